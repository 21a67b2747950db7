"""Removes three jobs, preferring those whose times vary most. Model-written."""

from typing import Any

import numpy as np
from numpy.typing import NDArray


def destroy(sequence: NDArray[Any], times: NDArray[Any], rng: np.random.Generator) -> NDArray[Any]:
    spread = times[sequence].astype(float).std(axis=1)
    score = spread + spread.std() * rng.gumbel(size=len(sequence))
    return sequence[np.argsort(-score, kind="stable")[:3]]
