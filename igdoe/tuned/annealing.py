"""Population annealing, after Hukushima and Iba (2003). It improves the beam's schedules.

Many sequences move in lockstep, one in each lane of the kernel. In a step, every lane takes out
one job and tries it in all positions. It then draws a position, with a probability proportional
to exp(-makespan / T). The temperature T falls slowly. Whenever it falls, the lanes are resampled:
short schedules are copied, and long ones are dropped.
"""

from collections.abc import Sequence

import numpy as np

from igdoe.kernels.lockstep import LockstepKernel
from igdoe.problem.times import Array
from igdoe.search.run import Run, Solution

_LANES = 512
_STEPS_PER_TEMPERATURE = 10
_HOT, _COLD = 0.1, 0.045  # the first and the last temperature, as shares of the mean time
_LARGEST = 2**16 - 1


def anneal(run: Run, starts: Sequence[Solution], seconds: float) -> None:
    """Cool down once within `seconds`, from copies of `starts`. The run gets each new best."""
    times, rng, clock = _in_16_bits(run.ticks), run.rng, run.budget.elapsed
    started, kernel = clock(), LockstepKernel(times, _LANES)
    copies = [starts[lane % len(starts)].sequence for lane in range(_LANES)]
    sequences = np.ascontiguousarray(np.array(copies, np.int16).T)  # [position, lane]
    # Drawing fresh noise would cost as much as a step, so each step takes a random part of this.
    noise = rng.gumbel(size=4 * sequences.size).astype(np.float32)
    hot = temperature = _HOT * float(times.mean())
    lowest = _LARGEST + 1
    while (elapsed := clock() - started) < seconds:
        for position in rng.integers(run.jobs, size=_STEPS_PER_TEMPERATURE):
            if run.finished():
                return
            part = noise[rng.integers(3 * sequences.size) :][: sequences.size]
            makespans = reinsert(kernel, sequences, position, temperature * part)
            lane = makespans.argmin()
            if int(makespans[lane]) < lowest:
                lowest = int(makespans[lane])
                run.offer(run.evaluate(sequences[:, lane].astype(np.intp)))
        colder = hot * (_COLD / _HOT) ** (elapsed / seconds)
        weights = np.exp((1 / temperature - 1 / colder) * (makespans - makespans.min()))
        sequences, temperature = sequences.take(resample(weights, rng), axis=1), colder


def reinsert(kernel: LockstepKernel, sequences: Array, position: int, noise: Array) -> Array:
    """Move the job at `position` in every lane of `sequences`, and return the new makespans.

    The job goes where (makespan - noise) is lowest. If the noise follows Gumbel's distribution
    with the scale T, that draws a position with a probability proportional to exp(-makespan / T).
    """
    jobs = sequences[position].copy()
    others = np.delete(sequences, position, axis=0)
    makespans = kernel.insertions(others, jobs)
    chosen = (makespans - noise.reshape(makespans.shape)).argmin(axis=0)

    # The jobs before the chosen position keep their place in `others`. The rest move one back.
    lanes, positions = np.arange(len(jobs)), np.arange(1, len(sequences))
    sequences[:-1] = others
    np.copyto(sequences[1:], others, where=positions[:, None] > chosen)
    sequences[chosen, lanes] = jobs
    return np.asarray(makespans[chosen, lanes])


def resample(weights: Array, rng: np.random.Generator) -> Array:
    """Choose as many lanes as there are, each about as often as its share of the weights says.

    The marks are evenly spaced, so lanes of equal weight are all kept exactly once.
    """
    ends = np.cumsum(weights)
    marks = (np.arange(len(weights)) + rng.random()) * ends[-1] / len(weights)
    return np.asarray(np.searchsorted(ends[:-1], marks))


def _in_16_bits(ticks: Array) -> Array:
    """The times, scaled down and rounded if a makespan could exceed 16 bits.

    The annealing only steers by these. The run gets the exact makespan of each new best.
    """
    exact = ticks.astype(object)
    # Each step of a path reaches a new job or a new machine, so no makespan exceeds this.
    longest = exact.max(axis=0).sum() + exact.max(axis=1).sum()
    if longest > _LARGEST:
        exact = exact * _LARGEST // longest
    return np.asarray(exact, np.uint16)
