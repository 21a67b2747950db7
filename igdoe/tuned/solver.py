"""The default solver, `tuned`. It shares its budget among four methods.

* Beam search (`beam.py`) builds good schedules.
* Branch and bound (`exact.py`) raises the lower bound, and ends the search with a proof if it can.
* In a small shop, population annealing (`annealing.py`) improves the beam's schedules.
* Iterated greedy improves the best schedule. It is the paper's Algorithm 1, but it breaks ties
  at random, and its local search is `steepest_descent`.
"""

import math
from collections.abc import Sequence
from functools import cache

import numpy as np

from igdoe.baselines.tie_breaking import random_best, random_lowest
from igdoe.operators.contract import Operator, random_removal
from igdoe.search.acceptance import PAPERS_FACTOR, PRINTED_RULE, Acceptance, acceptance
from igdoe.search.local_search import move, scan
from igdoe.search.loop import (
    LocalSearch,
    Parts,
    iterated_greedy,
    paper_threshold,
)
from igdoe.search.run import Run, Solution
from igdoe.tuned.beam import PROBE_SHARE, BeamSearch, first_solution
from igdoe.tuned.exact import IterativeDeepening
from igdoe.tuned.sizes import is_small
from igdoe.tuned.small_shops import finish_small_shop
from igdoe.tuned.tree import Tree

_REMOVALS = (6, 4, 8)  # how many jobs each of the default operators removes
_FEW_JOBS, _TINY = 120, 15  # numbers of jobs
_TRIAL = 0.01  # of the time limit, for the trial of each method
_SHORTEST_PASS = 0.05  # of the time limit; a shorter pass of the beam is not started
# The share of the time limit at which wide passes end: see `_beam_share`.
_BEAM_IF_AHEAD, _BEAM_IF_FEW_JOBS, _BEAM_IF_CLOSE = 0.96, 0.8, 0.4
_PROOF_IF_TINY, _LAST_PROOF = 0.85, 0.7  # shares of the time left
# These cap the first trials, so that under a long limit they do not delay a quick proof.
_TRIAL_SECONDS_PER_JOB, _EASY_PROOF_SECONDS = 0.003, 0.03
_WIDTH_PER_ITERATION = 4  # makes the beam cost about as much as the iterations do


def tuned(
    run: Run,
    operators: Sequence[Operator] = (),
    temperature_factor: float = PAPERS_FACTOR,
    threshold: int | None = None,
    accept: str | Acceptance = PRINTED_RULE,
    local_search: LocalSearch | None = None,
) -> None:
    """Share the budget among the methods, as docs/tuned.md describes."""
    parts = Parts(
        operators or [random_removal(count) for count in _REMOVALS],
        threshold or paper_threshold(run.jobs),
        acceptance(run, accept, temperature_factor),
        local_search or steepest_descent,
        random_best,
    )
    first_solution(run)
    if math.isfinite(run.budget.seconds) and run.budget.iterations == math.inf:
        _share_the_time(run, parts)
    else:
        # The beam and the tree each get about as much work as the iterations will take.
        # If there is a time limit too, each gets at most half of the time left.
        beam, steps = BeamSearch(run), run.budget.iterations
        width = int(min(beam.widest, max(16, _WIDTH_PER_ITERATION * steps)))
        beam.probe(PROBE_SHARE * run.budget.seconds, width // 16)
        beam.improve(run.budget.seconds_left() / 2, width)
        IterativeDeepening(run).search(run.budget.seconds_left() / 2, steps)
    iterated_greedy(run, run.best, parts)


def _share_the_time(run: Run, parts: Parts) -> None:
    """Try each method briefly, and then follow the plan for the size of the shop.

    The time that this leaves goes to iterated greedy.
    """
    seconds, beam, deepening = run.budget.seconds, BeamSearch(run), IterativeDeepening(run)
    trial = min(_TRIAL * seconds, _TRIAL_SECONDS_PER_JOB * run.jobs)
    with run.phase(trial):
        iterated_greedy(run, run.best, parts)
    greedy_makespan = run.best.makespan
    deepening.search(min(_TRIAL * seconds, _EASY_PROOF_SECONDS))
    probe_makespan = beam.probe(trial * PROBE_SHARE / _TRIAL, beam.widest // 16)
    if run.jobs <= _TINY:  # a short pass usually finds the optimum, so the proof gets the rest
        beam.improve(trial, beam.widest)
        if not run.finished():
            Tree(run, run.best.makespan).search(_PROOF_IF_TINY * run.budget.seconds_left())
        return
    deepening.search(_TRIAL * seconds)

    beam_share = _beam_share(probe_makespan, greedy_makespan)
    if is_small(run):
        finish_small_shop(run, beam, deepening, beam_share)
    else:
        _finish_large_shop(run, parts, beam, deepening, beam_share)


def _finish_large_shop(
    run: Run, parts: Parts, beam: BeamSearch, deepening: IterativeDeepening, beam_share: float
) -> None:
    """Alternate between proving and searching: first with the beam, then with iterated greedy."""
    seconds = run.budget.seconds
    # One tree for the whole proof. It is made at its first use, when the best schedule is good.
    whole_tree = cache(lambda: Tree(run, run.best.makespan))

    def prove_if_near(allowed: float) -> None:
        if deepening.is_near():  # either way to a proof may be much quicker, so try both
            deepening.search(allowed / 2)
            if not run.finished():
                whole_tree().search(allowed / 2)

    if run.jobs <= _FEW_JOBS:
        beam_share = min(beam_share, _BEAM_IF_FEW_JOBS)
    beam_end, round_seconds = seconds * beam_share, _BEAM_IF_AHEAD * seconds / beam.passes
    while not run.finished():
        while deepening.is_promising() and not run.finished():
            deepening.search(_TRIAL * seconds)
        prove_if_near(min(2 * round_seconds, run.budget.seconds_left() / 2))
        if (beam_seconds := beam_end - run.budget.elapsed()) >= _SHORTEST_PASS * seconds:
            beam.improve(min(round_seconds, beam_seconds), beam.widest)
        elif run.budget.seconds_left() > 2 * round_seconds:
            with run.phase(round_seconds):
                iterated_greedy(run, run.best, parts)
        else:
            prove_if_near(_LAST_PROOF * run.budget.seconds_left())
            return


def _beam_share(probe: float | None, greedy: int) -> float:
    """The largest share of the time that the beam may get, from the makespans of the two trials.

    The guide is weak on times that are far from uniform. The probe then loses to iterated greedy.
    """
    if probe is None or probe <= greedy:
        return _BEAM_IF_AHEAD
    return _BEAM_IF_CLOSE if 100 * probe <= 101 * greedy else 0  # close is within 1 %


def steepest_descent(run: Run, solution: Solution) -> Solution:
    """Make the best reinsertion among a random batch of jobs, until none lowers the makespan.

    The last move may keep the makespan as it is, so that the search drifts across plateaus.
    """
    while not run.phase_over():
        positions = run.rng.permutation(run.jobs)  # the first batch of these is evaluated
        _, makespans = next(scan(run, solution, positions, widths=()), (0, None))
        if makespans is None:  # the time is up
            break
        lanes = np.arange(makespans.shape[1])  # one for each job of the batch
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
