"""Iterated beam search: narrow passes choose the guide, and wide ones use the time left."""

import math
from collections.abc import Callable
from functools import partial

import numpy as np

from igdoe.baselines.classical import johnson, johnson_holds, palmer_order
from igdoe.problem.times import Array
from igdoe.search.construction import neh
from igdoe.search.run import Run
from igdoe.tuned.beam_pass import MOST_CANDIDATES, beam_pass, widest
from igdoe.tuned.guide import Guide, usual_balance
from igdoe.tuned.tree import Tree

PROBE_SHARE = 0.015  # of the time limit, for each probe
_NARROWEST_PROBE = 16
_PROBE_STEP = 0.6  # so large that the luck of a narrow pass cannot decide
_BALANCE_NOISE = 0.3
_SECONDS_PER_CELL = 1.1e-9
_LONG_SHOP = 12  # jobs per machine
_NEH_JOBS = 1000  # beyond this, NEH takes longer than a narrow pass
_ALWAYS_PROVEN_JOBS = 9
_GLANCE_STEPS_BY_JOBS = 2000


def beam(run: Run) -> None:
    """The `beam` algorithm. One iteration is one pass; without a time limit each is 4x wider."""
    first_solution(run)
    search = BeamSearch(run)
    timed = math.isfinite(run.budget.seconds)
    if timed and run.budget.iterations == math.inf:
        search.probe(PROBE_SHARE * run.budget.seconds, search.widest)
    while not run.finished():
        passes = min(run.budget.iterations, search.passes)
        seconds = min(run.budget.seconds / passes, run.budget.seconds_left())
        search.widen(0.95 * seconds, search.widest if timed else 16 * 4 ** min(run.iterations, 10))
        # A glance at the tree, so that an easy instance is proven and ends the search.
        _search_tree(run, _GLANCE_STEPS_BY_JOBS // run.jobs)
        run.end_iteration(run.best)


def first_solution(run: Run) -> None:
    """Something to beat. By Johnson's rule, or up to nine jobs, go straight to the optimum."""
    if johnson_holds(run):
        johnson(run)
        return
    if run.warm_start is None and run.jobs <= _NEH_JOBS:
        neh(run)
    run.begin_with(run.evaluate(palmer_order(run.ticks)))  # it beats an NEH that was cut short
    if run.jobs <= _ALWAYS_PROVEN_JOBS:
        _search_tree(run, math.inf)


def _search_tree(run: Run, steps: float) -> None:
    if run.solved() or run.must_stop():
        return
    tree = Tree(run, run.best.makespan)
    while tree.steps < steps and not run.must_stop() and tree.step():
        pass
    run.lower_bound = max(run.lower_bound, tree.lower_bound())


class BeamSearch:
    """Passes on one run. It remembers the balance of the guide that has done best.

    Attributes:
        widest: the width that fits in memory.
        passes: among how many to share the time. With many jobs and machines, a pass's luck
            evens out, and width is what counts. Otherwise the best of several does better.
    """

    def __init__(self, run: Run) -> None:
        self._run, self._balance = run, usual_balance(run.jobs, run.machines)
        self._vary = run.is_helper
        self.widest = widest(run)
        self.passes = 1 if run.jobs > 120 and run.machines >= 30 else 7

    def probe(self, seconds: float, width: int) -> float | None:
        """Lower the balance while narrow passes gain by it, and return their lowest makespan.

        They gain where one machine is far busier than the rest. Returns None, having done
        nothing, if passes of `seconds` are too narrow to tell.
        """
        width = int(min(width, self._affordable_width(seconds)))
        if width < _NARROWEST_PROBE:
            return None
        lowest = self._pass(self._balance, math.inf, width)
        while (makespan := self._pass(self._balance - _PROBE_STEP, math.inf, width)) < lowest:
            lowest, self._balance = makespan, self._balance - _PROBE_STEP
        return lowest

    def widen(self, seconds: float, width: int) -> None:
        """One pass of at most `width`. A repeated pass, or a helper's, varies the balance."""
        shift = self._run.rng.uniform(-_BALANCE_NOISE, _BALANCE_NOISE) if self._vary else 0
        self._vary, upper = True, self._run.best.makespan
        if self._pass(self._balance + shift, seconds, width, upper) < upper:
            self._balance += shift / 2

    def _pass(self, balance: float, seconds: float, width: int, upper: int | None = None) -> float:
        run, width = self._run, min(width, self.widest)
        if run.solved() or run.must_stop():
            return math.inf
        width_at = self._pacer(seconds, width) if math.isfinite(seconds) else lambda *_: width
        guide_at = partial(Guide.at, balance, jobs=run.jobs, machines=run.machines)
        solution = beam_pass(run, guide_at, width_at, upper)
        return run.begin_with(solution).makespan if solution else math.inf

    def _affordable_width(self, seconds: float) -> float:
        """A first guess, for a current processor."""
        cells = _level_costs(self._run.jobs).sum() * (self._run.machines + 8)
        return float(seconds / (cells * _SECONDS_PER_CELL))

    def _pacer(self, seconds: float, most: int) -> Callable[[int, int], int]:
        """A width for each level, steered by the clock so that the pass takes `seconds`."""
        run, clock = self._run, self._run.budget.elapsed
        # Late levels are cheap, so they are given a little more than equal width.
        weights = _level_costs(run.jobs) ** 0.7
        if run.jobs >= _LONG_SHOP * run.machines:  # the first levels all but fix the makespan
            weights *= 0.1 + np.linspace(0, 1, run.jobs + 1) ** 4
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
