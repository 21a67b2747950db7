"""Removes jobs from two stretches of the critical path.

Model-written, as s2_g0_initial_8.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from igdoe import heads, tails

Array = NDArray[Any]

# Each run loads this file afresh, so this lasts for one run.
state: dict[str, Any] = {"key": None, "size": 6.0}


def analyse(sequence: Array, times: Array) -> None:
    """Find each position's deletion saving and the machine where it is most critical."""
    head, tail = heads(times, sequence), tails(times, sequence)
    paths = head[:-2] + tail[2:]
    without = np.empty(len(sequence))
    without[0], without[-1] = tail[1, 0], head[-2, -1]
    without[1:-1] = paths.max(axis=1)
    machine = np.empty(len(sequence), int)
    machine[:-1] = (head[:-1] + tail[1:]).argmax(axis=1)
    machine[-1] = times.shape[1] - 1
    score = -without - 0.8 * state["length"][sequence]
    state.update(score=(score - score.mean()) / (score.std() + 1e-12), machine=machine)


def destroy(sequence: Array, times: Array, rng: np.random.Generator) -> Array:
    """Remove jobs from two stretches of the critical path that would gain by trading."""
    if times.dtype == object:  # integers beyond 64 bits
        times = times.astype(float)
    n = len(sequence)
    if n < 24:
        return rng.permutation(sequence)[: min(4, max(1, n - 1))]
    if state["key"] is None:
        state.update(
            length=times.mean(axis=1), columns=np.ascontiguousarray(times.T / (times.std() + 1e-12))
        )
    key = sequence.tobytes()
    if key != state["key"]:
        state["key"] = key
        analyse(sequence, times)
        state["size"] = min(10.0, state["size"] + 0.3)
    else:
        state["size"] = max(4.0, state["size"] - 0.17)
    priority = 1.4 * state["score"] + rng.gumbel(size=n)
    cut = int(rng.integers(n // 4, 3 * n // 4))
    early, late = int(priority[:cut].argmax()), cut + int(priority[cut:].argmax())
    columns, machine = state["columns"], state["machine"]
    # A job should leave the stretch whose critical machine it loads more heavily.
    tilt = 0.6 * (columns[machine[early]] - columns[machine[late]])[sequence]
    first = slice(max(0, early - 6), min(cut, early + 7))
    second = slice(max(cut, late - 6), late + 7)
    priority[first] += 1.5 + tilt[first]
    priority[second] += 1.5 - tilt[second]
    jobs = sequence[priority.argsort()[-int(state["size"]) :]]
    weight = state["length"][jobs] * rng.uniform(0.8, 1.2, len(jobs))
    return np.asarray(jobs[(-weight).argsort()])
