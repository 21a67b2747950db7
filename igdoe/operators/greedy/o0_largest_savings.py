"""Removes the jobs whose removal shortens the makespan most, to be reinserted in random order.

It removes d = ceil(makespan / 10n) jobs, but at least 1 and at most 4. That is the rule of the
first operator in the authors' released code. This file is model-written from a description of it.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from igdoe import heads, tails


def destroy(sequence: NDArray[Any], times: NDArray[Any], rng: np.random.Generator) -> NDArray[Any]:
    ends, rests = heads(times, sequence), tails(times, sequence)
    makespan = ends[-1, -1]
    # Without the job at position k, the heads of position k - 1 meet the tails of position k + 1.
    before, after = np.zeros_like(ends), np.zeros_like(rests)
    before[1:] = ends[:-1]
    after[:-1] = rests[1:]
    makespan_without = (before + after).max(axis=1)

    d = int(np.ceil(min(makespan / (10 * len(sequence)), 4)))
    # Of jobs that save as much, the earlier one is taken.
    positions = np.argsort(makespan_without, kind="stable")[: max(d, 1)]
    return rng.permutation(sequence[positions])
