"""Removes three jobs, preferring those with little work: they fit in many places. Model-written."""

from typing import Any

import numpy as np
from numpy.typing import NDArray


def destroy(sequence: NDArray[Any], times: NDArray[Any], rng: np.random.Generator) -> NDArray[Any]:
    totals = times[sequence].sum(axis=1).astype(float)
    score = totals.std() * rng.gumbel(size=len(sequence)) - totals
    return sequence[np.argsort(-score, kind="stable")[:3]]
