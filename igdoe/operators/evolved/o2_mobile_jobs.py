"""Removes loose jobs that settled somewhere new when they were removed before.

Model-written, as s4_g1_mutation_1.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from igdoe import heads, tails

Array = NDArray[Any]

# Each run loads this file afresh, so this lasts for one run.
state: dict[str, Any] = {"key": None, "size": 6.0, "jobs": None, "calls": 0, "span": None}


def prepare(times: Array, rng: np.random.Generator) -> None:
    """Index the jobs longest first, so that sorted indices give the reinsertion order."""
    n = len(times)
    length = times.mean(axis=1)
    by_length = (-length).argsort(kind="stable")
    state.update(by_length=by_length, rank=by_length.argsort(), every=np.arange(n))
    state.update(discount=0.9 * length[by_length], noise=rng.gumbel(size=64 * n))
    state.update(moves=np.zeros(n), trials=np.zeros(n), mobility=np.zeros(n))


def update(sequence: Array, times: Array) -> None:
    """Rescore the jobs, credit those that settled somewhere new, and grow the size."""
    n = len(sequence)
    position = np.empty(n, dtype=int)
    position[state["rank"][sequence]] = state["every"]
    jobs = state["jobs"]
    if jobs is not None:
        state["moves"][jobs] += np.abs(position[jobs] - state["position"][jobs]) > 3
    head, tail = heads(times, sequence), tails(times, sequence)
    without = np.empty(n)
    without[0], without[-1] = tail[1, 0], head[-2, -1]
    without[1:-1] = (head[:-2] + tail[2:]).max(axis=1)
    score = without[position] + state["discount"]
    score -= score.sum() / n
    score *= -1.8 / (np.sqrt(score @ score / n) + 1e-12)
    score += state["mobility"]
    step = 0.33 if head[-1, -1] == state["span"] else 0.2
    state.update(position=position, score=score, span=head[-1, -1])
    state["size"] = min(12.0, state["size"] + step)


def relearn() -> None:
    """Turn the counts into mobility bonuses, and let old evidence fade."""
    moves, trials = state["moves"], state["trials"]
    moves *= 0.97
    trials *= 0.97
    mobility = 1.3 * np.log((moves + 0.7) / (trials + 4.0))
    state["score"] += mobility - state["mobility"]
    state["mobility"] = mobility


def destroy(sequence: Array, times: Array, rng: np.random.Generator) -> Array:
    """Remove loose jobs that have proved mobile, with as few array calls as possible."""
    if times.dtype == object:  # integers beyond 64 bits
        times = times.astype(float)
    n = len(sequence)
    if n < 16:
        return rng.permutation(sequence)[: min(4, max(1, n - 1))]
    if state["key"] is None:
        prepare(times, rng)
    key = sequence.tobytes()
    if key != state["key"]:
        update(sequence, times)
        state["key"] = key
    else:
        state["size"] = max(4.0, state["size"] - 0.17)
    state["calls"] += 1
    if state["calls"] % 10 == 0:
        relearn()
    # A slice at a random offset serves as fresh noise.
    size, start = int(state["size"]), int(rng.random() * 63 * n)
    jobs = (state["score"] + state["noise"][start : start + n]).argpartition(-size)[-size:]
    jobs.sort()  # argpartition's order depends on the processor
    if start % 4 == 0:
        rng.shuffle(jobs)
    state["trials"][jobs] += 1.0
    state["jobs"] = jobs
    return np.asarray(state["by_length"][jobs])
