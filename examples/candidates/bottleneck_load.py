"""Removes three jobs that are long on the busiest machine. Model-written."""

from typing import Any

import numpy as np
from numpy.typing import NDArray


def destroy(sequence: NDArray[Any], times: NDArray[Any], rng: np.random.Generator) -> NDArray[Any]:
    load = times[sequence, times.sum(axis=0).argmax()].astype(float)
    score = load + load.std() * rng.gumbel(size=len(sequence))
    return sequence[np.argsort(-score, kind="stable")[:3]]
