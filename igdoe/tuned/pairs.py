"""The two-machine bound of Lageweg, Lenstra and Rinnooy Kan (1978), which `tree.py` prunes with.

Keep two machines, and let those between them take any number of jobs at once. They then only
delay each job, by its lag. Johnson's rule on (first + lag, lag + second) solves that easier shop,
so its makespan is a lower bound. All pairs of machines would cost too much, but a few of them do
nearly all the pruning.
"""

import numpy as np

from igdoe.baselines.classical import johnson_order
from igdoe.kernels.batched import narrowest_type
from igdoe.problem.times import Array

_MOST_MACHINES = 30  # with more machines, we pair only this many, evenly spaced
_MOST_PAIRS = 12


class PairBound:
    """Computes the two-machine bounds of nodes.

    `upper` must exceed each node's ordinary bound. It only sets the size of the integers.

    Attributes:
        chosen: the indices of the pairs that are in use.
    """

    def __init__(self, ticks: Array, upper: int) -> None:
        machines = ticks.shape[1]
        spread = np.unique(np.linspace(0, machines - 1, _MOST_MACHINES).round().astype(np.intp))
        self._first, self._second = (spread[index] for index in np.triu_indices(len(spread), 1))
        done = np.cumsum(ticks, axis=1)
        first, second = ticks[:, self._first].T, ticks[:, self._second].T  # [pair, job]
        lag = (done[:, self._second - 1] - done[:, self._first]).T
        self._orders = np.array(list(map(johnson_order, first + lag, second + lag)))
        times = np.take_along_axis(np.stack([first, lag, second]), self._orders[None], axis=2)
        # [first, lag or second; pair; position in that pair's Johnson order]
        self._times = times.astype(narrowest_type(2 * upper + int(done[:, -1].max())))
        self.chosen: list[int] = []

    def bounds(self, fronts: Array, free: Array, pairs: list[int] | slice) -> Array:
        """`[pair, node]`, for `fronts[machine, side, node]` and `free[job, node]`."""
        first, second = self._first[pairs], self._second[pairs]
        end_1, end_2 = (fronts[each, 0].astype(self._times.dtype) for each in (first, second))
        by_position = self._times[:, pairs, :, None].transpose(2, 0, 1, 3)
        # Each pair schedules the free jobs in its own Johnson order, after the prefix.
        for jobs, (time_1, lag, time_2) in zip(self._orders[pairs].T, by_position, strict=True):
            is_free = free[jobs].astype(end_1.dtype)  # a job that is placed counts for nothing
            end_1 += is_free * time_1
            np.maximum(end_2, is_free * (end_1 + lag), out=end_2)
            end_2 += is_free * time_2
        # The suffix follows. Its front lists the machines in reverse order.
        return np.asarray(end_2 + fronts[len(fronts) - 1 - second, 1])

    def choose(self, fronts: Array, free: Array, limit: int) -> None:
        """Keep adding the pair that prunes the most sample nodes, while that saves work."""
        pruned = self.bounds(fronts, free, slice(None)) >= limit  # [pair, node]
        pruned[:, pruned[self.chosen].any(axis=0)] = False  # a node counts only once
        cost = 0.7 / len(fronts)  # of one pair, as a share of what branching costs
        while pruned[best := int(pruned.sum(axis=1).argmax())].mean() >= cost:
            self.chosen = [*self.chosen, best][-_MOST_PAIRS:]
            pruned[:, np.flatnonzero(pruned[best])] = False
