"""The guide: the score by which the beam search of `beam_pass.py` ranks nodes. Lower is better.

A node's bound, its highest load, says little while most jobs are free. So the guide adds up

* a soft maximum of the loads, which also notices the other busy machines;
* a share of the bound itself;
* idle time, weighted by machine. On a side's first machines it is lost, but on its last
  machines it opens a buffer that later jobs can use;
* a penalty for thin buffers, which cause idle time later. A buffer is the difference between
  the fronts of two neighbouring machines;
* a reward for work done, so that the long jobs are not left to the end;
* in small shops, a price on each free job. It is high if the job is awkward to fit in, or if most
  other nodes have put it off too, which keeps the beam varied.

The last four fade as the schedule fills. Times are in units of a fiftieth of the mean time.
The constants were fitted on generated instances, and checked on the VRF training set.
"""

import math

import numpy as np

from igdoe.problem.times import Array


class Guide:
    """The weights on one level of the search, whose nodes have `free` jobs left.

    `balance` is near 0 where one machine decides the makespan, and near 1 where all do.
    """

    def __init__(self, balance: float, free: int, jobs: int, machines: int) -> None:
        def blend(at_0: float, at_1: float) -> float:
            return at_0 + balance * (at_1 - at_0)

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

    def soft_maximum(self, loads: Array) -> tuple[Array, Array]:
        """For `loads[machine, node]`: the soft maximum, and its slope for each machine."""
        highest = loads.max(axis=0)
        slopes = np.exp((loads - highest) / self.softness)
        total = slopes.sum(axis=0)
        return highest + self.softness * np.log(total), slopes / total

    def side_cost(self, front: Array, idle: Array) -> Array:
        """For each node: a side's weighted idle time, less the reward for its work."""
        # The work done on a machine is front - idle.
        cost: Array = np.einsum("i,iw->w", self.idle_weights + self.work_weight, idle)
        cost -= self.work_weight * front.sum(axis=0)
        return cost

    def buffer_cost(self, front: Array) -> Array:
        """For each node: the weighted sum of squares of what its thin buffers lack."""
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
    return max(-0.4, balance - 0.2 * _few_machines(machines) - 0.1 * _few_jobs(jobs))


def _few_jobs(jobs: int) -> float:
    """1 up to 60 jobs, and 0 from 120 on: with hundreds of jobs, prices do harm."""
    return min(max(2 - jobs / 60, 0), 1)


def _few_machines(machines: int) -> float:
    """1 up to 20 machines, and 0 from 40 on."""
    return min(max(math.log2(40 / machines), 0), 1)
