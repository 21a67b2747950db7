"""Ways to choose among the gaps that give the same makespan."""

import numpy as np

from igdoe.kernels.vectorised import gap_tables, inserted_ends, insertion_makespans
from igdoe.problem.times import Array
from igdoe.search.run import Run


def least_idle(run: Run, sequence: Array, job: int) -> tuple[int, int]:
    """Fernandez-Viagas and Framinan (2014): the tied gap that delays the next job least."""
    before, after = gap_tables(run.ticks, sequence)
    ends = inserted_ends(before, run.ticks[job, :, None])
    makespans = (ends + after).max(axis=0)
    lowest = makespans.min()
    tied = np.flatnonzero(makespans == lowest)
    if len(tied) == 1:
        return int(tied[0]), int(lowest)
    inner = tied[tied < len(sequence)]  # the gaps that have a job after them
    # On each machine, how much later that job ends than it did.
    delays = inserted_ends(ends[:, inner], run.ticks[sequence[inner]].T) - before[:, inner + 1]
    if len(inner) < len(tied):  # the last gap displaces no job, so the new job's own end counts
        delays = np.column_stack([delays, ends[:, -1] - before[:, -1]])
    scores = delays.sum(axis=0, dtype=object if delays.dtype == object else float)
    return int(tied[scores.argmin()]), int(lowest)


def random_best(run: Run, sequence: Array, job: int) -> tuple[int, int]:
    """Any of the tied gaps, so that the search drifts across plateaus."""
    makespans = insertion_makespans(run.ticks, sequence, job)
    gap = random_lowest(run, makespans)
    return gap, int(makespans[gap])


def random_lowest(run: Run, values: Array) -> int:
    tied = np.flatnonzero(values == values.min())
    return int(tied[run.rng.integers(len(tied))])
