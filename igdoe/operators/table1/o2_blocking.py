"""Removes 2 to 5 jobs that keep others waiting or vary most between machines.

Half are the top scorers and the rest are random. Model-written from the description of O2
in the paper's Table I; not the authors' code.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from igdoe import heads


def destroy(sequence: NDArray[Any], times: NDArray[Any], rng: np.random.Generator) -> NDArray[Any]:
    n = len(sequence)
    size = min(n, int(rng.integers(2, 6)))
    p, ends = times[sequence], heads(times, sequence)
    # How long the next job, done on machine i - 1, waits for this one to free machine i.
    blocking = np.zeros(n)
    blocking[:-1] = np.maximum(ends[:-1, 1:] - ends[1:, :-1], 0).sum(axis=1)
    unevenness = np.abs(np.diff(p, axis=1)).sum(axis=1).astype(float)
    score = blocking / (blocking.max() or 1) + unevenness / (unevenness.max() or 1)
    ranked = np.argsort(-score * rng.random(n), kind="stable")
    top = size // 2
    others = rng.choice(ranked[top:], size - top, replace=False)
    return np.concatenate([sequence[ranked[:top]], sequence[others]])
