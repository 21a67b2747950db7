"""Removes jobs that cost much where they are and little elsewhere.

Model-written, as s1_g2_mutation_3.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from igdoe import heads, tails

Array = NDArray[Any]

BATCH = 128
# Each run loads this file afresh, so this lasts for one run.
cache: dict[str, Any] = {"key": None, "clock": 0, "changes": 0, "size": 9.0}


def insertion_costs(head: Array, tail: Array) -> Array:
    """Estimate each job's cheapest insertion from exact costs in some sampled gaps."""
    step = max(1, len(head) // 24)
    gaps = np.arange(cache["changes"] % step, len(head) - 1, step)
    leave = np.zeros((len(gaps), len(head)))
    longest = np.zeros_like(leave)
    for machine, column in enumerate(cache["columns"]):  # Run rarely, so the loop is cheap.
        np.maximum(leave, head[gaps, machine, None], out=leave)
        leave += column
        np.maximum(longest, leave + tail[gaps + 1, machine, None], out=longest)
    longest.sort(axis=0)
    return np.asarray(longest[:3].mean(axis=0) - head[-1, -1])


def rank_jobs(sequence: Array, times: Array) -> Array:
    """Order jobs by the slack that their deletion frees, less their reinsertion cost."""
    head, tail = heads(times, sequence), tails(times, sequence)
    if cache["changes"] % 79 == 0:
        cache["cost"] += 0.35 * (insertion_costs(head, tail) - cache["cost"])
    cache["changes"] += 1
    without = np.empty(len(sequence))
    without[0], without[-1] = tail[1, 0], head[-2, -1]
    without[1:-1] = (head[:-2] + tail[2:]).max(axis=1)
    # Once several jobs are gone other paths become critical, so the mean path counts too.
    mean_head, mean_tail = np.dot(head, cache["average"]), np.dot(tail, cache["average"])
    through = mean_head[:-1] + mean_tail[1:]
    relief = 0.5 * (through[:-1] + through[1:]) - mean_head[:-2] - mean_tail[2:]
    without[1:-1] -= 0.25 * (relief - relief.sum() / len(relief))
    order: Array = (without + cache["cost"][sequence]).argsort(kind="stable")
    return sequence[order]


def destroy(sequence: Array, times: Array, rng: np.random.Generator) -> Array:
    """Remove many loose jobs, and put the dearest back first after a large removal."""
    if times.dtype == object:  # integers beyond 64 bits
        times = times.astype(float)
    n, m = times.shape
    if n < 16:
        return rng.permutation(sequence)[: min(3, max(1, n - 1))]
    clock = cache["clock"]
    if clock == 0:
        cache.update(
            cost=times.mean(axis=1),
            columns=np.ascontiguousarray(times.T, float),
            average=np.full(m, 1 / m),
        )
    if clock % BATCH == 0:
        sharpness = 3.0 + 1.2 / (1 + clock / (20 * n))  # Greedy while the sequence is rough.
        race = rng.standard_exponential((BATCH, n)) * (np.arange(n) + 0.14 * n) ** sharpness
        cache["ranks"] = race.argpartition(np.arange(13), axis=1)[:, :13]
    key = sequence.tobytes()
    if key != cache["key"]:
        cache.update(key=key, ranked=rank_jobs(sequence, times))
        cache["size"] = min(11.0, cache["size"] + 0.3)
    else:  # The two steps balance when four rebuilds in ten change the sequence.
        cache["size"] = max(4.0, cache["size"] - 0.2)
    cache["clock"] = clock + 1
    size = int(cache["size"]) + clock % 4 - 1
    jobs: Array = cache["ranked"][cache["ranks"][clock % BATCH, :size]]
    return jobs[cache["cost"][jobs].argsort(kind="stable")[::-1]] if size > 6 else jobs
