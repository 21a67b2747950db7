"""A lower bound on the makespan of any order, and the distance of a makespan from a reference.

A search that reaches the lower bound has proved its schedule optimal, and stops.
"""

import numpy as np

from igdoe.problem.times import Array


def lower_bound(ticks: Array) -> int:
    """Return the larger of a machine bound and a job bound, after Taillard (1993).

    The machine bound: a machine waits until the first job reaches it, then does all its work, and
    then its last job must still pass the later machines.

    The job bound: a job passes all the machines. Every other job comes before it, and so delays
    its start on the first machine; or comes after it, and so needs the last machine afterwards.
    """
    # For a job alone in the shop, `[job, machine]`: when it leaves the machine, and how much of
    # its work lies before and after that machine.
    ends = np.cumsum(ticks, axis=1)
    job_totals = ends[:, -1]
    work_before = ends - ticks
    work_after = job_totals[:, None] - ends
    by_machine = work_before.min(axis=0) + ticks.sum(axis=0) + work_after.min(axis=0)

    least_added = np.minimum(ticks[:, 0], ticks[:, -1])  # by each job, to another job's bound
    by_job = job_totals + (least_added.sum() - least_added)
    return int(max(by_machine.max(), by_job.max()))


def deviation(makespan: float, reference: float) -> float:
    """Return the relative percentage deviation (RPD) of the paper's section V-A.

    A makespan of 1030 deviates by 3.0 from a reference of 1000. Equal values deviate by 0, even if
    both are 0.
    """
    return 0.0 if makespan == reference else 100 * (makespan - reference) / reference
