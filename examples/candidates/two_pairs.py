"""Removes two pairs of neighbours, so that they can trade places. Model-written."""

from typing import Any

import numpy as np
from numpy.typing import NDArray


def destroy(sequence: NDArray[Any], times: NDArray[Any], rng: np.random.Generator) -> NDArray[Any]:
    starts = rng.integers(len(sequence), size=2)
    positions = np.unique(np.concatenate([starts, starts + 1]) % len(sequence))
    return rng.permutation(sequence[positions])
