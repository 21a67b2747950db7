"""The paper's steps, vectorised and with checked input, for other people's code.

`times` is an `Instance`, a DataFrame, or any table of jobs x machines. A sequence holds distinct
0-based jobs, and may be partial. Most steps have a plain twin in `igdoe.reference`.
"""

from __future__ import annotations  # so that `help` shows the short names of types

import os
from collections.abc import Iterable, Sequence
from typing import Any, overload

import numpy as np

from igdoe.arguments import require_count
from igdoe.errors import InputError
from igdoe.kernels import population, vectorised
from igdoe.problem import bounds
from igdoe.problem.instance import Instance, Source
from igdoe.problem.times import (
    Array,
    ArrayLike,
    Table,
    Ticks,
    as_population,
    as_sequence,
    as_times,
    is_population,
    to_ticks,
)
from igdoe.reading.load import as_instance, is_frame
from igdoe.search import construction
from igdoe.search.budget import Budget
from igdoe.search.local_search import one_move, scan
from igdoe.search.run import Run


def _ticks_of(times: Instance | Table) -> Ticks:
    """Check the times of a step, and return them as ticks.

    A benchmark's name or a path is refused. These steps run in inner loops and in sandboxed code,
    and neither should read a file.
    """
    if isinstance(times, Instance):
        return times._ticks
    if isinstance(times, str | os.PathLike):
        raise InputError("times must be a table; igdoe.load reads a benchmark's name or a file")
    return to_ticks(as_instance(times).times if is_frame(times) else as_times(times))


def _prepare(times: Instance | Table, sequence: object) -> tuple[Ticks, Array]:
    """Check the arguments of a step, and return the times as ticks and the sequence as an array."""
    ticks = _ticks_of(times)
    return ticks, as_sequence(sequence, len(ticks.matrix))


def heads(times: Instance | Table, sequence: Iterable[int]) -> Array:
    """`heads[k, i]`: when the job at position k leaves machine i (equations 1 to 4).

    Args:
        times: jobs x machines.
        sequence: 0-based jobs; it may be partial.

    >>> igdoe.heads([[6, 6], [8, 3]], [1, 0]).tolist()
    [[8, 11], [14, 20]]
    """
    ticks, order = _prepare(times, sequence)
    return ticks.to_times(vectorised.heads(ticks.matrix, order).T)


def tails(times: Instance | Table, sequence: Iterable[int]) -> Array:
    """`tails[k, i]`: the least time from the start of position k on machine i to the end.

    The arguments are those of `heads`.

    >>> igdoe.tails([[6, 6], [8, 3]], [1, 0]).tolist()
    [[20, 9], [12, 6]]
    """
    ticks, order = _prepare(times, sequence)
    # Tails are the heads of the same shop run backwards: last job first, last machine first.
    backwards = vectorised.heads(ticks.matrix[:, ::-1], order[::-1])
    return ticks.to_times(backwards[::-1, ::-1].T)


# To a type checker, an array of any shape is one type. So it cannot tell which result that gives.
@overload
def makespan(times: Instance | Table, sequence: ArrayLike) -> Any: ...
@overload
def makespan(times: Instance | Table, sequence: Iterable[int]) -> float: ...
@overload
def makespan(times: Instance | Table, sequence: Sequence[Iterable[int]]) -> Array: ...


def makespan(times: Instance | Table, sequence: object) -> float | Array:
    """When the last job leaves the last machine (equation 5); an `int` for integer times.

    Args:
        times: jobs x machines. An `Instance` is quickest, because it is checked only once.
        sequence: 0-based jobs; it may be partial. Or a population: a 2-D array or a list with
            one sequence in each row. Then the result is an array with the makespan of each row.

    >>> igdoe.makespan([[6, 6], [8, 3]], [1, 0])
    20
    >>> igdoe.makespan([[6, 6], [8, 3]], [[1, 0], [0, 1]]).tolist()
    [20, 17]
    """
    if is_population(sequence):
        ticks = _ticks_of(times)
        sequences = as_population(sequence, len(ticks.matrix))
        return ticks.to_times(population.makespans(ticks.matrix, sequences))
    ticks, order = _prepare(times, sequence)
    return ticks.to_time(vectorised.makespan(ticks.matrix, order))


def insertion(times: Instance | Table, sequence: Iterable[int], job: int) -> Array:
    """The makespan with `job` at each position of `sequence`, by Taillard's acceleration.

    Args:
        times: jobs x machines.
        sequence: 0-based jobs, without `job`.
        job: the one to insert. Entry k of the result has it before `sequence[k]`.

    >>> igdoe.insertion([[6, 6], [8, 3]], [0], job=1).tolist()
    [20, 17]
    """
    ticks, order = _prepare(times, sequence)
    as_sequence([require_count("job", job, 0)], len(ticks.matrix))  # refuses a job out of range
    if job in order:
        raise InputError(f"job {job} is in the sequence already; take it out first")
    return ticks.to_times(vectorised.insertion_makespans(ticks.matrix, order, job))


def reinsertions(times: Source, sequence: Iterable[int]) -> Array:
    """`result[k, p]`: the makespan once the job at position k has moved to position p.

    This is the whole neighbourhood of the local search, worked out for many jobs at once.
    The diagonal, where nothing moves, holds the makespan of the sequence itself.

    Args:
        times: anything that `solve` takes.
        sequence: 0-based jobs; it may be partial.

    >>> igdoe.reinsertions([[6, 6], [8, 3]], [1, 0]).tolist()
    [[20, 17], [17, 20]]
    """
    run = _unlimited_run(times)
    solution = run.evaluate(as_sequence(sequence, run.jobs))
    positions = np.arange(len(solution.sequence))
    by_gap = np.empty((len(positions), len(positions) + 1), run.ticks.dtype)
    for start, makespans in scan(run, solution, positions, widths=()):
        by_gap[start : start + makespans.shape[1]] = makespans.T
    # Gaps are counted with the job still in place. So a later position p is gap p + 1.
    is_later = positions > positions[:, None]
    return run.instance._ticks.to_times(np.where(is_later, by_gap[:, 1:], by_gap[:, :-1]))


def neh(times: Source, order: Iterable[int] | None = None) -> list[int]:
    """The sequence that NEH builds: it inserts each job at its earliest best position.

    Args:
        times: anything that `solve` takes.
        order: all the 0-based jobs, in the order in which to insert them. By default the longest
            job comes first, and equal jobs keep their order.

    >>> igdoe.neh([[6, 6, 2], [8, 3, 2], [6, 4, 5], [9, 9, 1]])
    [0, 2, 3, 1]
    >>> igdoe.neh([[6, 6, 2], [8, 3, 2], [6, 4, 5], [9, 9, 1]], order=[1, 2, 0, 3])
    [3, 0, 2, 1]
    """
    run = _unlimited_run(times)
    if order is None:
        order = construction.neh_order(run)
    jobs = as_sequence(order, run.jobs, complete=True)
    solution = construction.construct(run, jobs[:0], jobs)
    if run.stop_reason == "interrupted":  # after Ctrl-C the sequence is whole, but it is not NEH's
        raise KeyboardInterrupt
    return list(solution.sequence.tolist())


def local_search(times: Source, sequence: Iterable[int]) -> list[int]:
    """The paper's local search: reinsert the first job that gains by it, and return.

    Call it until nothing changes to reach a local optimum.

    Args:
        times: anything that `solve` takes.
        sequence: 0-based jobs; it may be partial.

    >>> igdoe.local_search([[6, 6], [8, 3]], [1, 0])
    [0, 1]
    """
    run = _unlimited_run(times)
    solution = run.evaluate(as_sequence(sequence, run.jobs))
    return list(one_move(run, solution).sequence.tolist())


def lower_bound(times: Source) -> float:
    """A makespan that no order can beat: the larger of a machine bound and a job bound.

    `times` is anything that `solve` takes.

    >>> igdoe.lower_bound([[6, 6], [8, 3]])
    17
    """
    ticks = to_ticks(as_instance(times).times)
    return ticks.to_time(bounds.lower_bound(ticks.matrix))


def _unlimited_run(times: Source) -> Run:
    """Make the state that the search's steps need. They draw nothing, so any seed will do."""
    return Run(as_instance(times), Budget(None, None), seed=0)
