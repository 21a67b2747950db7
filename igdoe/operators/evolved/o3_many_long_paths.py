"""Removes jobs that burden many long paths, judged by a softened makespan.

Model-written, as s2_g0_initial_6.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from igdoe import heads, tails

Array = NDArray[Any]

# Each run loads this file afresh, so this lasts for one run.
state: dict[str, Any] = {"key": None, "size": 7.0}


def soft_ranking(sequence: Array, times: Array) -> Array:
    """Rank jobs by how far their deletion shortens all the nearly critical paths."""
    paths = np.zeros(times.shape)
    paths[1:] = heads(times, sequence)[:-1]
    paths[:-1] += tails(times, sequence)[1:]
    paths *= state["sharpness"]
    longest = paths.max(axis=1)
    paths -= longest[:, None]
    np.maximum(paths, -30, out=paths)  # Avoids slow denormal numbers.
    soft = longest + np.log(np.exp(paths).sum(axis=1))
    order: Array = (soft + state["price"][sequence]).argsort(kind="stable")
    return sequence[order]


def destroy(sequence: Array, times: Array, rng: np.random.Generator) -> Array:
    """Remove more jobs while the sequence keeps changing, and put the dearest back first."""
    if times.dtype == object:  # integers beyond 64 bits
        times = times.astype(float)
    n = len(sequence)
    if n < 14:
        return rng.permutation(sequence)[: min(3, max(1, n - 1))]
    if state["key"] is None:
        sharpness = 1 / (0.8 * float(times.std()) + 1e-9)
        # Long and spiky jobs are dear to put back wherever they go.
        price = 0.9 * times.mean(axis=1) + 0.6 * times.std(axis=1)
        odds = (np.arange(n) + 0.17 * n) ** 3.2
        state.update(sharpness=sharpness, price=sharpness * price, odds=odds)
    key = sequence.tobytes()
    if key != state["key"]:
        state.update(key=key, ranked=soft_ranking(sequence, times))
        state["size"] = min(11.0, state["size"] + 0.3)
    else:
        state["size"] = max(4.0, state["size"] - 0.17)
    race = rng.standard_exponential(n) * state["odds"]
    jobs = state["ranked"][race.argsort()[: int(state["size"] + rng.random())]]
    weight = state["price"][jobs] * rng.uniform(0.9, 1.1, len(jobs))
    return np.asarray(jobs[(-weight).argsort(kind="stable")])
