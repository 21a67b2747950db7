"""Removes four jobs from a window of twenty. Model-written."""

from typing import Any

import numpy as np
from numpy.typing import NDArray


def destroy(sequence: NDArray[Any], times: NDArray[Any], rng: np.random.Generator) -> NDArray[Any]:
    start = rng.integers(max(1, len(sequence) - 19))
    return rng.permutation(sequence[start : start + 20])[:4]
