"""Removes a geometric number of random jobs: mostly few, at times many. Model-written."""

from typing import Any

import numpy as np
from numpy.typing import NDArray


def destroy(sequence: NDArray[Any], times: NDArray[Any], rng: np.random.Generator) -> NDArray[Any]:
    return rng.permutation(sequence)[: 1 + rng.geometric(0.4)]
