"""Removes 2 to 6 neighbouring jobs, so that one stretch is rebuilt as a whole.

The other three scatter their removals and trust the schedule's structure; this one does
neither. Model-written.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray


def destroy(sequence: NDArray[Any], times: NDArray[Any], rng: np.random.Generator) -> NDArray[Any]:
    size = min(len(sequence), int(rng.integers(2, 7)))
    start = rng.integers(len(sequence) - size + 1)
    return rng.permutation(sequence[start : start + size])
