"""Ways to choose among the gaps that give the same lowest makespan.

Such ties are common, and the paper takes the earliest gap. `least_idle` and `random_best` can
stand in for that rule: each is a `Placement`, as `search/construction.py` defines it.
"""

import numpy as np

from igdoe.kernels.vectorised import gap_tables, inserted_ends, insertion_makespans
from igdoe.problem.times import Array
from igdoe.search.run import Run


def least_idle(run: Run, sequence: Array, job: int) -> tuple[int, int]:
    """Fernandez-Viagas and Framinan (2014): choose the tied gap that adds the least idle time.

    A job in a gap delays the job after it. That delay, summed over the machines, estimates the
    idle time. The last gap has no job after it, so there the new job's own end is compared with
    the end of the last job. If the delays tie too, the earliest gap wins.
    """
    run.scans += 1
    # These three tables are `[machine, gap]`.
    heads, tails = gap_tables(run.ticks, sequence)
    job_ends = inserted_ends(heads, run.ticks[job, :, None])
    makespans = (job_ends + tails).max(axis=0)
    lowest = makespans.min()
    tied = np.flatnonzero(makespans == lowest)
    if len(tied) == 1:
        return int(tied[0]), int(lowest)

    inner = tied[tied < len(sequence)]  # the tied gaps that have a job after them
    next_job_ends = inserted_ends(job_ends[:, inner], run.ticks[sequence[inner]].T)
    delays = next_job_ends - heads[:, inner + 1]  # those heads are its ends before the insertion
    if len(inner) < len(tied):  # the last gap is tied too
        delays = np.column_stack([delays, job_ends[:, -1] - heads[:, -1]])
    # The sum could overflow int64, so it is taken in floats. Python's integers cannot overflow.
    total_delays = delays.sum(axis=0, dtype=object if delays.dtype == object else float)
    return int(tied[total_delays.argmin()]), int(lowest)


def random_best(run: Run, sequence: Array, job: int) -> tuple[int, int]:
    """Choose a tied gap at random, so that the search can wander among equally good orders."""
    makespans = insertion_makespans(run.ticks, sequence, job)
    gap = random_lowest(run, makespans)
    return gap, int(makespans[gap])


def random_lowest(run: Run, values: Array) -> int:
    """Return the index of the lowest value. If several are lowest, draw one of them."""
    tied = np.flatnonzero(values == values.min())
    return int(tied[run.rng.integers(len(tied))])
