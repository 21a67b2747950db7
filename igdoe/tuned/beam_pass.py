"""One pass of bidirectional beam search, after Libralesso, Focke, Secardin and Jost (2022).

Levels add a job to the prefix and to the suffix in turn. The suffix is a prefix of the
reversed problem, so both sides share all code: `near` is the side that grows, `far` the other.
"""

import math
from collections.abc import Callable
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from igdoe.baselines.classical import palmer_order
from igdoe.problem.times import Array
from igdoe.search.run import Run, Solution
from igdoe.tuned.guide import Guide, awkwardness

SHORTLIST = 3  # children that are worked out exactly, for each one that is kept
MOST_CANDIDATES = 1000  # jobs tried at one level, so that a pass is linear in huge n
_BLOCK_CELLS = 600_000  # keeps the screening within the processor's cache
_NEVER = np.float32(1e30)  # the score of a job that is not free
_MEMORY_BYTES = 280 * 2**20


class Side(NamedTuple):
    """`[machine, node]`, with the machines in the order in which this side meets them."""

    front: Array
    idle: Array

    def take(self, nodes: Array) -> "Side":
        return Side(self.front.take(nodes, axis=1), self.idle.take(nodes, axis=1))


def widest(run: Run) -> int:
    """The width that fits in memory: per node, its history, its scores and its children."""
    time_bytes = 4 if int(run.ticks.sum()) < 2**31 else 8
    if run.ticks.dtype == object:
        time_bytes = 64
    history, scores = 8 * run.jobs, 12 * min(run.jobs, MOST_CANDIDATES)
    children = 12 * SHORTLIST * time_bytes * run.machines + 200
    return max(1, _MEMORY_BYTES // (history + scores + children))


class Beam:
    """The nodes of one level.

    Attributes:
        times, work: each job's time, and all jobs' total, on the near side's machines.
        near, far: the two sides of every node. They swap after each level.
        jobs, free: the jobs that some node has yet to place, and which node has which.
        history: for each level so far, each node's parent and the job that it added.
    """

    def __init__(self, ticks: Array) -> None:
        self._total = max(1, int(ticks.sum()))
        self._units = 50 * ticks.size
        # times[machine, job], for the near side
        self.times = np.ascontiguousarray(ticks.T, np.int32 if self._total < 2**31 else ticks.dtype)
        self._far_times = self.times[::-1].copy()
        scaled = self._scaled(self.times)
        self._job_work, self._awkward = scaled.sum(axis=0), awkwardness(scaled)
        self.work = self.times.sum(axis=1, keepdims=True, dtype=self.times.dtype)
        self.near = self.far = Side(np.zeros_like(self.work), np.zeros_like(self.work))
        # The jobs that some node has yet to place, in a fair order in case the pass is cut short.
        self.jobs = palmer_order(ticks)
        self.free = np.ones((1, len(self.jobs)), bool)  # [node, index into jobs]
        self.history: list[tuple[Array, Array]] = []  # by level: each node's parent and job

    def __len__(self) -> int:
        return len(self.free)

    def _scaled(self, ticks: Array) -> Array:
        """In the guide's unit, a fiftieth of the mean time."""
        if ticks.dtype == object:
            return np.asarray(ticks * self._units / self._total, np.float32)
        scaled = ticks.astype(np.float32)
        scaled *= self._units / self._total
        return scaled

    def grow(self, guide: Guide, width: int, upper: int | None, stop: Callable[[], bool]) -> None:
        """Go one level down: keep the best `width` children whose bound is below `upper`."""
        loads = self.work + self.near.idle + self.far.idle[::-1]
        front, far_front = self._scaled(self.near.front), self._scaled(self.far.front)
        base, slopes = guide.soft_maximum(self._scaled(loads))
        base += guide.side_cost(front, self._scaled(self.near.idle))
        base += guide.side_cost(far_front, self._scaled(self.far.idle))
        base += guide.buffer_cost(far_front)
        slopes += guide.idle_weights[:, None]
        rewards = guide.work_weight * self._job_work[self.jobs]
        if guide.price_weight:
            prices, owed = guide.prices(self._awkward[self.jobs], self.free)
            base += owed
            rewards += prices

        if np.count_nonzero(self.free) <= SHORTLIST * width:
            parents, columns = np.nonzero(self.free)
        else:
            so_far = base + guide.bound_weight * self._scaled(loads.max(axis=0))
            parents, columns = self._shortlist(front, so_far, slopes, rewards, width, stop)

        # The children, exactly: equation 4, one machine at a time.
        before = self.near.front.take(parents, axis=1)
        times = self.times.take(self.jobs[columns], axis=1)
        ends = before.copy()
        ends[0] += times[0]
        for (above, row), time in zip(pairwise(ends), times[1:], strict=True):
            np.maximum(above, row, out=row)
            row += time
        waits = ends - times
        waits -= before
        bounds = (loads.take(parents, axis=1) + waits).max(axis=0)

        kept = np.arange(len(parents)) if upper is None else np.flatnonzero(bounds < upper)
        if len(kept) > width:
            scores = base[parents] - rewards[columns] + guide.bound_weight * self._scaled(bounds)
            scores += np.einsum("iw,iw->w", slopes.take(parents, axis=1), self._scaled(waits))
            scores += guide.buffer_cost(self._scaled(ends))
            kept = kept[_lowest(scores[kept], width)]
        kept = kept[np.argsort(parents[kept], kind="stable")]  # so that siblings stand together
        parents, columns = parents[kept], columns[kept]
        idle = self.near.idle.take(parents, axis=1) + waits.take(kept, axis=1)
        self.near, self.far = self.far.take(parents), Side(ends.take(kept, axis=1), idle)
        self.times, self._far_times, self.work = self._far_times, self.times, self.work[::-1]
        self.history.append((parents.astype(np.int32), self.jobs[columns].astype(np.int32)))
        self.free = self.free[parents]
        self.free[np.arange(len(kept)), columns] = False
        if len(self.history) % 8 == 0:
            wanted = self.free.any(axis=0)
            self.jobs, self.free = self.jobs[wanted], self.free.compress(wanted, axis=1)

    def _shortlist(
        self,
        front: Array,
        so_far: Array,
        slopes: Array,
        rewards: Array,
        width: int,
        stop: Callable[[], bool],
    ) -> tuple[Array, Array]:
        """The most promising (node, job) pairs, judged by the weighted idle time alone.

        Siblings differ only on the far side. So each family is screened once, and only its best
        jobs are then scored for each of its nodes.
        """
        stride = math.ceil(len(self.jobs) / MOST_CANDIDATES)
        tried = slice(len(self.history) % stride, None, stride)
        if stride > 1 and not self.free[:, tried].any():
            tried = slice(None)
        parents = self.history[-1][0] if self.history else np.zeros(1, int)  # in rising order
        eldest = np.flatnonzero(np.diff(parents, prepend=-1))
        sizes = np.diff(eldest, append=len(parents))

        times = self._scaled(self.times.take(self.jobs[tried], axis=1))
        costs = _weighted_idle(front.take(eldest, axis=1), times, slopes.mean(axis=1), stop)
        costs -= rewards[tried]
        family_best = np.minimum.reduceat(so_far, eldest)
        costs += family_best[:, None]
        # Siblings placed different jobs last, so what is free for any is free for one of two.
        free = self.free[eldest, tried] | self.free[eldest + sizes - 1, tried]
        costs += ~free * _NEVER
        # Each pair of a family stands for several of its nodes, so fewer are needed.
        share = min(1, 2 * len(sizes) / len(self))
        best = _lowest(costs.ravel(), math.ceil(share * SHORTLIST * width))
        families, columns = np.divmod(best, costs.shape[1])

        # Each of those pairs, once for every node of its family.
        pair = np.repeat(np.arange(len(best)), sizes[families])
        first_of_pair = np.cumsum(sizes[families]) - sizes[families]
        nodes = (eldest[families] - first_of_pair)[pair] + np.arange(len(pair))
        columns = np.arange(len(self.jobs))[tried][columns][pair]
        scores = (costs.ravel()[best] - family_best[families])[pair] + so_far[nodes]
        scores[~self.free.ravel()[nodes * self.free.shape[1] + columns]] = np.inf
        chosen = _lowest(scores, SHORTLIST * width)
        return nodes[chosen], columns[chosen]

    def best_sequence(self) -> Array:
        """The node with the lowest bound. Jobs that it has yet to place go in the middle."""
        node = int((self.work + self.near.idle + self.far.idle[::-1]).max(axis=0).argmin())
        middle, placed = self.jobs[self.free[node]], []
        for parents, jobs in reversed(self.history):
            placed.append(jobs[node])
            node = parents[node]
        order = np.array(placed[::-1], np.intp)
        return np.concatenate([order[::2], middle, order[1::2][::-1]])


def _weighted_idle(front: Array, times: Array, weights: Array, stop: Callable[[], bool]) -> Array:
    """`[front, job]`: the idle time that the job would add, weighted by machine.

    With `before[i]` the job's time on the machines before i, it starts on machine i at
    `before[i] + running maximum of (front - before)`: one `maximum` per machine.
    """
    before, front = np.cumsum(times, axis=0) - times, front - front[0]
    # Only a ranking is needed, so 16 bits do.
    grain = float(max(before.max(), front.max(), 1)) / 30_000
    before, front = (before / grain).astype(np.int16), (front / grain).astype(np.int16)
    weights = weights * grain
    idle = np.zeros((front.shape[1], times.shape[1]), np.float32)
    step = max(1, _BLOCK_CELLS // times.size)
    for count, first in enumerate(range(0, len(idle), step)):
        if count % 32 == 31 and stop():  # reading the clock for every block would show
            break
        starts = front[:, first : first + step, None] - before[:, None, :]
        for above, row in pairwise(starts):
            np.maximum(above, row, out=row)
        np.einsum("i,iwj->wj", weights, starts, out=idle[first : first + step])
    idle += np.einsum("i,ij->j", weights, before)
    idle -= np.einsum("i,iw->w", weights, front)[:, None]
    return idle


def _lowest(scores: Array, count: int) -> Array:
    """The indices of the `count` lowest finite scores, in order. Ties go to the earliest."""
    few_of_many = count > 100 and len(scores) > 50 * count
    if few_of_many:  # a sample gives a cut that leaves about twice as many as are wanted
        sample, rank = scores[::13], count // 7
        hopeful = np.flatnonzero(scores < np.partition(sample, rank)[rank])
        if len(hopeful) >= count:
            return hopeful[_lowest(scores[hopeful], count)]
    cut = np.partition(scores, count - 1)[count - 1] if count < len(scores) else np.inf
    chosen = scores < cut
    if cut < np.inf:
        chosen[np.flatnonzero(scores == cut)[: count - np.count_nonzero(chosen)]] = True
    return np.flatnonzero(chosen)


def beam_pass(
    run: Run,
    guide_at: Callable[[int], Guide],
    width_at: Callable[[int, int], int],
    upper: int | None = None,
) -> Solution | None:
    """The best schedule of one pass; None if every node reached `upper`.

    `guide_at(jobs left)` and `width_at(jobs left, nodes)` give each level's guide and width.
    """
    beam = Beam(run.ticks)
    try:
        for free in range(run.jobs, 0, -1):
            if run.must_stop():
                break
            beam.grow(guide_at(free - 1), width_at(free, len(beam)), upper, run.must_stop)
            if not len(beam):
                return None
    except KeyboardInterrupt:  # it may have struck in the middle of a level
        run.stop_reason = "interrupted"
        return None
    return run.evaluate(beam.best_sequence())
