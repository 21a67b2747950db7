"""The local search of Ruiz and Stützle's original iterated greedy (2007), which "ig-rs" uses.

The paper's local search makes one move and returns. A *descent* goes on until no move gains.
"""

import numpy as np

from igdoe.search.local_search import first_improvement
from igdoe.search.run import Run, Solution


def descent(run: Run, solution: Solution) -> Solution:
    """Make passes over the jobs, until a whole pass gains nothing.

    A pass tries each job once, in random order, and moves it to its best gap if that gains.
    """
    while True:
        makespan_before = solution.makespan
        untried = run.rng.permutation(solution.sequence)
        while len(untried) > 0:
            position_of = np.argsort(solution.sequence)  # for each job, its position
            solution, tried = first_improvement(run, solution, position_of[untried])
            untried = untried[tried:]
        if solution.makespan == makespan_before:
            return solution
