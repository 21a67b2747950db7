"""Branch and bound, after Gmys, Mezmaz, Melab and Tuyttens (2020), on blocks of nodes.

`plain_tree.py` explains the search, and the words side, front, free, bound, limit and slack.
This is the same depth-first search, with a stack in place of the recursion. It adds three things.

* A step visits a block of nodes of one depth, so that each NumPy call has enough work.
* Identical jobs are tried in one order only.
* In a large tree, the two-machine bound of `pairs.py` prunes further nodes.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from igdoe.kernels.batched import narrowest_type
from igdoe.problem.times import Array
from igdoe.search.run import Run
from igdoe.tuned.pairs import PairBound
from igdoe.tuned.sizes import is_small

# A block's size is counted in cells, which are jobs x nodes. It grows as the search goes on.
_FIRST_BLOCK_CELLS = 15_000  # small blocks reach a leaf soon
_BLOCK_CELLS = 120_000  # large blocks need fewer calls, and this size still fits the cache
_SMALL_SHOP_FACTOR = 3  # the long proofs of small shops gain from still larger blocks
_MEMORY_BYTES = 200 * 2**20
# The two-machine bound pays in large trees with few jobs and many machines.
_NODES_BEFORE_PAIRS, _MOST_JOBS_FOR_PAIRS, _LEAST_MACHINES_FOR_PAIRS = 10_000, 25, 13
_SAMPLE = 200  # the number of nodes on which its pairs are chosen
_FORECAST_SAMPLE = 400  # nodes on each level


class Nodes(NamedTuple):
    """A block of visited nodes. Side 0 is the prefix, and side 1 is the suffix."""

    fronts: Array  # [machine, side, node], with the suffix's machines in reverse order
    work: Array  # [machine, node]: the total time of the free jobs
    free: Array  # [job, node]: whether the job is still free


class Children(NamedTuple):
    """Nodes in short form, from the lowest bound up. Each adds `job` to a `side` of `parent`."""

    bound: Array
    parent: Array  # an index into the `Nodes` of the same level
    side: Array
    job: Array

    def part(self, which: slice | Array) -> "Children":
        return Children(*(field[which] for field in self))


@dataclass
class Level:
    """One depth of the search: a block of nodes, and their children that wait for a visit."""

    nodes: Nodes
    origin: Children | None  # the same nodes, as children of the level above; None at the root
    waiting: Children


class Tree:
    """The search for a makespan below `limit`, and below the best that `run` has.

    Attributes:
        first_limit: the limit as given. The limit in force falls with the best makespan.
        stack: the levels from the root down. It is empty when the tree is exhausted.
        steps, nodes_visited: how much work has been done.
    """

    def __init__(self, run: Run, limit: int) -> None:
        self._run, self.first_limit = run, limit
        self.steps, self.nodes_visited = 0, 1
        # This type cannot overflow: no value exceeds a parent's bound plus one job's total time.
        dtype = narrowest_type(run.best.makespan + int(run.ticks.sum(axis=1).max()))
        times = run.ticks.T.astype(dtype)
        self._times = np.stack([times, times[::-1]], axis=1)  # [machine, side, job]
        self._later_twins, self._earlier_twins = _identical_jobs(run.ticks)
        self._most_waiting, self._largest_block = _sizes_that_fit(run, dtype)
        self._lowest_dropped = limit  # the lowest bound of a child that did not fit in memory
        self._pairs: PairBound | None = None
        self._choose_pairs_at = _NODES_BEFORE_PAIRS
        # The root. The front of an empty side is when the quickest job could reach each machine.
        arrivals = (np.cumsum(self._times, axis=0, dtype=dtype) - self._times).min(axis=2)
        work = times.sum(axis=1, keepdims=True, dtype=dtype)
        self.stack: list[Level] = []
        self._branch(Nodes(arrivals[:, :, None], work, np.ones((run.jobs, 1), bool)), None)

    @property
    def limit(self) -> int:
        return min(self.first_limit, self._run.best.makespan)

    def lower_bound(self) -> int:
        """No schedule is below this: it would have to be under a child that was not visited."""
        waiting = (int(bound) for level in self.stack for bound in level.waiting.bound[:1])
        return min(self.limit, self._lowest_dropped, *waiting)

    def search(self, seconds: float, steps: float = math.inf, as_iterations: bool = False) -> None:
        """Go on for at most so many seconds and steps, and give the run the bound that is proven.

        With `as_iterations`, each step counts as an iteration of the run.
        """
        run = self._run
        deadline, last_step = run.budget.elapsed() + seconds, self.steps + steps
        try:
            while self.steps < last_step and run.budget.elapsed() < deadline:
                if run.solved() or run.must_stop() or not self.step():
                    break
                if as_iterations:
                    run.end_iteration(run.best)
        finally:  # after Ctrl-C too
            run.lower_bound = max(run.lower_bound, self.lower_bound())

    def step(self) -> bool:
        """Visit the best waiting children of the deepest level. False if none was left."""
        run, stack = self._run, self.stack
        self.steps += 1
        # Backtrack from each level whose best waiting child, if it has one, can be pruned.
        while stack and not (stack[-1].waiting.bound[:1] < self.limit).any():
            stack.pop()
        if not stack:
            return False
        level = stack[-1]
        size = min(self._largest_block, max(_FIRST_BLOCK_CELLS, self.nodes_visited) // run.jobs + 1)
        count = int(np.count_nonzero(level.waiting.bound[:size] < self.limit))
        block = level.waiting.part(slice(count))
        if len(stack) == run.jobs:  # these are whole schedules, and the first is the best
            run.offer(run.evaluate(self._first_sequence(block)))
        else:
            nodes = self._visit(level.nodes, block)
            if pairs := self._pair_bound(nodes):
                bounds = pairs.bounds(nodes.fronts, nodes.free, pairs.chosen)
                kept = np.flatnonzero(bounds.max(axis=0) < self.limit)
                nodes = Nodes(*(array.take(kept, axis=-1) for array in nodes))
                block = block.part(kept)
            if len(block.job):
                self._branch(nodes, block)
        # The block leaves the list last. Otherwise Ctrl-C could lose it, and falsify the bound.
        level.waiting = level.waiting.part(slice(count, None))
        return True

    def forecast(self) -> float:
        """Estimate how many nodes a new tree has, after Knuth (1975). This uses the tree up.

        We visit only every k-th child of a level, so each one stands for k children.
        """
        total = stands_for = 1.0
        while len(self.stack) < self._run.jobs and (count := len(self.stack[-1].waiting.job)):
            level, k = self.stack[-1], math.ceil(count / _FORECAST_SAMPLE)
            total += stands_for * count
            block = level.waiting.part(slice(k // 2, None, k))
            stands_for *= count / len(block.job)
            self._branch(self._visit(level.nodes, block), block)
        return total

    def _visit(self, parents: Nodes, block: Children) -> Nodes:
        """Make full nodes of a block: copy each child's parent, and add the child's job."""
        self.nodes_visited += len(block.job)
        fronts, work, free = (array.take(block.parent, axis=-1) for array in parents)
        node = np.arange(len(block.job))
        work -= self._times[:, 0, block.job]
        free[block.job, node] = False
        # Equation 4, in place, on the side that gets the job. `end` is from the machine before.
        grown, end = np.ascontiguousarray(fronts[:, block.side, node]), 0
        for front, time in zip(grown, self._times[:, block.side, block.job], strict=True):
            end = np.add(np.maximum(front, end), time, out=front)
        fronts[:, block.side, node] = grown
        return Nodes(fronts, work, free)

    def _pair_bound(self, nodes: Nodes) -> PairBound | None:
        """The two-machine bound, if it is worth its cost. As the tree grows, it gets new pairs."""
        run, count = self._run, nodes.free.shape[1]
        suitable = run.jobs <= _MOST_JOBS_FOR_PAIRS and run.machines >= _LEAST_MACHINES_FOR_PAIRS
        if suitable and self.nodes_visited >= self._choose_pairs_at and count >= _SAMPLE:
            self._choose_pairs_at = self.nodes_visited * 3 // 2
            self._pairs = self._pairs or PairBound(run.ticks, run.best.makespan)
            sample = slice(None, None, count // _SAMPLE)
            self._pairs.choose(nodes.fronts[..., sample], nodes.free[:, sample], self.limit)
        return self._pairs if self._pairs and self._pairs.chosen else None

    def _branch(self, nodes: Nodes, origin: Children | None) -> None:
        """Put the nodes on the stack as a new level, each with the children of its better side."""
        # 1. Choose the jobs to try. Of identical jobs, only the first free one is tried.
        eligible = nodes.free.copy()
        eligible[self._later_twins] &= ~nodes.free[self._earlier_twins]
        jobs, count = np.flatnonzero(eligible.any(axis=1)), eligible.shape[1]

        # 2. Bound all children of both sides, as [side, job, node], one machine at a time.
        # From the job's start, a machine still needs the free work and the other side's front.
        rests = np.stack([nodes.work, nodes.work[::-1]], axis=1) + nodes.fronts[::-1, ::-1]
        start, bounds, scratch = np.zeros((3, 2, len(jobs), count), rests.dtype)
        for front, rest, time in zip(nodes.fronts, rests, self._times[:, :, jobs], strict=True):
            np.maximum(start, front[:, None], out=start)
            np.maximum(bounds, np.add(start, rest[:, None], out=scratch), out=bounds)
            start += time[:, :, None]

        # 3. Prune, and list the children that remain. The prefix's rows come before the suffix's.
        alive = np.flatnonzero((bounds < self.limit) & eligible[jobs])
        bound, (row, parent) = bounds.ravel()[alive], np.divmod(alive, count)
        side = (row >= len(jobs)).view(np.int8)

        # 4. For each node, keep the side with less slack. The side affects only the speed, so
        # the slack need not be exact. We scale it down, so that even huge times fit a float.
        slack = ((self.limit - bound) // (1 + (self.limit >> 32))).astype(float)
        total = np.bincount(2 * parent + side, slack, 2 * count).reshape(-1, 2)  # [node, side]
        kept = np.flatnonzero(side == (total[:, 1] < total[:, 0])[parent])

        # 5. Sort by bound. If there are too many children, drop those with the highest bounds.
        # Then we cannot prove a lower bound above the lowest one that was dropped.
        order = kept[np.argsort(bound[kept], kind="stable")]
        if len(order) > self._most_waiting:
            self._lowest_dropped = min(self._lowest_dropped, int(bound[order[self._most_waiting]]))
            order = order[: self._most_waiting]
        job = np.tile(jobs.astype(np.int32), 2)[row[order]]
        waiting = Children(bound[order], parent[order].astype(np.int32), side[order], job)
        self.stack.append(Level(nodes, origin, waiting))

    def _first_sequence(self, leaves: Children) -> Array:
        """The schedule of the first leaf. The walk up to the root meets the inner jobs first."""
        path = [leaves, *(level.origin for level in reversed(self.stack) if level.origin)]
        sides: tuple[list[int], list[int]] = ([], [])
        node = 0
        for children in path:
            sides[children.side[node]].append(children.job[node])
            node = children.parent[node]
        return np.array(sides[0][::-1] + sides[1], np.intp)


def _sizes_that_fit(run: Run, dtype: np.dtype[np.generic]) -> tuple[int, int]:
    """How many waiting children, and how many nodes, one level may hold."""
    half_a_level = _MEMORY_BYTES // (2 * run.jobs)  # one half for children, and one for nodes
    time_bytes = 64 if dtype.hasobject else dtype.itemsize
    children = max(1, half_a_level // (time_bytes + 9))  # a parent, a side and a job take 9 bytes
    nodes = half_a_level // (run.jobs + 3 * run.machines * time_bytes)
    cells = _BLOCK_CELLS * (_SMALL_SHOP_FACTOR if is_small(run) else 1)
    return children, max(1, min(nodes, children // run.jobs, cells // run.jobs))


def _identical_jobs(ticks: Array) -> Array:
    """Two rows: each job that has the same times as an earlier job, and the latest such job."""
    latest: dict[tuple[int, ...], int] = {}
    twins = []
    for job, times in enumerate(map(tuple, ticks.tolist())):
        if times in latest:
            twins.append((job, latest[times]))
        latest[times] = job
    return np.array(twins, np.intp).reshape(-1, 2).T
