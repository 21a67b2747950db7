"""How the beam search ranks partial schedules. Lower is better.

A node has a prefix and a suffix, and any completion of it has, on each machine, at least
`load = work + idle time in the prefix + idle time in the suffix`. The guide adds up

* a soft maximum of the loads, and a share of their true maximum;
* idle time, weighted by machine: at the near end of a side it is lost, while at the far end
  it opens a buffer that later jobs can use;
* a penalty for thin buffers between neighbouring machines, which cause idle time later;
* a reward for work done, so that the long jobs are not left to the end;
* in small shops, a price on each job still to place: high if it is awkward to fit in, or if most
  other nodes have put it off too, which keeps the beam varied.

All but the first fade as the schedule fills. Times are in units of a fiftieth of the mean time.
The constants were fitted on generated instances, and checked on the VRF training set.
"""

import math
from dataclasses import dataclass

import numpy as np

from igdoe.problem.times import Array


@dataclass(frozen=True)
class Guide:
    """The weights at one level of the search."""

    softness: float
    bound_weight: float
    idle_weights: Array
    thin_buffer: float
    buffer_weight: float
    work_weight: float
    price_weight: float

    @classmethod
    def at(cls, balance: float, free: int, jobs: int, machines: int) -> "Guide":
        """`balance` is near 0 where one machine decides the makespan, near 1 where all do."""

        def blend(at_0: float, at_1: float) -> float:
            return at_0 + balance * (at_1 - at_0)

        balance, share = min(max(balance, -1), 1.75), free / jobs
        fade = share ** blend(0.55, 0.38) / machines
        x = np.arange(machines) / max(1, machines - 1) - 0.5
        shape = -blend(1.65, 2.7) * x + blend(0, 3.6) * (x**2 - 1 / 12) - blend(1.8, 5.5) * x**3
        softness = max(15, blend(60, 25)) + blend(30, 55) * free**0.5 * share ** blend(0.45, 0.2)
        caution = 0.74 ** _few(machines)  # with few machines, the loads matter more than the rest
        return cls(
            softness=caution * softness,
            bound_weight=0.36 * 0.12**balance / caution,
            idle_weights=(caution * fade * shape).astype(np.float32),
            thin_buffer=185 * caution**0.4,
            buffer_weight=1.1 / 185 * fade,
            work_weight=fade * blend(-0.08, 0.14),
            price_weight=_small(jobs) * share**0.5,
        )

    def soft_maximum(self, loads: Array) -> tuple[Array, Array]:
        """For `loads[machine, node]`: the soft maximum, and its slope for each machine."""
        highest = loads.max(axis=0)
        slopes = np.exp((loads - highest) / self.softness)
        total = slopes.sum(axis=0)
        return highest + self.softness * np.log(total), slopes / total

    def side_cost(self, front: Array, idle: Array) -> Array:
        cost: Array = np.einsum("i,iw->w", self.idle_weights + self.work_weight, idle)
        cost -= self.work_weight * front.sum(axis=0)
        return cost

    def buffer_cost(self, front: Array) -> Array:
        lack = front[:-1] - front[1:]
        lack += self.thin_buffer
        lack += np.abs(lack)  # twice the positive part; faster than a maximum with a scalar
        cost: Array = self.buffer_weight / 4 * np.einsum("iw,iw->w", lack, lack)
        return cost

    def prices(self, awkward: Array, free: Array) -> tuple[Array, Array]:
        """For `free[node, job]`: each job's price, and each node's total over its free jobs."""
        free = free.astype(np.float32)
        prices = self.price_weight * (awkward + 3 * free.mean(axis=0))
        return prices, np.einsum("wj,j->w", free, prices)


def awkwardness(times: Array) -> Array:
    """For `times[machine, job]`: how badly each job fits between others.

    It fits badly if its times are uneven, lean to one end of the line, or bulge in the middle.
    """
    x = np.linspace(-1, 1, len(times), dtype=np.float32)[:, None]
    lean, bulge = abs((x * times).sum(axis=0)), ((np.mean(x**2) - x**2) * times).sum(axis=0)
    traits = np.array([times.std(axis=0), lean, bulge])
    traits -= traits.mean(axis=1, keepdims=True)
    traits /= traits.std(axis=1, keepdims=True) + 1e-3  # the jobs may all be alike
    score: Array = 0.5 * traits[0] + 0.7 * traits[1] + 0.7 * traits[2]
    return score


def usual_balance(jobs: int, machines: int) -> float:
    """Where to start looking: the balance that suits uniform random times.

    Idle time grows with m, and the differences between the machines' work with sqrt(n).
    Beyond 1000 jobs, beams are narrow and leave more idle time, so the balance falls no further.
    """
    by_shape = 1.58 * math.tanh(math.log(machines**2 / min(jobs, 1000)) / 2.4)
    balance = min(by_shape, 1.6 * math.log(machines / 10))
    return max(-0.4, balance - 0.2 * _few(machines) - 0.1 * _small(jobs))


def _small(jobs: int) -> float:
    """1 up to 60 jobs, and 0 from 120 on: with hundreds of jobs, prices do harm."""
    return min(max(2 - jobs / 60, 0), 1)


def _few(machines: int) -> float:
    """1 up to 20 machines, and 0 from 40 on."""
    return min(max(math.log2(40 / machines), 0), 1)
