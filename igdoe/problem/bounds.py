"""A lower bound on the makespan of any order."""

import numpy as np

from igdoe.problem.times import Array


def lower_bound(ticks: Array) -> int:
    """The larger of a machine bound and a job bound, after Taillard (1993).

    A machine waits for the first job to reach it, does all its work, and the last job must
    still leave. A job runs on every machine, while each other job takes the first machine
    before it or the last machine after it.
    """
    ends = np.cumsum(ticks, axis=1)
    totals = ends[:, -1]
    before, after = ends - ticks, totals[:, None] - ends
    by_machine = before.min(axis=0) + ticks.sum(axis=0) + after.min(axis=0)
    at_either_end = np.minimum(ticks[:, 0], ticks[:, -1])
    by_job = totals + (at_either_end.sum() - at_either_end)  # its own time, and all the others'
    return int(max(by_machine.max(), by_job.max()))


def deviation(makespan: float, reference: float) -> float:
    """The relative percentage deviation (RPD) of the paper's section V-A."""
    return 0.0 if makespan == reference else 100 * (makespan - reference) / reference
