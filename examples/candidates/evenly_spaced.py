"""Removes four jobs at equal distances. Model-written."""

from typing import Any

import numpy as np
from numpy.typing import NDArray


def destroy(sequence: NDArray[Any], times: NDArray[Any], rng: np.random.Generator) -> NDArray[Any]:
    step = max(1, len(sequence) // 4)
    return rng.permutation(sequence[rng.integers(step) :: step][:4])
