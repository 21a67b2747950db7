"""Removes two neighbours, and puts the later one back first. Model-written."""

from typing import Any

import numpy as np
from numpy.typing import NDArray


def destroy(sequence: NDArray[Any], times: NDArray[Any], rng: np.random.Generator) -> NDArray[Any]:
    start = rng.integers(max(1, len(sequence) - 1))
    return sequence[start : start + 2][::-1]
