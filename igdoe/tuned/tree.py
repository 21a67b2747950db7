"""Branch and bound, after Gmys, Mezmaz, Melab and Tuyttens (2020), on blocks of nodes.

A node fixes a prefix and a suffix. On each machine, any completion of it takes at least

    when the prefix frees the machine + the work that is left + the suffix's tail from there.

A child adds one free job, and each node picks the side on which its children look hardest to
keep. The search goes depth first, but takes many nodes of one depth through each NumPy call.
`plain_tree.py` is the same search, one node at a time.
"""

from typing import NamedTuple

import numpy as np

from igdoe.kernels.batched import narrowest_type
from igdoe.problem.times import Array
from igdoe.search.run import Run
from igdoe.tuned.pairs import PairBound

# Jobs x nodes. Small blocks reach a leaf soon; large ones need fewer calls, and fit the cache.
_FIRST_BLOCK_CELLS, _BLOCK_CELLS = 15_000, 120_000
_MEMORY_BYTES = 200 * 2**20
# The two-machine bound pays in large trees with few jobs and many machines.
_NODES_BEFORE_PAIRS, _MOST_JOBS_FOR_PAIRS, _LEAST_MACHINES_FOR_PAIRS = 10_000, 25, 13
_SAMPLE = 200  # nodes, on which its pairs are chosen


class Nodes(NamedTuple):
    """Side 0 is the prefix. Side 1 is the suffix, as a prefix of the shop run backwards."""

    fronts: Array  # [machine, side, node]: when the side frees the machine
    work: Array  # [machine, node]: of the free jobs
    free: Array  # [job, node]


class Children(NamedTuple):
    """Nodes that are bounded but not yet worked out, from the lowest bound up."""

    bound: Array
    parent: Array
    side: Array
    job: Array

    def part(self, which: slice | Array) -> "Children":
        return Children(*(field[which] for field in self))


class Level(NamedTuple):
    nodes: Nodes
    origin: Children | None  # how they came from the level above
    waiting: Children


class Tree:
    """The search for a makespan below `limit`, and below the best that `run` has."""

    def __init__(self, run: Run, limit: int) -> None:
        self._run, self._limit, self._upper = run, limit, run.best.makespan
        self.steps, self.nodes_visited = 0, 1
        # No value exceeds a parent's bound by more than one job's total.
        kind = narrowest_type(run.best.makespan + int(run.ticks.sum(axis=1).max()))
        times = run.ticks.T.astype(kind)
        self._times = np.stack([times, times[::-1]], axis=1)  # [machine, side, job]
        self._twins = _twins(run.ticks)
        child_bytes = 9 + (64 if kind.hasobject else kind.itemsize)
        self._most_waiting = max(1, _MEMORY_BYTES // (2 * child_bytes * run.jobs))
        node_bytes = run.jobs + 3 * run.machines * (child_bytes - 9)
        fitting = _MEMORY_BYTES // (2 * node_bytes * run.jobs)
        self._block = max(1, min(_BLOCK_CELLS // run.jobs, self._most_waiting // run.jobs, fitting))
        self._lowest_dropped = limit
        self._pairs: PairBound | None = None
        self._choose_pairs_at = _NODES_BEFORE_PAIRS
        # An empty side frees a machine when the quickest job could reach it.
        arrivals = (np.cumsum(self._times, axis=0, dtype=kind) - self._times).min(axis=2)
        work = times.sum(axis=1, keepdims=True, dtype=kind)
        self._stack: list[Level] = []
        self._branch(Nodes(arrivals[:, :, None], work, np.ones((run.jobs, 1), bool)), None)

    @property
    def limit(self) -> int:
        return min(self._limit, self._run.best.makespan)

    @property
    def depth(self) -> int:
        return len(self._stack)

    def step(self) -> bool:
        """Expand the best block of the deepest level. False if no node was left."""
        stack = self._stack
        while stack and not (
            len(stack[-1].waiting.bound) and stack[-1].waiting.bound[0] < self.limit
        ):
            stack.pop()
        if not stack:
            return False
        self.steps += 1
        depth, (parents, origin, waiting) = len(stack) - 1, stack[-1]
        size = min(self._block, max(_FIRST_BLOCK_CELLS, self.nodes_visited) // self._run.jobs + 1)
        count = int(np.count_nonzero(waiting.bound[:size] < self.limit))
        block = waiting.part(slice(count))
        if len(stack) == self._run.jobs:  # these are whole schedules, and the first is the best
            self._run.offer(self._run.evaluate(self._sequence(block)))
        else:
            nodes = self._work_out(parents, block)
            self.nodes_visited += count
            if (hopeful := self._pass_pairs(nodes)) is not None:
                nodes = Nodes(*(array.take(hopeful, axis=-1) for array in nodes))
                block = block.part(hopeful)
            if len(block.job):
                self._branch(nodes, block)
        # Only now, so that an interruption cannot lose nodes, which would make the bound false.
        stack[depth] = Level(parents, origin, waiting.part(slice(count, None)))
        return True

    def lower_bound(self) -> int:
        """No schedule is below this: a better one would be under a node that is still open."""
        open_bounds = (int(bound) for level in self._stack for bound in level.waiting.bound[:1])
        return min(self.limit, self._lowest_dropped, *open_bounds)

    def _work_out(self, parents: Nodes, block: Children) -> Nodes:
        """Equation 4 on each child's own side."""
        fronts, work, free = (array.take(block.parent, axis=-1) for array in parents)
        node = np.arange(len(block.job))
        work -= self._times[:, 0, block.job]
        free[block.job, node] = False
        grown, times = fronts[:, block.side, node], self._times[:, block.side, block.job]
        grown, end = np.ascontiguousarray(grown), 0
        for front, time in zip(grown, times, strict=True):
            end = np.add(np.maximum(front, end), time, out=front)
        fronts[:, block.side, node] = grown
        return Nodes(fronts, work, free)

    def _pass_pairs(self, nodes: Nodes) -> Array | None:
        """The nodes that the two-machine bound keeps, or None while it is not in use."""
        run, count = self._run, nodes.free.shape[1]
        if run.jobs > _MOST_JOBS_FOR_PAIRS or run.machines < _LEAST_MACHINES_FOR_PAIRS:
            return None
        if self.nodes_visited >= self._choose_pairs_at and count >= _SAMPLE:
            self._choose_pairs_at = self.nodes_visited * 3 // 2
            self._pairs = self._pairs or PairBound(run.ticks, self._upper)
            sample = slice(None, None, count // _SAMPLE)
            self._pairs.choose(nodes.fronts[..., sample], nodes.free[:, sample], self.limit)
        if not (self._pairs and self._pairs.chosen):
            return None
        bounds = self._pairs.bounds(nodes.fronts, nodes.free, self._pairs.chosen)
        return np.flatnonzero(bounds.max(axis=0) < self.limit)

    def _branch(self, nodes: Nodes, origin: Children | None) -> None:
        """Bound every child of the nodes on both sides, and keep each node's better side."""
        eligible = nodes.free
        if self._twins is not None:  # of identical jobs, only the first free one is tried
            later, earlier = self._twins
            eligible = eligible.copy()
            eligible[later] &= ~nodes.free[earlier]
        jobs = np.flatnonzero(eligible.any(axis=1))
        rests = np.stack([nodes.work, nodes.work[::-1]], axis=1) + nodes.fronts[::-1, ::-1]
        shape = (2, len(jobs), eligible.shape[1])  # [side, job, node]
        start, bounds, path = np.zeros((3, *shape), rests.dtype)
        for front, rest, time in zip(nodes.fronts, rests, self._times[:, :, jobs], strict=True):
            np.maximum(start, front[:, None], out=start)
            np.maximum(bounds, np.add(start, rest[:, None], out=path), out=bounds)
            start += time[:, :, None]

        alive = np.flatnonzero((bounds < self.limit) & eligible[jobs])
        bound, (row, parent) = bounds.ravel()[alive], np.divmod(alive, shape[2])
        side = (row >= len(jobs)).view(np.int8)
        # Scaled to 32 bits, so that it fits a float. It only picks the side, so rounding is safe.
        slack = ((self.limit - bound) // (1 + (self.limit >> 32))).astype(float)
        room = np.bincount(2 * parent + side, slack, 2 * shape[2]).reshape(-1, 2)
        kept = np.flatnonzero(side == (room[:, 1] < room[:, 0])[parent])
        order = kept[np.argsort(bound[kept], kind="stable")]
        job = np.tile(jobs.astype(np.int32), 2)[row[order]]
        waiting = Children(bound[order], parent[order].astype(np.int32), side[order], job)
        if len(order) > self._most_waiting:  # the search is then no longer exhaustive
            self._lowest_dropped = min(self._lowest_dropped, int(waiting.bound[self._most_waiting]))
            waiting = waiting.part(np.arange(self._most_waiting))
        self._stack.append(Level(nodes, origin, waiting))

    def _sequence(self, leaves: Children) -> Array:
        """Of the first leaf, by walking up to the root."""
        sides: tuple[list[int], list[int]] = ([], [])
        node = 0
        for children in [
            leaves,
            *(level.origin for level in reversed(self._stack) if level.origin),
        ]:
            sides[children.side[node]].append(children.job[node])
            node = children.parent[node]
        return np.array(sides[0][::-1] + sides[1], np.intp)


def _twins(ticks: Array) -> tuple[Array, Array] | None:
    """Each job that has the same times as an earlier one, and the latest such job."""
    latest: dict[tuple[int, ...], int] = {}
    pairs = []
    for job, times in enumerate(map(tuple, ticks.tolist())):
        if times in latest:
            pairs.append((job, latest[times]))
        latest[times] = job
    return (np.array(pairs)[:, 0], np.array(pairs)[:, 1]) if pairs else None
