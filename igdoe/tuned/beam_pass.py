"""One pass of bidirectional beam search, after Libralesso, Focke, Secardin and Jost (2022).

The nodes are those of `plain_tree.py`: a prefix, a suffix, and free jobs to go between them.
Beam search goes down that tree one level at a time, and never back. On each level it gives
every node one more job, scores these children with a guide, and keeps only the `width` best.
After n levels the nodes are whole schedules. A wider beam is slower, but is less likely to
discard a good node.

Levels add to the prefix and to the suffix in turn. The suffix is a prefix of the shop run
backwards, so both share all code: `near` is the side that gets the next job, and `far` the other.

A machine's load is its total work plus its idle time in both sides. No completion of a node is
shorter than that, so the highest load is the node's bound.
"""

import math
from collections.abc import Iterable
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from igdoe.baselines.classical import palmer_order
from igdoe.problem.times import Array
from igdoe.search.run import Run, Solution
from igdoe.tuned.level import Children, Estimate, Guide, Level
from igdoe.tuned.load_guide import LoadGuide
from igdoe.tuned.path_guide import PathGuide
from igdoe.tuned.prices import awkwardness
from igdoe.tuned.sizes import is_small

SHORTLIST = 3  # children that are evaluated exactly, for each one that is kept
MOST_CANDIDATES = 1000  # jobs tried on one level, so that a pass is linear in a huge n
_BLOCK_CELLS = 600_000  # keeps the estimate of idle time within the processor's cache
_NEVER = np.float32(1e30)  # the cost of a job that is not free
_PRICE_NOISE = 1.2  # about the spread of the jobs' awkwardness
_MEMORY_BYTES = 280 * 2**20

Pairs = tuple[Array, Array]  # each child's parent, and the column of its job


class Side(NamedTuple):
    """The prefix or the suffix of all nodes. The suffix lists the machines in reverse order."""

    front: Array  # [machine, node]: when the side has finished with the machine
    idle: Array  # [machine, node]: how long the machine has waited until then

    def take(self, nodes: Array) -> "Side":
        return Side(self.front.take(nodes, axis=1), self.idle.take(nodes, axis=1))


def guide_for(run: Run) -> type[PathGuide | LoadGuide]:
    """The guide that suits the size of the shop."""
    return PathGuide if is_small(run) else LoadGuide


def widest(run: Run) -> int:
    """The width that fits in memory: per node, its history, its scores and its children."""
    time_bytes = 4 if int(run.ticks.sum()) < 2**31 else 8
    if run.ticks.dtype == object:
        time_bytes = 64
    history, scores = 8 * run.jobs, 12 * min(run.jobs, MOST_CANDIDATES)
    children = 12 * SHORTLIST * time_bytes * run.machines + 200
    return max(1, _MEMORY_BYTES // (history + scores + children))


class Beam:
    """The nodes of one level. It starts at the root, and prunes nodes whose bound reaches `limit`.

    Attributes:
        near, far: the two sides of every node. They swap after each level.
        jobs: the jobs that may still be free in some node. A column is an index into this.
        free: `[node, column]`: whether that job is free in that node.
        history: for each level so far, each node's parent and the job that it added.
    """

    def __init__(self, run: Run, balance: float, limit: float = math.inf) -> None:
        self._run, self._balance, self._limit = run, balance, limit
        self._total, self._units = max(1, int(run.ticks.sum())), 50 * run.ticks.size
        dtype = np.int32 if self._total < 2**31 else run.ticks.dtype
        self._times = np.ascontiguousarray(run.ticks.T, dtype)  # [machine, job], for the near side
        self._far_times = self._times[::-1].copy()
        scaled = self._scaled(self._times)
        self._job_work, self._awkward = scaled.sum(axis=0), awkwardness(scaled)
        self._work = self._times.sum(axis=1, keepdims=True, dtype=dtype)  # of each machine
        self.near = self.far = Side(np.zeros_like(self._work), np.zeros_like(self._work))
        self.jobs = palmer_order(run.ticks)  # a fair order, in case the pass is cut short
        self.free = np.ones((1, run.jobs), bool)
        self.history: list[tuple[Array, Array]] = []
        self._suffix_first = False

    def shake(self) -> None:
        """Before the first level: make this pass unlike others that have the same balance."""
        rng = self._run.rng
        self._awkward += _PRICE_NOISE * rng.standard_normal(len(self.jobs), np.float32)
        if rng.random() < 0.5:
            self._suffix_first = True
            self._turn_round()

    def __len__(self) -> int:
        return len(self.free)

    def search(self, widths: Iterable[int]) -> Solution | None:
        """Make one level for each width. Returns the best schedule; None if all were pruned."""
        try:
            for width in widths:
                if self._run.must_stop():
                    break
                self.grow(width)
                if not len(self):
                    return None
        except KeyboardInterrupt:  # it may have come in the middle of a level
            self._run.stop_reason = "interrupted"
            return None
        return self._run.evaluate(self._best_sequence())

    def grow(self, width: int) -> None:
        """Go one level down: replace the nodes by their `width` best children."""
        run, loads = self._run, self._loads()

        # 1. Show the nodes to the guide.
        free_jobs = run.jobs - len(self.history) - 1  # of each child
        guide: Guide = guide_for(run)(self._level(loads), self._balance, free_jobs, run.jobs)

        # 2. List the children, each as a parent and a column. If they are many, take a shortlist.
        if np.count_nonzero(self.free) <= SHORTLIST * width:
            parents, columns = np.nonzero(self.free)
        else:
            parents, columns = self._shortlist(guide.estimate(), width)

        # 3. Evaluate them exactly: equation 4, one machine at a time.
        before = self.near.front.take(parents, axis=1)
        times = self._times.take(self.jobs[columns], axis=1)
        ends = before.copy()
        ends[0] += times[0]
        for (above, row), time in zip(pairwise(ends), times[1:], strict=True):
            np.maximum(above, row, out=row)
            row += time
        waits = ends - times
        waits -= before  # how long each machine is idle before the new job
        bounds = (loads.take(parents, axis=1) + waits).max(axis=0)

        # 4. Prune by the bound, and then keep the lowest scores.
        kept = np.flatnonzero(bounds < self._limit)
        if len(kept) > width:
            children = Children(parents, columns, *map(self._scaled, (ends, waits, bounds)))
            scores = guide.scores(children)
            kept = kept[_lowest(scores[kept], width)]
        kept = kept[np.argsort(parents[kept], kind="stable")]  # so that siblings stand together

        # 5. These children become the nodes, and the two sides swap.
        parents, columns = parents[kept], columns[kept]
        idle = self.near.idle.take(parents, axis=1) + waits.take(kept, axis=1)
        self.near, self.far = self.far.take(parents), Side(ends.take(kept, axis=1), idle)
        self._turn_round()
        self.history.append((parents.astype(np.int32), self.jobs[columns].astype(np.int32)))
        self.free = self.free[parents]
        self.free[np.arange(len(kept)), columns] = False
        if len(self.history) % 8 == 0:  # now and then, forget the jobs that all nodes have placed
            wanted = self.free.any(axis=0)
            self.jobs, self.free = self.jobs[wanted], self.free.compress(wanted, axis=1)

    def _turn_round(self) -> None:
        """List the machines in the other side's order."""
        self._times, self._far_times, self._work = self._far_times, self._times, self._work[::-1]

    def _level(self, loads: Array) -> Level:
        """The nodes and the jobs, in the guide's unit of time."""
        of_nodes = map(self._scaled, (*self.near, *self.far, loads))
        front, idle, far_front, far_idle, loads = of_nodes
        times = self._scaled(self._times.take(self.jobs, axis=1))
        work, awkward = self._job_work[self.jobs], self._awkward[self.jobs]
        return Level(front, idle, far_front, far_idle, loads, self.free, times, work, awkward)

    def _shortlist(self, estimate: Estimate, width: int) -> Pairs:
        """The `SHORTLIST * width` most promising children, by a fast estimate of their scores.

        A family is the nodes that have one parent. Their last jobs went to what is now the far
        side, so they have the same near side, and a new job causes the same idle time in all.
        So we estimate once for each family, and only then look at its nodes.
        """
        node_costs, wait_weights, rewards = estimate
        # With very many jobs, try every `stride`-th job, and start one further on each level.
        stride = math.ceil(len(self.jobs) / MOST_CANDIDATES)
        tried = slice(len(self.history) % stride, None, stride)
        if stride > 1 and not self.free[:, tried].any():
            tried = slice(None)
        parents = self.history[-1][0] if self.history else np.zeros(1, int)  # in rising order
        eldest = np.flatnonzero(np.diff(parents, prepend=-1))  # the first node of each family
        sizes = np.diff(eldest, append=len(parents))

        # `costs[family, job]`: the estimate for adding that job to the family's best node.
        fronts = self._scaled(self.near.front.take(eldest, axis=1))
        times = self._scaled(self._times.take(self.jobs[tried], axis=1))
        costs = _weighted_idle(fronts, times, wait_weights, self._run)
        costs -= rewards[tried]
        family_best = np.minimum.reduceat(node_costs, eldest)
        costs += family_best[:, None]
        # Siblings differ only in their last job, so any two of them cover the family's free jobs.
        free = self.free[eldest, tried] | self.free[eldest + sizes - 1, tried]
        costs += ~free * _NEVER
        # A (family, job) pair stands for several children, so large families need fewer pairs.
        share = min(1, 2 * len(sizes) / len(self))
        best = _lowest(costs.ravel(), math.ceil(share * SHORTLIST * width))
        families, columns = np.divmod(best, costs.shape[1])

        # Repeat each of those pairs for every node of its family, now with that node's own cost.
        pair = np.repeat(np.arange(len(best)), sizes[families])
        first_of_pair = np.cumsum(sizes[families]) - sizes[families]
        nodes = (eldest[families] - first_of_pair)[pair] + np.arange(len(pair))
        columns = np.arange(len(self.jobs))[tried][columns][pair]
        scores = (costs.ravel()[best] - family_best[families])[pair] + node_costs[nodes]
        scores[~self.free.ravel()[nodes * self.free.shape[1] + columns]] = np.inf  # not free
        chosen = _lowest(scores, SHORTLIST * width)
        return nodes[chosen], columns[chosen]

    def _best_sequence(self) -> Array:
        """The schedule of the node with the lowest bound. Any free jobs go in the middle."""
        node = int(self._loads().max(axis=0).argmin())
        middle, placed = self.jobs[self.free[node]], []
        for parents, jobs in reversed(self.history):
            placed.append(jobs[node])
            node = parents[node]
        order = np.array(placed[::-1], np.intp)
        prefix, suffix = order[::2], order[1::2]  # the levels took turns
        if self._suffix_first:
            prefix, suffix = suffix, prefix
        return np.concatenate([prefix, middle, suffix[::-1]])

    def _loads(self) -> Array:
        """`[machine, node]`, with the machines in the near side's order."""
        return np.asarray(self._work + self.near.idle + self.far.idle[::-1])

    def _scaled(self, ticks: Array) -> Array:
        """The same times in the guide's unit, which is a fiftieth of the mean time."""
        if ticks.dtype == object:  # these may be too large for a float before they are scaled
            return np.asarray(ticks * self._units / self._total, np.float32)
        scaled = ticks.astype(np.float32)
        scaled *= self._units / self._total
        return scaled


def _weighted_idle(front: Array, times: Array, weights: Array, run: Run) -> Array:
    """`[front, job]`: the idle time that the job would add after that front, weighted by machine.

    With `before[i]` the job's time on the machines before i, it starts on machine i at
    `before[i] + running maximum of (front - before)`. That is one `maximum` per machine.
    The machine's idle time is this start minus its front.
    """
    before, front = np.cumsum(times, axis=0) - times, front - front[0]
    # Only a ranking is needed, so the times are rounded to 16 bits, which is faster.
    grain = float(max(before.max(), front.max(), 1)) / 30_000
    before, front = (before / grain).astype(np.int16), (front / grain).astype(np.int16)
    weights = weights * grain
    idle = np.zeros((front.shape[1], times.shape[1]), np.float32)
    step = max(1, _BLOCK_CELLS // times.size)
    for count, first in enumerate(range(0, len(idle), step)):
        if count % 32 == 31 and run.must_stop():  # reading the clock each time is too slow
            break
        starts = front[:, first : first + step, None] - before[:, None, :]
        for above, row in pairwise(starts):
            np.maximum(above, row, out=row)
        np.einsum("i,iwj->wj", weights, starts, out=idle[first : first + step])
    idle += np.einsum("i,ij->j", weights, before)
    idle -= np.einsum("i,iw->w", weights, front)[:, None]
    return idle


def _lowest(scores: Array, count: int) -> Array:
    """The sorted indices of the `count` lowest finite scores. Of equal scores, the first win."""
    few_of_many = count > 100 and len(scores) > 50 * count
    if few_of_many:  # a sample gives a threshold that about 2 * count scores are below
        sample, rank = scores[::13], count // 7
        hopeful = np.flatnonzero(scores < np.partition(sample, rank)[rank])
        if len(hopeful) >= count:
            return hopeful[_lowest(scores[hopeful], count)]
    cut = np.partition(scores, count - 1)[count - 1] if count < len(scores) else np.inf
    chosen = scores < cut
    if cut < np.inf:
        chosen[np.flatnonzero(scores == cut)[: count - np.count_nonzero(chosen)]] = True
    return np.flatnonzero(chosen)
