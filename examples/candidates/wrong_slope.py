"""Removes three jobs far from where Palmer's slope index would put them. Model-written."""

from typing import Any

import numpy as np
from numpy.typing import NDArray


def destroy(sequence: NDArray[Any], times: NDArray[Any], rng: np.random.Generator) -> NDArray[Any]:
    slope = times[sequence].astype(float) @ np.linspace(1, -1, times.shape[1])
    rank = slope.argsort(kind="stable").argsort()
    score = np.abs(rank - np.arange(len(sequence))) * rng.random(len(sequence)) ** 4
    return sequence[np.argsort(-score, kind="stable")[:3]]
