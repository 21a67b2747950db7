"""Removes loose jobs that have a cheaper region to go to, at the current bottlenecks' prices.

Model-written, as s4_g0_initial_3.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from igdoe import heads, tails

Array = NDArray[Any]

# Each run loads this file afresh, so this lasts for one run.
state: dict[str, Any] = {"key": None, "size": 6.0}


def standardise(values: Array) -> Array:
    """Scale to zero mean and unit variance."""
    values = values - values.sum() / len(values)
    return np.asarray(values / (np.sqrt(values @ values / len(values)) + 1e-12))


def rate(sequence: Array, times: Array) -> Array:
    """Add to each deletion saving the load that the job could shed in another region."""
    n = len(sequence)
    head, tail = heads(times, sequence), tails(times, sequence)
    without = np.empty(n)
    without[0], without[-1] = tail[1, 0], head[-2, -1]
    without[1:-1] = (head[:-2] + tail[2:]).max(axis=1)
    # Machines are priced by how critical they are, at about 25 cuts of the sequence.
    step = max(1, n // 25)
    slack = head[-1, -1] - head[:-1:step] - tail[1::step]
    price = 1.0 / (1.0 + slack / state["scale"]) ** 2
    price /= price.sum(axis=1, keepdims=True)
    # Not `@`: its threads stall for milliseconds when the other cores are busy.
    load = np.einsum("rm,mj->rj", price, state["columns"])
    region = np.minimum(np.arange(n) // step, len(load) - 1)
    shed = load[region, sequence] - load.min(axis=0)[sequence]
    loose = standardise(-without - 0.9 * state["length"][sequence])
    return 2.0 * standardise(loose + 0.5 * standardise(shed))


def destroy(sequence: Array, times: Array, rng: np.random.Generator) -> Array:
    """Remove more jobs while the sequence keeps changing, and put the longest back first."""
    if times.dtype == object:  # integers beyond 64 bits
        times = times.astype(float)
    n = len(sequence)
    if n < 16:
        return rng.permutation(sequence)[: min(4, max(1, n - 1))]
    if state["key"] is None:
        state.update(columns=np.ascontiguousarray(times.T, float), length=times.mean(axis=1))
        state["scale"] = float(times.mean()) + 1e-9
    key = sequence.tobytes()
    if key != state["key"]:
        state.update(key=key, score=rate(sequence, times))
        state["size"] = min(11.0, state["size"] + 0.3)
    else:
        state["size"] = max(4.0, state["size"] - 0.18)
    size = int(state["size"])
    jobs = sequence[(state["score"] + rng.gumbel(size=n)).argsort()[-size:]]
    weight = state["length"][jobs] * rng.uniform(0.8, 1.2, size)
    return np.asarray(jobs[(-weight).argsort(kind="stable")])
