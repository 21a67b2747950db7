"""Removes loose jobs in three rounds, scoring again after each.

Model-written, as s3_g0_initial_1.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from igdoe import heads, tails

Array = NDArray[Any]

# Each run loads this file afresh, so this lasts for one run.
state: dict[str, Any] = {"key": None, "size": 6.0}


def looseness(sequence: Array, times: Array) -> Array:
    """Standardise each position's deletion saving, net of the job's own length."""
    head, tail = heads(times, sequence), tails(times, sequence)
    without = np.empty(len(sequence))
    without[0], without[-1] = tail[1, 0], head[-2, -1]
    without[1:-1] = (head[:-2] + tail[2:]).max(axis=1)
    score: Array = -without - 0.9 * state["length"][sequence]
    score -= score.sum() / len(score)
    return score / float(np.sqrt(score @ score / len(score)) + 1e-12)


def destroy(sequence: Array, times: Array, rng: np.random.Generator) -> Array:
    """Peel jobs off in rounds, so that paths hidden behind the critical one are cut too."""
    if times.dtype == object:  # integers beyond 64 bits
        times = times.astype(float)
    n = len(sequence)
    if n < 20:
        return rng.permutation(sequence)[: min(4, max(1, n - 1))]
    if state["key"] is None:
        state.update(length=times.mean(axis=1), fatigue=np.zeros(n))
    key = sequence.tobytes()
    if key != state["key"]:
        state.update(key=key, score=looseness(sequence, times))
        state["size"] = min(11.0, state["size"] + 0.3)
    else:
        state["size"] = max(4.0, state["size"] - 0.14)
    size, fatigue = int(state["size"]), state["fatigue"]
    fatigue *= 0.9
    noise = rng.gumbel(size=n) - fatigue
    rest, score = sequence, state["score"]
    removed: list[Array] = []
    for count in ((size + 2) // 3, (size + 1) // 3, size // 3):
        if removed:
            score = looseness(rest, times)
        order = (1.8 * score + noise[rest]).argsort()
        removed.append(rest[order[-count:]])
        rest = rest[np.sort(order[:-count])]
    jobs = np.concatenate(removed)
    fatigue[jobs] += 0.35
    weight = state["length"][jobs] * rng.uniform(0.75, 1.25, size)
    return np.asarray(jobs[(-weight).argsort()])
