"""Removes four jobs that lengthen the schedule by more than their mean time. Model-written."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from igdoe import heads, tails


def destroy(sequence: NDArray[Any], times: NDArray[Any], rng: np.random.Generator) -> NDArray[Any]:
    ends, rests = heads(times, sequence), tails(times, sequence)
    # Without the job at k, the heads before k meet the tails after k.
    before, after = np.zeros_like(ends), np.zeros_like(rests)
    before[1:], after[:-1] = ends[:-1], rests[1:]
    gain = (ends[-1, -1] - (before + after).max(axis=1)).astype(float)
    excess = gain - times[sequence].astype(float).mean(axis=1)
    score = excess + 0.7 * excess.std() * rng.gumbel(size=len(sequence))
    return sequence[np.argsort(-score, kind="stable")[:4]]
