"""The guide for shops that are not small. It scores a node by its loads and its idle time.

A node's bound, its highest load, says little while most jobs are free. So the guide adds up

* a soft maximum of the loads, which also notices the other busy machines;
* a share of the bound itself;
* idle time, weighted by machine. On a side's first machines it is lost, but on its last
  machines it opens a buffer that later jobs can use;
* a penalty for thin buffers, which cause idle time later. A buffer is the difference between
  the fronts of two neighbouring machines;
* a reward for work done, so that the long jobs are not left to the end;
* below 120 jobs, the prices of `prices.py`.

The last four fade as the schedule fills.
The constants were fitted on generated instances, and checked on the VRF training set.
"""

import math

import numpy as np

from igdoe.problem.times import Array
from igdoe.tuned.level import Children, Estimate, Level
from igdoe.tuned.prices import prices


class LoadGuide:
    """Scores the children of one level. Each child has `free` jobs left.

    `balance` is near 0 where one machine decides the makespan, and near 1 where all do.
    """

    def __init__(self, level: Level, balance: float, free: int, jobs: int) -> None:
        def blend(at_0: float, at_1: float) -> float:
            return at_0 + balance * (at_1 - at_0)

        self._level, machines = level, len(level.loads)
        balance, share = min(max(balance, -1), 1.75), free / jobs
        fade = share ** blend(0.55, 0.38) / machines
        x = np.arange(machines) / max(1, machines - 1) - 0.5  # each machine's place in the line
        shape = -blend(1.65, 2.7) * x + blend(0, 3.6) * (x**2 - 1 / 12) - blend(1.8, 5.5) * x**3
        softness = max(15, blend(60, 25)) + blend(30, 55) * free**0.5 * share ** blend(0.45, 0.2)
        caution = 0.74 ** _few_machines(machines)  # with few, the loads matter more than the rest
        self.softness = caution * softness
        self.bound_weight = 0.36 * 0.12**balance / caution
        self.idle_weights = (caution * fade * shape).astype(np.float32)
        self.thin_buffer = 185 * caution**0.4  # a buffer below this size is penalised
        self.buffer_weight = 1.1 / 185 * fade
        self.work_weight = fade * blend(-0.08, 0.14)
        self.price_weight = _few_jobs(jobs) * share**0.5

        # A child starts from its parent's `base`, gets its job's reward, and pays
        # `slopes[machine, parent]` for each unit of idle time that the job causes.
        self._base, self._slopes = self._soft_maximum(level.loads)
        self._base += self._side_cost(level.front, level.idle)
        self._base += self._side_cost(level.far_front, level.far_idle)
        self._base += self._buffer_cost(level.far_front)
        self._slopes += self.idle_weights[:, None]
        self._rewards = self.work_weight * level.job_work
        if self.price_weight:
            job_prices, owed = prices(level, self.price_weight)
            self._base += owed
            self._rewards += job_prices

    @staticmethod
    def usual_balance(jobs: int, machines: int) -> float:
        """Where to start looking: the balance that suits uniform random times.

        Idle time grows with m, and the differences between the machines' work with sqrt(n).
        Beyond 1000 jobs, beams are narrow and leave more idle time, so it falls no further.
        """
        by_shape = 1.58 * math.tanh(math.log(machines**2 / min(jobs, 1000)) / 2.4)
        balance = min(by_shape, 1.6 * math.log(machines / 10))
        return max(-0.4, balance - 0.2 * _few_machines(machines) - 0.1 * _few_jobs(jobs))

    def estimate(self) -> Estimate:
        """The score without the change in the bound and in the near side's buffers."""
        node_costs = self._base + self.bound_weight * self._level.loads.max(axis=0)
        return Estimate(node_costs, self._slopes.mean(axis=1), self._rewards)

    def scores(self, children: Children) -> Array:
        """The full score of each child."""
        parents, columns = children.parents, children.columns
        scores: Array = self._base[parents] - self._rewards[columns]
        scores += self.bound_weight * children.bounds
        scores += np.einsum("iw,iw->w", self._slopes.take(parents, axis=1), children.waits)
        scores += self._buffer_cost(children.front)
        return scores

    def _soft_maximum(self, loads: Array) -> tuple[Array, Array]:
        """For `loads[machine, node]`: the soft maximum, and its slope for each machine."""
        highest = loads.max(axis=0)
        slopes = np.exp((loads - highest) / self.softness)
        total = slopes.sum(axis=0)
        return highest + self.softness * np.log(total), slopes / total

    def _side_cost(self, front: Array, idle: Array) -> Array:
        """For each node: a side's weighted idle time, less the reward for its work."""
        # The work done on a machine is front - idle.
        cost: Array = np.einsum("i,iw->w", self.idle_weights + self.work_weight, idle)
        cost -= self.work_weight * front.sum(axis=0)
        return cost

    def _buffer_cost(self, front: Array) -> Array:
        """For each node: the weighted sum of squares of what its thin buffers lack."""
        lack = front[:-1] - front[1:]
        lack += self.thin_buffer
        lack += np.abs(lack)  # twice the positive part; faster than a maximum with a scalar
        cost: Array = self.buffer_weight / 4 * np.einsum("iw,iw->w", lack, lack)
        return cost


def _few_jobs(jobs: int) -> float:
    """1 up to 60 jobs, and 0 from 120 on: with hundreds of jobs, prices do harm."""
    return min(max(2 - jobs / 60, 0), 1)


def _few_machines(machines: int) -> float:
    """1 up to 20 machines, and 0 from 40 on."""
    return min(max(math.log2(40 / machines), 0), 1)
