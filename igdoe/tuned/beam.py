"""Iterated beam search: narrow passes choose the guide, and a wide one uses the time left."""

import math
from collections.abc import Callable

import numpy as np

from igdoe.baselines.classical import palmer_order
from igdoe.problem.times import Array
from igdoe.search.construction import neh
from igdoe.search.run import Run
from igdoe.tuned.beam_pass import MOST_CANDIDATES, beam_pass, widest
from igdoe.tuned.guide import usual_balance

_PROBES = 4
PROBE_SHARE = 0.025
_NARROWEST_PROBE = 16
_BALANCE_STEP = 0.2
_SECONDS_PER_CELL = 1.1e-9
_ALWAYS_EXACT_JOBS = 9
PROVABLE_JOBS = 20
_NEH_JOBS = 1000  # beyond this, NEH takes longer than a narrow pass


def beam(run: Run) -> None:
    """The `beam` algorithm. One iteration is one pass; without a time limit each is 4x wider."""
    first_solution(run)
    search = BeamSearch(run)
    timed = math.isfinite(run.budget.seconds)
    if timed and run.budget.iterations > _PROBES:
        search.probe(PROBE_SHARE * run.budget.seconds, search.widest)
    while not run.finished():
        last = run.iterations + 1 == run.budget.iterations or run.budget.iterations == math.inf
        width = search.widest if timed else 16 * 4 ** min(run.iterations, 10)
        search.widen(run.budget.seconds_left() * (0.95 if last else 0.5), width)
        run.end_iteration(run.best)


def first_solution(run: Run) -> None:
    """Something to beat. Up to nine jobs, go straight on to the optimum and its proof."""
    if run.warm_start is None and run.jobs <= _NEH_JOBS:
        neh(run)
    run.begin_with(run.evaluate(palmer_order(run.ticks)))  # it beats an NEH that was cut short
    if run.jobs <= _ALWAYS_EXACT_JOBS:
        search = BeamSearch(run)
        search.widen(math.inf, 200)  # a good upper bound, so that the next pass prunes well
        search.widen(math.inf, search.widest)


class BeamSearch:
    """Passes on one run. It remembers the best balance of the guide."""

    def __init__(self, run: Run) -> None:
        self._run = run
        self.widest = widest(run)
        self._balance = usual_balance(run.jobs, run.machines)
        self._wide_passes = 0

    def probe(self, seconds: float, width: int) -> float | None:
        """Climb towards the best balance with narrow passes, and return their lowest makespan.

        Returns None, having done nothing, if passes of `seconds` are too narrow to tell.
        """
        run, step, lowest = self._run, _BALANCE_STEP, math.inf
        width = int(min(width, self._affordable_width(seconds)))
        if width < _NARROWEST_PROBE:
            return None
        balance = self._balance
        for attempt in range(_PROBES):
            # Pruning would hide how good each balance is, so it is kept for likely proofs.
            makespan = self._pass(balance, math.inf, width, prune=run.jobs <= PROVABLE_JOBS)
            if makespan < lowest:
                lowest, self._balance = makespan, balance
            else:
                # Turn round; from the second failure on, with half the step.
                step = -step if attempt == 1 else -step / 2
            balance = self._balance + step
        return lowest

    def widen(self, seconds: float, width: int) -> None:
        """One pass of at most `width`. A repeated pass, or a helper's, varies the balance."""
        varied = self._wide_passes or self._run.is_helper
        shift = self._run.rng.uniform(-_BALANCE_STEP, _BALANCE_STEP) if varied else 0
        self._wide_passes += 1
        self._pass(self._balance + shift, seconds, width, prune=True)

    def _pass(self, balance: float, seconds: float, width: int, prune: bool) -> float:
        run, width = self._run, min(width, self.widest)
        if run.solved() or run.must_stop():
            return math.inf
        width_at = self._pacer(seconds, width) if math.isfinite(seconds) else lambda *_: width
        outcome = beam_pass(run, balance, width_at, run.best.makespan if prune else None)
        if outcome.solution:
            run.begin_with(outcome.solution)
        if outcome.exhaustive:
            run.lower_bound = run.best.makespan
        return outcome.solution.makespan if outcome.solution else math.inf

    def _affordable_width(self, seconds: float) -> float:
        """A first guess, for a current processor."""
        cells = _level_costs(self._run.jobs).sum() * (self._run.machines + 8)
        return float(seconds / (cells * _SECONDS_PER_CELL))

    def _pacer(self, seconds: float, most: int) -> Callable[[int, int], int]:
        """A width for each level, steered by the clock so that the pass takes `seconds`."""
        run, clock = self._run, self._run.budget.elapsed
        # Late levels are cheap, so they are given a little more than equal width.
        weights = _level_costs(run.jobs) ** 0.7
        shares = weights / np.cumsum(weights)
        width, last = self._affordable_width(seconds), clock()
        deadline, overhead = last + seconds, math.inf

        def width_at(free: int, nodes: int) -> int:
            nonlocal width, last, overhead
            now = clock()
            if free < run.jobs:
                overhead = min(overhead, 0.6 * (now - last))  # what a level costs at any width
                allowed = max(deadline - now - overhead * free, 0) * shares[free]
                pace = allowed / max(now - last - overhead, 1e-6)
                if nodes >= width / 2 or pace < 1:
                    width *= min(max(pace, 0.1), 10) ** 0.4  # damped: one level's time is noisy
            width, last = min(max(width, 1), most), now
            return round(width)

        return width_at


def _level_costs(jobs: int) -> Array:
    """The relative cost of a node, by the number of jobs left."""
    return np.minimum(np.arange(jobs + 1), MOST_CANDIDATES) + 60.0
