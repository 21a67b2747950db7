"""Removes ten neighbours, and puts the longest back first. Model-written."""

from typing import Any

import numpy as np
from numpy.typing import NDArray


def destroy(sequence: NDArray[Any], times: NDArray[Any], rng: np.random.Generator) -> NDArray[Any]:
    start = rng.integers(max(1, len(sequence) - 9))
    jobs = sequence[start : start + 10]
    return jobs[np.argsort(-times[jobs].sum(axis=1), kind="stable")]
