"""Removes three jobs whose times mesh badly with those of the job before. Model-written."""

from typing import Any

import numpy as np
from numpy.typing import NDArray


def destroy(sequence: NDArray[Any], times: NDArray[Any], rng: np.random.Generator) -> NDArray[Any]:
    p = times[sequence].astype(float)
    mismatch = np.zeros(len(p))
    mismatch[1:] = np.abs(p[1:, :-1] - p[:-1, 1:]).sum(axis=1)
    score = mismatch + mismatch.std() * rng.gumbel(size=len(p))
    return sequence[np.argsort(-score, kind="stable")[:3]]
