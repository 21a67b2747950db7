"""Iterated beam search: the `beam` algorithm, and the passes that `tuned` and `exact` make.

`beam_pass.py` makes one pass. This module chooses its width, and the balance of its guide.
Narrow passes, called probes, find a good balance. Wide passes then use the time that is left.
"""

import math
from collections.abc import Iterator

import numpy as np

from igdoe.baselines.classical import johnson, johnson_holds, palmer_order
from igdoe.problem.times import Array
from igdoe.search.construction import neh
from igdoe.search.run import Run, Solution
from igdoe.tuned.beam_pass import MOST_CANDIDATES, Beam, guide_for, widest
from igdoe.tuned.sizes import is_small
from igdoe.tuned.tree import Tree

PROBE_SHARE = 0.015  # of the time limit, for each probe
_NARROWEST_PROBE = 16
_PROBE_STEP = 0.6  # a change of the balance so large that the luck of a probe cannot hide it
_BALANCE_NOISE = 0.3  # repeated passes vary the balance by up to this much
_SECONDS_PER_CELL = 1.1e-9  # to try one job on one machine, on a current processor
_LONG_SHOP = 12  # jobs per machine
_NEH_JOBS = 1000  # beyond this, NEH takes longer than a narrow pass
_ALWAYS_PROVEN_JOBS = 9
_SHORT_PROOF = 2000  # steps x jobs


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
        width = search.widest if timed else 16 * 4 ** min(run.iterations, 10)
        search.improve(0.95 * seconds, width)
        if not run.finished():  # a few steps prove an easy instance, and that ends the search
            Tree(run, run.best.makespan).search(math.inf, _SHORT_PROOF // run.jobs)
        run.end_iteration(run.best)


def first_solution(run: Run) -> None:
    """Give the run a schedule to beat. By Johnson's rule, or up to nine jobs, it is optimal."""
    if johnson_holds(run):
        johnson(run)
        return
    if run.warm_start is None and run.jobs <= _NEH_JOBS:
        neh(run)
    run.begin_with(run.evaluate(palmer_order(run.ticks)))  # it beats an NEH that was cut short
    if run.jobs <= _ALWAYS_PROVEN_JOBS and not (run.solved() or run.must_stop()):
        Tree(run, run.best.makespan).search(math.inf)


class BeamSearch:
    """Makes passes on one run, and remembers the balance of the guide that has done best.

    Attributes:
        widest: the width that fits in memory.
        passes: how many wide passes should share the time. With many jobs and machines, luck
            evens out within a pass, and one wide pass is best. Otherwise several do better.
        found: the schedules that the wide passes have found. Each was a new best at its time.
    """

    def __init__(self, run: Run) -> None:
        self._run = run
        self._balance = guide_for(run).usual_balance(run.jobs, run.machines)
        self._vary = run.is_helper  # whether the next wide pass could repeat another one
        self.widest = widest(run)
        self.passes = 1 if run.jobs > 120 and run.machines >= 30 else 7
        self.found: list[Solution] = []

    def probe(self, seconds: float, width: int) -> float | None:
        """Lower the balance while narrow passes gain by it, and return their lowest makespan.

        They gain where one machine is far busier than the rest. If a pass of `seconds` is too
        narrow to show that, this does nothing and returns None.
        """
        width = int(min(width, self._affordable_width(seconds)))
        if width < _NARROWEST_PROBE:
            return None
        lowest = self._probe_once(self._balance, width)
        while (makespan := self._probe_once(self._balance - _PROBE_STEP, width)) < lowest:
            lowest, self._balance = makespan, self._balance - _PROBE_STEP
        return lowest

    def improve(self, seconds: float, width: int) -> None:
        """Try to beat the best schedule with one pass, of at most `seconds` and `width`."""
        run, best = self._run, self._run.best.makespan
        shift = run.rng.uniform(-_BALANCE_NOISE, _BALANCE_NOISE) if self._vary else 0
        nodes = Beam(run, self._balance + shift, best)
        if is_small(run) and self._vary:
            nodes.shake()
        self._vary = True
        if solution := self._pass(nodes, seconds, width):
            self.found.append(solution)
            if solution.makespan < best:
                self._balance += shift / 2  # only half, because the gain may have been luck

    def _probe_once(self, balance: float, width: int) -> float:
        """The makespan of one pass that prunes nothing; infinity if the run has to stop."""
        solution = self._pass(Beam(self._run, balance), math.inf, width)
        return solution.makespan if solution else math.inf

    def _pass(self, nodes: Beam, seconds: float, width: int) -> Solution | None:
        """Make one pass. If it finds a schedule, offer that to the run, and return it."""
        run = self._run
        if run.solved() or run.must_stop():
            return None
        deadline = run.budget.elapsed() + seconds
        solution = nodes.search(self._widths(nodes, deadline, min(width, self.widest)))
        return run.begin_with(solution) if solution else None

    def _affordable_width(self, seconds: float) -> float:
        """A first guess at the width of a pass that takes `seconds`."""
        cells = _level_costs(self._run.jobs).sum() * (self._run.machines + 8)
        return float(seconds / (cells * _SECONDS_PER_CELL))

    def _widths(self, nodes: Beam, deadline: float, most: int) -> Iterator[int]:
        """Yield a width for each level, so that the pass ends at the deadline on any computer.

        The beam makes a level at each `yield`. We time it, and correct the width for the next.
        With an infinite deadline, every width is `most`.
        """
        run, clock = self._run, self._run.budget.elapsed
        # Late levels are cheap, so the exponent gives them a little more than equal width.
        weights = _level_costs(run.jobs) ** 0.7
        if run.jobs >= _LONG_SHOP * run.machines:  # the first levels almost decide the makespan
            weights *= 0.1 + np.linspace(0, 1, run.jobs + 1) ** 4
        shares = weights / np.cumsum(weights)  # of the time left, by the number of free jobs
        width = self._affordable_width(deadline - clock())
        overhead = math.inf  # what a level costs at any width, judged by the quickest level
        for free in reversed(range(run.jobs)):
            width, started = min(max(width, 1), most), clock()
            yield round(width)
            now = clock()
            overhead = min(overhead, 0.6 * (now - started))
            allowed = max(deadline - now - overhead * free, 0) * shares[free]
            factor = allowed / max(now - started - overhead, 1e-6)
            if len(nodes) >= width / 2 or factor < 1:  # a half-empty beam needs no more width
                width *= min(max(factor, 0.1), 10) ** 0.4  # damped: one level's time is noisy


def _level_costs(jobs: int) -> Array:
    """The relative cost of one node, by its number of free jobs."""
    return np.minimum(np.arange(jobs + 1), MOST_CANDIDATES) + 60.0
