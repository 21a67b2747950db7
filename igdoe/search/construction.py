"""Greedy insertion: NEH (the paper's appendix B) and the construction step of iterated greedy."""

from collections.abc import Callable

import numpy as np

from igdoe.kernels import vectorised
from igdoe.problem.times import Array
from igdoe.search.run import Run, Solution

# Chooses a gap for a job in a partial sequence, and returns it with the makespan that it gives.
# Gap k is just before position k.
Placement = Callable[[Run, Array, int], tuple[int, int]]


def earliest_best(run: Run, sequence: Array, job: int) -> tuple[int, int]:
    """The paper's placement: the first of the gaps with the lowest makespan."""
    makespans = vectorised.insertion_makespans(run.ticks, sequence, job)
    gap = int(makespans.argmin())
    return gap, int(makespans[gap])


def insert(sequence: Array, gap: int, job: int) -> Array:
    return np.concatenate([sequence[:gap], [job], sequence[gap:]])


def construct(run: Run, partial: Array, jobs: Array, place: Placement = earliest_best) -> Solution:
    """Insert `jobs` in turn. If the search must stop, those left are appended as they are."""
    sequence, makespan = partial, 0
    try:
        for job in jobs.tolist():
            if run.must_stop():
                break
            gap, makespan = place(run, sequence, job)
            sequence = insert(sequence, gap, job)
    except KeyboardInterrupt:
        run.stop_reason = "interrupted"
    left = jobs[len(sequence) - len(partial) :]  # those that a stop kept from being inserted
    if len(left) > 0 or len(jobs) == 0:  # no insertion has given the makespan of all the jobs
        return run.evaluate(np.concatenate([sequence, left]))
    return Solution(sequence, makespan)


def neh_order(run: Run) -> Array:
    """Jobs by decreasing total time; equal jobs keep their order."""
    return np.argsort(-run.ticks.sum(axis=1), kind="stable")


def neh(run: Run, place: Placement = earliest_best) -> Solution:
    """Nawaz, Enscore and Ham (1983): insert all the jobs, starting from an empty sequence."""
    order = neh_order(run)
    return run.begin_with(construct(run, order[:0], order, place))
