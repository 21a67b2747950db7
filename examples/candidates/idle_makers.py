"""Removes three jobs that the machines wait longest for. Model-written."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from igdoe import heads


def destroy(sequence: NDArray[Any], times: NDArray[Any], rng: np.random.Generator) -> NDArray[Any]:
    ends = heads(times, sequence)
    idle = (np.diff(ends, axis=0, prepend=ends[:1]) - times[sequence]).sum(axis=1)
    score = idle.astype(float) * rng.random(len(sequence)) ** 2
    return sequence[np.argsort(-score, kind="stable")[:3]]
