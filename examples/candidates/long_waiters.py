"""Removes three jobs that wait much longer between machines than the job before. Model-written."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from igdoe import heads


def destroy(sequence: NDArray[Any], times: NDArray[Any], rng: np.random.Generator) -> NDArray[Any]:
    ends = heads(times, sequence)
    waiting = (ends[:, -1] - ends[:, 0] - times[sequence, 1:].sum(axis=1)).astype(float)
    score = np.diff(waiting, prepend=0) * rng.random(len(sequence)) ** 2
    return sequence[np.argsort(-score, kind="stable")[:3]]
