"""Greedy insertion: NEH (line 3 of Algorithm 1, and appendix B) and the construction (line 11).

Both insert jobs one by one, each where it gives the lowest makespan. NEH starts from an empty
sequence, and the construction starts from the jobs that the destruction left.
"""

from collections.abc import Callable

import numpy as np

from igdoe.kernels import vectorised
from igdoe.problem.times import Array
from igdoe.search.run import Run, Solution

# A placement chooses where to insert a job into a partial sequence. It returns the gap, and the
# makespan with the job there. Gap k is just before position k.
Placement = Callable[[Run, Array, int], tuple[int, int]]


def earliest_best(run: Run, sequence: Array, job: int) -> tuple[int, int]:
    """The paper's placement: the first of the gaps with the lowest makespan."""
    run.scans += 1
    makespans = vectorised.insertion_makespans(run.ticks, sequence, job)
    gap = int(makespans.argmin())
    return gap, int(makespans[gap])


def insert(sequence: Array, gap: int, job: int) -> Array:
    """Return a new sequence with `job` in `gap`."""
    return np.concatenate([sequence[:gap], [job], sequence[gap:]])


def construct(run: Run, partial: Array, jobs: Array, place: Placement = earliest_best) -> Solution:
    """Insert `jobs` into the sequence `partial`, in their order, each where `place` puts it.

    If the search must stop on the way, the jobs that are left go to the end of the sequence. So
    the solution always has all the jobs.
    """
    sequence = partial
    makespan = None
    try:
        for job in jobs.tolist():
            if run.must_stop():
                break
            gap, makespan = place(run, sequence, job)
            sequence = insert(sequence, gap, job)
    except KeyboardInterrupt:
        run.stop_reason = "interrupted"
    inserted = len(sequence) - len(partial)
    if makespan is None or inserted < len(jobs):  # the makespan of all the jobs is not known yet
        return run.evaluate(np.concatenate([sequence, jobs[inserted:]]))
    return Solution(sequence, makespan)


def neh_order(run: Run) -> Array:
    """Return the jobs by decreasing total time. Jobs with equal totals keep their order."""
    return np.argsort(-run.ticks.sum(axis=1), kind="stable")


def neh(run: Run, place: Placement = earliest_best) -> Solution:
    """Nawaz, Enscore and Ham (1983): insert all the jobs, starting from an empty sequence."""
    no_jobs = np.empty(0, np.intp)
    return run.begin_with(construct(run, no_jobs, neh_order(run), place))
