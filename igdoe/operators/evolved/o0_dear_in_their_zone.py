"""Removes loose jobs whose work would cost less in another zone, at long-run machine prices.

Model-written, as s3_g0_initial_3.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from igdoe import heads, tails

Array = NDArray[Any]

ZONES = 10
# Each run loads this file afresh, so this lasts for one run.
state: dict[str, Any] = {"key": None, "size": 7.0, "price": None}


def standard(values: Array) -> Array:
    """Scale to zero mean and unit spread."""
    values = values - values.sum() / len(values)
    return np.asarray(values / (np.sqrt(values @ values / len(values)) + 1e-12))


def analyse(sequence: Array, times: Array) -> None:
    """Update the running machine prices of each zone and score the jobs against them."""
    n = len(sequence)
    head, tail = heads(times, sequence), tails(times, sequence)
    without = np.empty(n)
    without[0], without[-1] = tail[1, 0], head[-2, -1]
    without[1:-1] = (head[:-2] + tail[2:]).max(axis=1)
    # Two probes per zone are enough, since critical paths drift slowly.
    probes = state["probes"]
    slack = head[-1, -1] - head[probes] - tail[probes + 1]
    price = np.exp(-slack / state["softness"])
    price = price[::2] + price[1::2]
    price /= price.sum(axis=1, keepdims=True) + 1e-12
    if state["price"] is not None:
        price = 0.85 * state["price"] + 0.15 * price
    # Not `@`: its threads stall for milliseconds when the other cores are busy.
    cost = np.einsum("zm,mj->zj", price, state["columns"])[:, sequence]
    own = cost[np.arange(n) * ZONES // n, np.arange(n)]
    misplaced = standard(own - cost.min(axis=0))
    loose = standard(-without - 0.9 * state["length"][sequence])
    state.update(price=price, score=1.5 * loose + 0.6 * misplaced)


def destroy(sequence: Array, times: Array, rng: np.random.Generator) -> Array:
    """Remove more jobs while the sequence keeps changing, and put the longest back first."""
    if times.dtype == object:  # integers beyond 64 bits
        times = times.astype(float)
    n = len(sequence)
    if n < 24:
        return rng.permutation(sequence)[: min(4, max(1, n - 1))]
    if state["key"] is None:
        state.update(
            columns=np.ascontiguousarray(times.T, float),
            length=times.mean(axis=1),
            softness=0.6 * times.mean() + 1e-12,
            probes=((np.arange(2 * ZONES) + 0.5) * (n - 1) / (2 * ZONES)).astype(int),
            fatigue=np.zeros(n),
        )
    key = sequence.tobytes()
    if key != state["key"]:
        state["key"] = key
        analyse(sequence, times)
        state["size"] = min(12.0, state["size"] + 0.3)
    else:
        state["size"] = max(4.0, state["size"] - 0.15)
    fatigue = state["fatigue"]
    fatigue *= 0.93
    priority = state["score"] - fatigue[sequence] + rng.gumbel(size=n)
    jobs = sequence[priority.argsort()[-int(state["size"]) :]]
    fatigue[jobs] += 0.2
    weight = state["length"][jobs] * rng.uniform(0.8, 1.2, len(jobs))
    return np.asarray(jobs[(-weight).argsort(kind="stable")])
