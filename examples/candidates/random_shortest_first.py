"""Removes three random jobs, and puts the shortest back first. Model-written."""

from typing import Any

import numpy as np
from numpy.typing import NDArray


def destroy(sequence: NDArray[Any], times: NDArray[Any], rng: np.random.Generator) -> NDArray[Any]:
    jobs = rng.permutation(sequence)[:3]
    return jobs.take(np.argsort(times[jobs].sum(axis=1), kind="stable"))
