"""Heads, tails and Taillard's insertion for one sequence, on integer ticks.

A head is a completion time (equations 1 to 4). A tail is the same time in the shop run backwards.
A gap is a place where a job can be inserted: gap k is before position k.

Tables here have one row per *machine*, so that NumPy's inner loops run along the jobs.
"""

from itertools import pairwise

import numpy as np

from igdoe.problem.times import Array

# On integers fmax is maximum, and NumPy's int64 loop for it accumulates several times faster.
_running_maximum = np.fmax.accumulate
_MOST_JOBS_FOR_LOOPS = 25  # For so few jobs, plain loops cost less than NumPy's calls do.


def keep_temporaries_in_memory() -> None:
    """Allocate and free one large block. After that, glibc keeps smaller blocks for reuse.

    Otherwise it may hand each table back to the system, and page faults cost more than the
    arithmetic does.
    """
    np.empty(30 * 2**20, np.uint8)


def completion_times(p: Array) -> Array:
    """Equations 1 to 4 for `p[machine, ..., position]`, which is overwritten.

    Along a machine, `e[k] = max(e[k-1], above[k]) + p[k]`, where `above` is the machine before.
    With `S = cumsum(p)` this is `e - S = running maximum of (above - S + p)`. Rows stay shifted
    by S until the end, so a machine costs one addition and one running maximum.
    """
    sums = np.cumsum(p, axis=-1)
    p -= sums
    p[1:] += sums[:-1]
    p[0] = 0
    for above, row in pairwise(p):
        _running_maximum(above + row, axis=-1, out=row)
    p += sums
    return p


def heads(ticks: Array, sequence: Array) -> Array:
    """The completion times as `[machine, position]`, for `ticks[job, machine]`."""
    return completion_times(np.ascontiguousarray(ticks[sequence].T))


def makespan(ticks: Array, sequence: Array) -> int:
    """Equation 5: the last of the heads. An empty sequence has the makespan 0."""
    machines = ticks.shape[1]
    if len(sequence) > _MOST_JOBS_FOR_LOOPS:
        return int(heads(ticks, sequence)[-1, -1])
    free_at = [0] * machines  # when each machine has finished the jobs so far
    end = 0
    for job_times in ticks.take(sequence, axis=0).tolist():
        end = 0
        for i, time in enumerate(job_times):
            if free_at[i] > end:
                end = free_at[i]
            end += time
            free_at[i] = end
    return end


def gap_tables(ticks: Array, sequence: Array) -> tuple[Array, Array]:
    """As `[machine, gap]`: the head of the job before each gap, and the tail of the job after.

    Tails are the heads of the reversed problem, so both go through the same calls.
    """
    p = np.empty((ticks.shape[1], 2, len(sequence) + 1), ticks.dtype)
    p[:, :, 0] = 0  # an empty job stands before the first gap, and after the last
    p[:, 0, 1:] = ticks[sequence].T
    p[:, 1, 1:] = p[::-1, 0, :0:-1]  # the same shop, backwards
    both = completion_times(p)
    return both[:, 0], both[::-1, 1, ::-1]


def inserted_ends(before: Array, job_times: Array) -> Array:
    """When a job placed in each gap leaves each machine: a running maximum across machines.

    `job_times` has one column for all gaps, or one for each.
    """
    sums = np.cumsum(job_times, axis=0)
    ends: Array = _running_maximum(before - (sums - job_times), axis=0)
    ends += sums
    return ends


def insertion_makespans(ticks: Array, sequence: Array, job: int) -> Array:
    """The makespan with `job` in each gap: the largest (its end + the tail) over machines."""
    before, after = gap_tables(ticks, sequence)
    paths = inserted_ends(before, ticks[job, :, None])
    paths += after
    makespans: Array = paths.max(axis=0)
    return makespans
