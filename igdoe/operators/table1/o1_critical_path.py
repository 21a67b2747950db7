"""Removes 2 to 5 jobs, one per stretch of the sequence: critical-path and bottleneck jobs.

Model-written from the description of O1 in the paper's Table I; not the authors' code.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from igdoe import heads, tails


def destroy(sequence: NDArray[Any], times: NDArray[Any], rng: np.random.Generator) -> NDArray[Any]:
    n = len(sequence)
    size = min(n, int(rng.integers(2, 6)))
    p = times[sequence]
    # The longest path through an operation; it is critical where that is the makespan.
    through = heads(times, sequence) + tails(times, sequence) - p
    on_path = (p * (through >= through[0, 0] * (1 - 1e-12))).sum(axis=1)
    on_bottleneck = p[:, p.sum(axis=0).argmax()]
    score = (on_path + on_bottleneck).astype(float) * rng.random(n)
    edges = np.arange(size + 1) * n // size
    chosen = [edges[k] + score[edges[k] : edges[k + 1]].argmax() for k in range(size)]
    return rng.permutation(sequence[chosen])
