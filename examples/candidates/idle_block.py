"""Removes three neighbours around a place where the machines stand idle. Model-written."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from igdoe import heads


def destroy(sequence: NDArray[Any], times: NDArray[Any], rng: np.random.Generator) -> NDArray[Any]:
    ends = heads(times, sequence)
    idle = (np.diff(ends, axis=0, prepend=ends[:1]) - times[sequence]).sum(axis=1)
    centre = int((idle.astype(float) * rng.random(len(sequence)) ** 4).argmax())
    return rng.permutation(sequence[max(0, centre - 1) : centre + 2])
