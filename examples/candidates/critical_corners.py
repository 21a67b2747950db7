"""Removes three jobs at which the critical path steps to the next machine. Model-written."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from igdoe import heads, tails


def destroy(sequence: NDArray[Any], times: NDArray[Any], rng: np.random.Generator) -> NDArray[Any]:
    through = heads(times, sequence) + tails(times, sequence) - times[sequence]
    steps = (through >= through[0, 0] * (1 - 1e-12)).sum(axis=1)
    score = np.log(steps) + rng.gumbel(size=len(sequence)) / 2
    return sequence[np.argsort(-score, kind="stable")[:3]]
