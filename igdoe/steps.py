"""The paper's steps, vectorised and with checked input, for other people's code.

All but the bound have a twin in `igdoe.reference`. `times` is an `Instance`, a DataFrame, or
any table of jobs x machines. A sequence holds distinct 0-based jobs, and may be partial.
"""

from __future__ import annotations  # so that `help` shows the short names of types

import os
from collections.abc import Iterable

from igdoe.arguments import require_count
from igdoe.errors import InputError
from igdoe.kernels import vectorised
from igdoe.problem import bounds
from igdoe.problem.instance import Instance, Source
from igdoe.problem.times import Array, Table, Ticks, as_sequence, as_times, to_ticks
from igdoe.reading.load import as_instance, is_frame
from igdoe.search import construction
from igdoe.search.budget import Budget
from igdoe.search.local_search import one_move
from igdoe.search.run import Run


def _prepare(times: Instance | Table, sequence: Iterable[int]) -> tuple[Ticks, Array]:
    """Check the arguments of a step, and return the times as ticks and the sequence as an array.

    A benchmark's name or a path is refused. These steps run in inner loops and in sandboxed code,
    and neither should read a file.
    """
    if isinstance(times, str | os.PathLike):
        raise InputError("times must be a table; igdoe.load reads a benchmark's name or a file")
    has_labels = isinstance(times, Instance) or is_frame(times)
    matrix = as_instance(times).times if has_labels else as_times(times)
    return to_ticks(matrix), as_sequence(sequence, len(matrix))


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


def makespan(times: Instance | Table, sequence: Iterable[int]) -> float:
    """When the last job leaves the last machine (equation 5); an `int` for integer times.

    The arguments are those of `heads`.

    >>> igdoe.makespan([[6, 6], [8, 3]], [1, 0])
    20
    """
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


def neh(times: Source) -> list[int]:
    """The sequence that NEH builds: longest job first, each at its earliest best position.

    `times` is anything that `solve` takes.

    >>> igdoe.neh([[6, 6, 2], [8, 3, 2], [6, 4, 5], [9, 9, 1]])
    [0, 2, 3, 1]
    """
    run = _unlimited_run(times)
    solution = construction.neh(run)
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
