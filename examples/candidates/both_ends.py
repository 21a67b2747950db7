"""Removes three jobs, mostly near the ends, where the line fills and drains. Model-written."""

from typing import Any

import numpy as np
from numpy.typing import NDArray


def destroy(sequence: NDArray[Any], times: NDArray[Any], rng: np.random.Generator) -> NDArray[Any]:
    score = np.abs(np.linspace(-1, 1, len(sequence))) + rng.random(len(sequence))
    return sequence[np.argsort(-score, kind="stable")[:3]]
