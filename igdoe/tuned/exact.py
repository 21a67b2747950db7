"""Proofs with the tree of `tree.py`: the `exact` algorithm, and iterative deepening."""

import math

from igdoe.search.run import Run
from igdoe.tuned.beam import BeamSearch, first_solution
from igdoe.tuned.tree import Tree

_SEARCH_SHARE = 0.9  # of the time left; the rest is for the lower bound
_START_WIDTH = 100  # of the beam that finds the schedule to beat
_GROWTH = 4  # how many times larger each tree should be than the last
# A proof is near if (best makespan - lower bound) <= _SMALL_GAP * mean processing time / jobs.
_SMALL_GAP = 30
_TINY_TREE = 100  # trees with so few nodes say nothing about growth


def exact(run: Run) -> None:
    """Branch and bound from a narrow beam's schedule. One iteration is one step of the tree."""
    first_solution(run)
    BeamSearch(run).improve(0.1 * run.budget.seconds, _START_WIDTH)
    if not run.finished():
        tree = Tree(run, run.best.makespan)
        seconds = _SEARCH_SHARE * run.budget.seconds_left()
        tree.search(seconds, run.budget.iterations, as_iterations=True)
    if not run.finished():  # the proof was cut short, so at least raise the lower bound
        IterativeDeepening(run).search(math.inf, run.budget.iterations - run.iterations)
    if not run.finished():
        # Iterative deepening has used up the iteration limit. The run cannot see that by itself,
        # because only the steps of the first tree are counted as iterations.
        run.stop_reason = "iteration limit"


class IterativeDeepening:
    """Raises the lower bound by searching one tree after another, each with a higher limit.

    One depth-first tree proves little before its end, because children of the root wait until
    then. But a tree with a low limit L is small. If it holds no schedule below L, then L is a
    lower bound.

    The trees grow about exponentially with the limit. We measure that growth, and use it to
    choose the next limit and to forecast how long a proof of the best schedule would take.
    """

    def __init__(self, run: Run) -> None:
        self._run = run
        self._tree: Tree | None = None  # the unfinished tree, if there is one
        self._mean_time = max(1, int(run.ticks.sum()) // run.ticks.size)
        self._least_rise = max(1, self._mean_time // 50)
        self._rise = self._least_rise  # from one limit to the next
        self._last_limit, self._last_size = run.lower_bound, 1  # of the last exhausted tree
        self._rise_per_growth = 0  # the rise that makes a tree _GROWTH times larger; 0 if unknown
        self._nodes, self._seconds = 0, 0.0  # over all trees, to measure the speed
        self._found_a_schedule = False

    def search(self, seconds: float, steps: float = math.inf) -> None:
        """Go on for at most so many seconds and steps, or until the best schedule is proven."""
        run, clock = self._run, self._run.budget.elapsed
        deadline = clock() + seconds
        if self._tree and run.best.makespan < self._tree.first_limit and not self._rise_per_growth:
            # All lower trees were tiny, and a schedule below this limit has since been found.
            # The optimum may be right at the lower bound, so start again from there.
            self._tree, self._rise = None, self._least_rise
        while steps > 0 and not run.finished() and (started := clock()) < deadline:
            tree = self._tree = self._tree or Tree(run, self._next_limit(steps == math.inf))
            steps_before, nodes_before, best_before = tree.steps, tree.nodes_visited, run.best
            tree.search(deadline - clock(), steps)
            steps -= tree.steps - steps_before
            self._nodes += tree.nodes_visited - nodes_before
            self._seconds += clock() - started
            self._found_a_schedule |= run.best is not best_before
            if not tree.stack:
                self._measure_growth(tree)
                self._tree = None

    def is_promising(self) -> bool:
        """Whether a proof should fit in the time left, or the tree heads straight for a leaf."""
        tree = self._tree  # it is diving if over two thirds of its steps went a level deeper
        diving = tree is not None and tree.steps > 5 and 3 * len(tree.stack) > 2 * tree.steps
        return diving or self._seconds_to_proof() < self._run.budget.seconds_left()

    def is_near(self) -> bool:
        """Whether the best makespan is near the lower bound, or a tree has already improved it."""
        gap = self._run.best.makespan - self._run.lower_bound
        return gap * self._run.jobs <= _SMALL_GAP * self._mean_time or self._found_a_schedule

    def _next_limit(self, may_use_clock: bool) -> int:
        """The limit of the next tree. It is usually the lower bound plus one step, `_rise`.

        It is the best makespan instead if that is within two steps, or if a proof should be quick.
        """
        run = self._run
        close = run.best.makespan - run.lower_bound <= 2 * min(self._rise, self._rise_per_growth)
        soon = may_use_clock and self._seconds_to_proof() < run.budget.seconds_left() / 2
        if close or soon:
            return run.best.makespan
        return min(run.best.makespan, run.lower_bound + self._rise)

    def _seconds_to_proof(self) -> float:
        """A forecast for the tree whose limit is the best makespan."""
        if not self._rise_per_growth:
            return math.inf
        # The cap keeps the power below within a float's range.
        rise = min(self._run.best.makespan - self._last_limit, 50 * self._rise_per_growth)
        nodes = self._last_size * _GROWTH ** (rise / self._rise_per_growth)
        if self._tree:  # a tree that has outgrown its forecast is taken to be half done
            nodes = max(nodes, 2 * self._tree.nodes_visited)
        return float(nodes * self._seconds / self._nodes)

    def _measure_growth(self, tree: Tree) -> None:
        """Compare an exhausted tree with the one before it, and choose the next rise."""
        growths = math.log(tree.nodes_visited / self._last_size, _GROWTH)
        if tree.nodes_visited > _TINY_TREE and growths > 0:
            # This is rise / growths. It uses integers, since ticks may be beyond a float's range.
            rise = tree.limit - self._last_limit
            self._rise_per_growth = max(1, rise * 100 // math.ceil(100 * growths))
            self._rise = min(2 * self._rise, self._rise_per_growth)
        else:
            self._rise *= 2
        self._last_limit, self._last_size = tree.limit, tree.nodes_visited
