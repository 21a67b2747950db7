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
from igdoe.tuned.beam import PROBE_SHARE, BeamSearch, first_solution
from igdoe.tuned.exact import Ladder

_REMOVALS = (6, 4, 8)
_FEW_JOBS, _TINY = 120, 15
# Shares of the time limit, and then of the time left.
_TRIAL, _SHORTEST_PASS = 0.01, 0.05
_BEAM_IF_AHEAD, _BEAM_IF_FEW_JOBS, _BEAM_IF_CLOSE = 0.96, 0.8, 0.4
_PROOF_IF_TINY, _LAST_PROOF = 0.85, 0.7
# Under a long limit, the trials must not hold up a quick proof.
_TRIAL_SECONDS_PER_JOB, _EASY_PROOF_SECONDS = 0.003, 0.03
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
    first_solution(run)
    if math.isfinite(run.budget.seconds) and run.budget.iterations == math.inf:
        _share_the_time(run, parts)
    else:  # each part gets about as much work as the iterations are, and at most half the time left
        search, steps = BeamSearch(run), run.budget.iterations
        width = min(search.widest, max(16, _WIDTH_PER_ITERATION * steps))
        search.probe(PROBE_SHARE * run.budget.seconds, int(width) // 16)
        search.widen(run.budget.seconds_left() / 2, int(width))
        Ladder(run).climb(run.budget.seconds_left() / 2, steps)
    iterated_greedy(run, run.best, parts)


def _share_the_time(run: Run, parts: Parts) -> None:
    """All but the last part: a trial of each method, and then rounds of proof and search."""
    seconds, search = run.budget.seconds, BeamSearch(run)
    ladder, direct = Ladder(run), Ladder(run, in_one_go=True)
    trial = min(_TRIAL * seconds, _TRIAL_SECONDS_PER_JOB * run.jobs)
    with run.phase(trial):
        iterated_greedy(run, run.best, parts)
    greedy = run.best.makespan
    ladder.climb(min(_TRIAL * seconds, _EASY_PROOF_SECONDS))
    narrow = search.probe(trial * PROBE_SHARE / _TRIAL, search.widest // 16)
    if run.jobs <= _TINY:  # a short pass all but finds the optimum, and the proof can have the rest
        search.widen(trial, search.widest)
        direct.climb(_PROOF_IF_TINY * run.budget.seconds_left())
        return
    ladder.climb(_TRIAL * seconds)

    def prove_if_near(allowed: float) -> None:
        if ladder.is_near():  # from below and from above: either may be much the quicker
            ladder.climb(allowed / 2)
            direct.climb(allowed / 2)

    beam_end = seconds * _beam_share(run.jobs, narrow, greedy)
    round_seconds = _BEAM_IF_AHEAD * seconds / search.passes
    while not run.finished():
        while ladder.is_promising() and not run.finished():
            ladder.climb(_TRIAL * seconds)
        prove_if_near(min(2 * round_seconds, run.budget.seconds_left() / 2))
        if (left := beam_end - run.budget.elapsed()) >= _SHORTEST_PASS * seconds:
            search.widen(min(round_seconds, left), search.widest)
        elif run.budget.seconds_left() > 2 * round_seconds:
            with run.phase(round_seconds):
                iterated_greedy(run, run.best, parts)
        else:
            prove_if_near(_LAST_PROOF * run.budget.seconds_left())
            return


def _beam_share(jobs: int, narrow: float | None, greedy: int) -> float:
    """From the makespans of the trials. The guide is weak on times that are far from uniform."""
    if narrow is None or narrow <= greedy:
        return _BEAM_IF_AHEAD if jobs > _FEW_JOBS else _BEAM_IF_FEW_JOBS
    return _BEAM_IF_CLOSE if 100 * narrow <= 101 * greedy else 0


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
