"""The makespans of many sequences at once, such as the population of a genetic algorithm.

As in `batched.py`, each sequence has a *lane*, and the work goes by diagonals. In step d, machine i
finishes the job at position d - i. That needs only results of the step before, so one NumPy call
serves all the machines of all the lanes.
"""

import numpy as np

from igdoe.kernels.batched import narrowest_type
from igdoe.problem.times import Array

_MOST_CELLS = 2**22  # A larger population is split, so that it needs little memory.


def makespans(ticks: Array, sequences: Array) -> Array:
    """The makespan of each row of `sequences`."""
    machines = ticks.shape[1]
    steps = sequences.shape[1] + machines - 1
    # A makespan is the sum of the times on a path, and a path has one operation for each step.
    times = np.ascontiguousarray(ticks.T, narrowest_type(max(1, steps) * int(ticks.max())))
    result = np.zeros(len(sequences), ticks.dtype)
    lanes = max(1, _MOST_CELLS // max(1, steps * machines))
    for first in range(0, len(sequences), lanes):
        result[first : first + lanes] = _by_diagonals(times, sequences[first : first + lanes])
    return result


def _by_diagonals(times: Array, sequences: Array) -> Array:
    """The same for `times[machine, job]`, in one piece."""
    machines = len(times)
    lanes, length = sequences.shape
    jobs = np.ascontiguousarray(sequences.T)  # [position, lane]
    # `work[i, d]` is what machine i does in step d. Before and after its jobs, that is zero.
    work = np.zeros((machines, length + machines - 1, lanes), times.dtype)
    for i in range(machines):
        work[i, i : i + length] = times[i].take(jobs)
    ends = np.zeros((machines + 1, lanes), times.dtype)  # Row 0 is a border of zeros.
    for step in range(work.shape[1]):
        # Equation 4: wait for this machine's previous job, and for this job's previous machine.
        ends[1:] = np.maximum(ends[1:], ends[:-1]) + work[:, step]
    return np.asarray(ends[-1])
