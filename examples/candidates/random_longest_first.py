"""Removes five random jobs, and puts the longest back first, as NEH does. Model-written."""

from typing import Any

import numpy as np
from numpy.typing import NDArray


def destroy(sequence: NDArray[Any], times: NDArray[Any], rng: np.random.Generator) -> NDArray[Any]:
    jobs = rng.permutation(sequence)[:5]
    return jobs.take(np.argsort(-times[jobs].sum(axis=1), kind="stable"))
