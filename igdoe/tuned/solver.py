"""The default solver: Algorithm 1 with a beam start, random ties and a steepest descent."""

import math
from collections.abc import Sequence

import numpy as np

from igdoe.baselines.tie_breaking import random_best, random_lowest
from igdoe.operators.contract import Operator, random_removal
from igdoe.search.local_search import move, scan
from igdoe.search.loop import (
    Acceptance,
    LocalSearch,
    Parts,
    iterated_greedy,
    metropolis,
    paper_threshold,
)
from igdoe.search.run import Run, Solution
from igdoe.tuned.beam import PROBE_SHARE, PROVABLE_JOBS, BeamSearch, first_solution

_REMOVALS = (6, 4, 8)
# Shares of the time limit.
_TRIAL, _BEAM_IF_AHEAD, _BEAM_IF_CLOSE = 0.03, 0.72, 0.3
_WIDTH_PER_ITERATION = 4  # makes the beam cost about as much as the iterations do


def tuned(
    run: Run,
    operators: Sequence[Operator] = (),
    temperature_factor: float = 0.4,
    threshold: int | None = None,
    accept: Acceptance | None = None,
    local_search: LocalSearch | None = None,
) -> None:
    """Share the time between beam search and iterated greedy: see docs/tuned.md."""
    parts = Parts(
        operators or [random_removal(count) for count in _REMOVALS],
        threshold or paper_threshold(run.jobs),
        accept or metropolis(run, temperature_factor),
        local_search or steepest_descent,
        random_best,
    )
    seconds, search = run.budget.seconds, BeamSearch(run)
    width = int(min(search.widest, max(16, _WIDTH_PER_ITERATION * run.budget.iterations)))
    first_solution(run)

    # A short race tells how to split the time: iterated greedy against narrow beams.
    if math.isfinite(seconds) and run.budget.iterations == math.inf:
        with run.phase(_TRIAL * seconds):
            iterated_greedy(run, run.best, parts)
    greedy = run.best.makespan
    narrow = search.probe(PROBE_SHARE * seconds, width // 16)
    share = _BEAM_IF_AHEAD
    if narrow is not None and narrow > greedy and run.jobs > PROVABLE_JOBS:
        share = _BEAM_IF_CLOSE if 100 * narrow <= 101 * greedy else 0

    if share:
        search.widen(min(share * seconds, 0.9 * run.budget.seconds_left()), width)
    # A pass ends early if memory caps its width or all its nodes are pruned; then try others.
    while width == search.widest and math.isfinite(seconds) and not run.finished():
        left = (_TRIAL + share) * seconds - run.budget.elapsed()
        if left < 0.1 * seconds:
            break
        search.widen(left, width)
    iterated_greedy(run, run.best, parts)


def steepest_descent(run: Run, solution: Solution) -> Solution:
    """Make the best reinsertion of a batch of jobs until none gains; end with a sideways move."""
    while not run.phase_over():
        positions = run.rng.permutation(run.jobs)  # the first batch of these is evaluated
        _, makespans = next(scan(run, solution, positions, widths=()), (0, None))
        if makespans is None:  # the time is up
            break
        lanes = np.arange(makespans.shape[1])
        for beside in (0, 1):  # leaving a job where it is does not count as a move
            makespans[positions[lanes] + beside, lanes] = solution.makespan + 1
        gap, lane = divmod(random_lowest(run, makespans.ravel()), len(lanes))
        gain = solution.makespan - int(makespans[gap, lane])
        if gain >= 0:
            moved = move(solution.sequence, positions[lane], gap)
            solution = Solution(moved, solution.makespan - gain)
        if gain <= 0:
            break
    return solution
