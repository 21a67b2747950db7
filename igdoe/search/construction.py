"""Greedy insertion: NEH (the paper's appendix B) and the construction step of iterated greedy."""

from collections.abc import Callable

import numpy as np

from igdoe.kernels import vectorised
from igdoe.problem.times import Array
from igdoe.search.run import Run, Solution

# Chooses a gap for a job in a partial sequence; returns the gap and the makespan.
Placement = Callable[[Run, Array, int], tuple[int, int]]


def earliest_best(run: Run, sequence: Array, job: int) -> tuple[int, int]:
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
    left = jobs[len(sequence) - len(partial) :]
    if len(left) or not len(jobs):
        return run.evaluate(np.concatenate([sequence, left]))
    return Solution(sequence, makespan)


def neh_order(run: Run) -> Array:
    """Jobs by decreasing total time; equal jobs keep their order."""
    return np.argsort(-run.ticks.sum(axis=1), kind="stable")


def neh(run: Run, place: Placement = earliest_best) -> Solution:
    order = neh_order(run)
    return run.begin_with(construct(run, order[:0], order, place))


def palmer_order(ticks: Array) -> Array:
    """Palmer (1965): first the jobs whose times rise most from machine to machine."""
    shares = np.asarray(ticks / max(1, int(ticks.max())), float)
    falling = (shares * np.linspace(1, -1, ticks.shape[1])).sum(axis=1)
    return np.argsort(falling, kind="stable")
