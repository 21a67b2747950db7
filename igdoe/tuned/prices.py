"""Prices of jobs, which both guides of the beam add to their scores.

A node pays for each job that it has yet to place. The price is high if the job is awkward to fit
in. It is also high if most other nodes have put the job off too, which keeps the beam varied.
"""

import numpy as np

from igdoe.problem.times import Array
from igdoe.tuned.level import Level


def prices(level: Level, weight: float) -> tuple[Array, Array]:
    """The price of each column's job, and each node's total over its free jobs."""
    free = level.free.astype(np.float32)
    each = weight * (level.awkwardness + 3 * free.mean(axis=0))
    return each, np.einsum("wj,j->w", free, each)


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
