"""Removes 1 to 4 jobs: those that add most to the makespan, with a random perturbation.

Model-written from the description of O0 in the paper's Table I; not the authors' code.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from igdoe import heads, tails


def destroy(sequence: NDArray[Any], times: NDArray[Any], rng: np.random.Generator) -> NDArray[Any]:
    n = len(sequence)
    size = min(n, int(rng.integers(1, 5)))
    ends, rests = heads(times, sequence), tails(times, sequence)
    # Without the job at k, the heads before k meet the tails after k.
    without = np.zeros(n)
    if n > 1:
        without[1:-1] = (ends[:-2] + rests[2:]).max(axis=1)
        without[0], without[-1] = rests[1, 0], ends[-2, -1]
    contribution = float(ends[-1, -1]) - without
    score = contribution * rng.random(n)
    chosen = np.argsort(-score, kind="stable")[:size]
    anywhere = int(rng.integers(n))
    if anywhere not in chosen:
        chosen[-1] = anywhere
    return sequence[chosen]
