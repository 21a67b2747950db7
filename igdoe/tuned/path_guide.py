"""The guide for small shops. It estimates the makespan that a node will lead to.

A makespan is the length of the longest path through the schedule. A path leaves the prefix on
some machine i, crosses the free jobs, and enters the suffix on a machine k, with i <= k.

* If i = k, its length is known: it is that machine's load.
* If i < k, it depends on the order of the free jobs. We take the mean of the two loads, and add
  a cost for each step to the next machine. A step costs the time of an average free job, and a
  margin because real jobs are uneven. It saves the buffer between the two machines, which is
  the difference between their fronts.

The score is a soft maximum of these lengths, so every path that is nearly the longest counts.
To that we add a share of the node's bound, and the prices of `prices.py`.
The constants were fitted on generated instances with uniform times.
"""

import math

import numpy as np

from igdoe.problem.times import Array
from igdoe.tuned.level import Children, Estimate, Level
from igdoe.tuned.prices import prices

_LARGEST_EXPONENT = 40  # The product of two such powers still fits in a 32-bit float.
_SAMPLE, _NUDGE = 16, 20  # Slopes are measured on so many nodes, with so much more time.


class PathGuide:
    """Scores the children of one level. Each child has `free` jobs left.

    `balance` is below 0 where one machine decides the makespan, and above 0 where all do.
    """

    def __init__(self, level: Level, balance: float, free: int, jobs: int) -> None:
        self._level, self._free = level, free
        self._back = np.ascontiguousarray(level.far_front[::-1])  # in the near side's order
        # The more jobs are free, the less certain a path's length is.
        uncertainty = (free + 2) / 20
        self.softness = 49 * uncertainty**0.77 * math.exp(0.45 * balance)
        self.margin = 4 + 9 * uncertainty**0.5 + 3.7 * balance
        self.bound_weight = 0.33 * math.exp(-1.6 * balance)
        self.price_weight = 1.4 * (free / jobs) ** 0.5
        self._prices, self._owed = prices(level, self.price_weight)

    @staticmethod
    def usual_balance(jobs: int, machines: int) -> float:
        """Where to start looking: the balance that suits uniform random times."""
        return min(max(math.log(machines**2 / jobs) - 1.7, -0.6), 1.5)

    def estimate(self) -> Estimate:
        """The nodes' own scores, and how a score changes with idle time on each machine."""
        level = self._level
        costs = self._score(level.front, self._back, level.loads, self._free + 1)

        # Give a few nodes some idle time on one machine, as [machine, nudged machine, node].
        machines, nodes = level.loads.shape
        sample = np.arange(0, nodes, math.ceil(nodes / _SAMPLE))
        front, back, loads = (
            np.repeat(array[:, None, sample], machines, axis=1)
            for array in (level.front, self._back, level.loads)
        )
        nudge = _NUDGE * np.eye(machines, dtype=np.float32)[:, :, None]
        # Idle time raises both the front and the load of its machine.
        nudged = self._score(front + nudge, back, loads + nudge, self._free + 1)
        slopes = (nudged - costs[sample]).mean(axis=1) / _NUDGE
        return Estimate(costs + self._owed, slopes, self._prices)

    def scores(self, children: Children) -> Array:
        """The full score of each child."""
        parents = children.parents
        loads = self._level.loads.take(parents, axis=1)
        loads += children.waits
        scores = self._score(children.front, self._back.take(parents, axis=1), loads, self._free)
        scores += self._owed[parents] - self._prices[children.columns]
        return scores

    def _score(self, front: Array, back: Array, loads: Array, free: int) -> Array:
        """The soft maximum of each node's paths, plus a share of its bound."""
        bound = loads.max(axis=0)
        if free == 0:  # the bound of a whole schedule is its makespan
            return np.asarray(bound)
        # The cost of the step from each machine to the next.
        average_job = (loads - front - back) * (1 / free)
        lead = front - back  # from one machine to the next, it grows by the buffers of both sides
        steps = average_job[:-1] + average_job[1:] + lead[:-1] - lead[1:]
        steps += 2 * self.margin

        # The soft maximum is softness * log(sum of exp(length / softness)). A length is a sum, so
        # its power is a product. That lets us add up all m * m paths in one pass over the machines.
        half_loads, steps = self._half_power(loads - bound), self._half_power(steps)
        arriving = half_loads.copy()  # [k]: the paths from any machine i <= k, up to machine k
        with np.errstate(over="ignore"):  # only a hopeless node overflows
            for above, row, step in zip(arriving[:-1], arriving[1:], steps, strict=True):
                row += above * step
            total = np.minimum(np.einsum("k...,k...->...", arriving, half_loads), 1e38)
        return np.asarray((1 + self.bound_weight) * bound + self.softness * np.log(total))

    def _half_power(self, times: Array) -> Array:
        """exp(time / 2 / softness), in place."""
        times *= 0.5 / self.softness
        np.clip(times, -_LARGEST_EXPONENT, _LARGEST_EXPONENT, out=times)
        return np.exp(times, out=times)
