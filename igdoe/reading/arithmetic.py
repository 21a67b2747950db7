"""Columns that follow from the others by arithmetic, and so are no machines.

People often keep a worked solution beside the processing times. So we schedule the jobs ourselves,
and look for our results among the columns. Below, `values` has a row for each column of the table.
"""

from collections.abc import Sequence

import numpy as np

from igdoe.problem.times import Array
from igdoe.reading.numbers import rough_value


def derived_columns(columns: Sequence[Sequence[str]]) -> list[int]:
    """The indices of the columns that hold sums of the others, or the times of a schedule."""
    values = np.array([list(map(rough_value, cells[:30])) for cells in columns[:40]], float)
    if len(columns) < 2:
        return []
    # The jobs run in the order of the table, or in the order in which they are completed.
    # If any column holds the final completion times, it is the one with the largest number.
    by_completion = values[values.max(axis=1).argmax()].argsort(kind="stable")
    return sorted(_derived(values) | _derived(values[:, by_completion]))


def _derived(values: Array) -> set[int]:
    """Schedule the columns one after another, and look for each result among the other columns."""
    # The first column may be the sum of all the others.
    derived = _equal(values, values[1:].sum(axis=0)) & {0} if len(values) > 2 else set()
    ready = total = np.zeros(values.shape[1])
    for k, times in enumerate(values):
        # A machine's start times may stand just before its processing times.
        if k + 1 < len(values) and k in _equal(values, _ends(ready, values[k + 1]) - values[k + 1]):
            derived.add(k)
        if k not in derived:
            ends, total = _ends(ready, times), total + times
            starts = ends - times
            waits, idle_times = starts - ready, starts - np.append(0, ends[:-1])
            for result in (starts, ends, waits, idle_times, total, times.cumsum()):
                derived |= _equal(values, result) - {k}
            ready = ends
    return derived


def _ends(ready: Array, times: Array) -> Array:
    """When a machine completes each job, if the jobs reach it at the times `ready`.

    This is end[j] = max(end[j - 1], ready[j]) + times[j], computed without a loop.
    """
    work: Array = times.cumsum()
    return work + np.maximum.accumulate(ready - work + times)


def _equal(values: Array, result: Array) -> set[int]:
    """The indices of the columns that equal the result."""
    if len(set(result.tolist())) < 3:  # so few different numbers may match by chance
        return set()
    return set(np.flatnonzero(abs(values - result).max(axis=1) < 1e-6).tolist())
