"""The kernels as users call them: any matrix, checked input, tables by position."""

from typing import Any

import numpy as np

from igdoe.kernels import vectorised
from igdoe.problem.instance import Instance
from igdoe.problem.times import Array, Ticks, as_sequence, as_times, to_ticks
from igdoe.reading.load import as_instance, is_frame


def _prepare(times: Any, sequence: Any) -> tuple[Ticks, Array]:
    # Never a name or a path: sandboxed code calls these functions too.
    named = isinstance(times, Instance) or is_frame(times)
    matrix = as_instance(times).times if named else as_times(times)
    return to_ticks(matrix), as_sequence(sequence, len(matrix))


def heads(times: Any, sequence: Any) -> Array:
    """`heads[k, i]`: when the job at position k leaves machine i.

    `times` is jobs x machines, or an `Instance`. `sequence` holds distinct 0-based jobs, and
    may be partial.
    """
    ticks, order = _prepare(times, sequence)
    return np.asarray(ticks.to_time(vectorised.heads(ticks.matrix, order).T))


def tails(times: Any, sequence: Any) -> Array:
    """`tails[k, i]`: the least time from the start of position k on machine i to the end."""
    ticks, order = _prepare(times, sequence)
    mirrored = vectorised.heads(ticks.matrix[:, ::-1], order[::-1])
    return np.asarray(ticks.to_time(mirrored[::-1, ::-1].T))


def makespan(times: Any, sequence: Any) -> float:
    """When the last job of `sequence` leaves the last machine; an `int` for integer times."""
    ticks, order = _prepare(times, sequence)
    value: float = ticks.to_time(vectorised.makespan(ticks.matrix, order))
    return value
