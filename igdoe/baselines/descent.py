"""The local search of the original iterated greedy, which `ig-rs` uses."""

import numpy as np

from igdoe.search.local_search import first_improvement
from igdoe.search.run import Run, Solution


def descent(run: Run, solution: Solution) -> Solution:
    """Ruiz and Stützle (2007): passes over the jobs in random order, until none improves."""
    while True:
        at_start = solution.makespan
        waiting = run.rng.permutation(solution.sequence)
        while len(waiting):
            positions = np.argsort(solution.sequence)[waiting]  # argsort gives each job's position
            solution, tried = first_improvement(run, solution, positions)
            waiting = waiting[tried:]
        if solution.makespan == at_start:
            return solution
