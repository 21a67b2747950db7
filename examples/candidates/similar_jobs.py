"""Removes a random job and the two with the most similar times. Model-written."""

from typing import Any

import numpy as np
from numpy.typing import NDArray


def destroy(sequence: NDArray[Any], times: NDArray[Any], rng: np.random.Generator) -> NDArray[Any]:
    p = times[sequence].astype(float)
    score = -np.abs(p - p[rng.integers(len(p))]).sum(axis=1)
    return sequence[np.argsort(-score, kind="stable")[:3]]
