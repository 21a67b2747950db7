"""Proofs: the `exact` algorithm, and a lower bound that rises step by step."""

import math

from igdoe.search.run import Run
from igdoe.tuned.beam import BeamSearch, first_solution
from igdoe.tuned.tree import Tree

_SEARCH_SHARE = 0.9  # of the time limit; the rest is for the lower bound
_START_WIDTH = 100
_GROWTH = 4  # how many times larger each tree should be than the last
_NEAR = 30  # the gap in mean times, multiplied by the number of jobs
_TELLING_NODES = 100  # smaller trees say nothing about growth


def exact(run: Run) -> None:
    """Branch and bound from a narrow beam's schedule. One iteration is one block of nodes."""
    first_solution(run)
    BeamSearch(run).widen(0.1 * run.budget.seconds, _START_WIDTH)
    if run.finished():
        return
    tree = Tree(run, run.best.makespan)
    try:
        with run.phase(_SEARCH_SHARE * run.budget.seconds_left()):
            while not run.finished() and tree.step():
                run.end_iteration(run.best)
    finally:  # after Ctrl-C too
        run.lower_bound = max(run.lower_bound, tree.lower_bound())
    # Depth first, the nodes near the root stay open to the end, and so the bound stays low.
    if not run.finished():
        Ladder(run).climb(math.inf, run.budget.iterations - run.iterations)


class Ladder:
    """Trees with rising limits. Each that runs out proves that no makespan is below its limit.

    Their sizes grow about exponentially, which tells how far off a proof of the best schedule is.
    With `in_one_go` there is one tree, whose limit is the best makespan.
    """

    def __init__(self, run: Run, in_one_go: bool = False) -> None:
        self._run, self._in_one_go = run, in_one_go
        self._tree: Tree | None = None
        self._mean_time = max(1, int(run.ticks.sum()) // run.ticks.size)
        self._least_rise = max(1, self._mean_time // 50)
        self._rise = self._least_rise  # from one limit to the next
        self._first_limit = 0  # of the tree in hand, whose limit falls with the best makespan
        self._last = (run.lower_bound, 1)  # the limit and the size of the last finished tree
        self._ticks_per_growth = 0  # the rise that makes a tree _GROWTH times larger, once known
        self._nodes, self._seconds = 0, 0.0
        self._found_a_schedule = False

    def climb(self, seconds: float, steps: float = math.inf) -> None:
        """Go on for so many seconds or blocks, or until the best schedule is proven."""
        run, end = self._run, self._run.budget.elapsed() + seconds
        overtaken = self._tree and self._tree.limit < self._first_limit
        if overtaken and not (self._ticks_per_growth or self._in_one_go):
            # All lower trees were tiny, and this limit was too high: the optimum may be the bound.
            self._tree, self._rise = None, self._least_rise
        while steps > 0 and not (run.solved() or run.must_stop()) and run.budget.elapsed() < end:
            started = run.budget.elapsed()
            if self._tree is None:
                self._first_limit = self._next_limit(by_the_clock=steps == math.inf)
                self._tree = Tree(run, self._first_limit)
            tree, before, best = self._tree, self._tree.nodes_visited, run.best
            more, steps = tree.step(), steps - 1
            self._found_a_schedule |= run.best is not best
            self._nodes += tree.nodes_visited - before
            self._seconds += run.budget.elapsed() - started
            run.lower_bound = max(run.lower_bound, tree.lower_bound())
            if not more:
                self._learn_from(tree)
                self._tree = None

    def is_promising(self) -> bool:
        """Whether a proof should fit in the time left, or the tree heads straight for a leaf."""
        tree = self._tree  # it dives if over two thirds of its steps went a level deeper
        diving = tree is not None and tree.steps > 5 and 3 * tree.depth > 2 * tree.steps
        return diving or self._seconds_to_proof() < self._run.budget.seconds_left()

    def is_near(self) -> bool:
        """Whether a better schedule could bring a proof within reach, and a tree might find it."""
        run = self._run
        small_gap = (run.best.makespan - run.lower_bound) * run.jobs <= _NEAR * self._mean_time
        return small_gap or self._found_a_schedule

    def _next_limit(self, by_the_clock: bool) -> int:
        """One rise above the bound; or the best makespan, if that is close or soon proven."""
        run = self._run
        close = run.best.makespan - run.lower_bound <= 2 * min(self._rise, self._ticks_per_growth)
        soon = by_the_clock and self._seconds_to_proof() < run.budget.seconds_left() / 2
        if close or soon or self._in_one_go:
            return run.best.makespan
        return min(run.best.makespan, run.lower_bound + self._rise)

    def _seconds_to_proof(self) -> float:
        if not self._ticks_per_growth:
            return math.inf
        limit, size = self._last
        growths = (
            min(self._run.best.makespan - limit, 50 * self._ticks_per_growth)
            / self._ticks_per_growth
        )
        # A tree that has outgrown its forecast is taken to be half done.
        nodes = max(size * _GROWTH**growths, 2 * self._tree.nodes_visited if self._tree else 0)
        return float(nodes * self._seconds / self._nodes)

    def _learn_from(self, tree: Tree) -> None:
        (limit, size), self._last = self._last, (tree.limit, tree.nodes_visited)
        growths = math.log(tree.nodes_visited / size, _GROWTH)
        if tree.nodes_visited > _TELLING_NODES and growths > 0:
            # In integers, since ticks may be beyond a float's range.
            self._ticks_per_growth = max(1, (tree.limit - limit) * 100 // math.ceil(100 * growths))
            self._rise = max(1, min(2 * self._rise, self._ticks_per_growth))
        else:
            self._rise *= 2
