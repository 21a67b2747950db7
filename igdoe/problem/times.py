"""Checking processing times and sequences, and turning times into exact integers.

`as_times` and `as_sequence` take what a user passes, and return an array or name the fault.
`to_ticks` then scales the times to integers, called *ticks*, which are all that a search sees:
the times 1.5 and 0.25 become 150 and 25 ticks.

A NumPy array tells its type by a letter, `dtype.kind`: "i" and "u" are integers, and "f" is floats.
An array of the type `object` holds Python's own integers, which are slow but never overflow.
"""

import math
from collections.abc import Iterable, Sequence, Sized
from numbers import Integral, Real
from typing import Any, NamedTuple, Protocol, SupportsFloat, TypeAlias

import numpy as np
from numpy.typing import NDArray

from igdoe.display.text import brief
from igdoe.errors import InputError

Array: TypeAlias = NDArray[Any]  # of any type: times are int64, float64 or Python integers


class ArrayLike(Protocol):
    """An array or a DataFrame."""

    def __array__(self) -> Array: ...


Table: TypeAlias = ArrayLike | Sequence[Sequence[SupportsFloat] | ArrayLike]  # jobs x machines

MAX_CELLS = 10_000_000  # the most processing times, jobs x machines, that an instance may have
# The kernels add and subtract two sums of times, so a sum gets one bit less than int64 has.
_INT64_ROOM = 2**62
_EXACT_IN_FLOAT = 2**53  # a float64 holds every integer below this exactly


def check_size(jobs: int, machines: int) -> None:
    """Refuse an instance that is too large, if possible before its table is made."""
    if jobs * machines > MAX_CELLS:
        raise InputError(
            f"{jobs:,} jobs x {machines:,} machines is past the limit of {MAX_CELLS:,} times"
        )


def as_times(values: object) -> Array:
    """Check a table of jobs x machines, and return it as an array.

    Whole numbers become int64, or Python's integers if their sum might be too large for that.
    Other numbers become float64.
    """
    try:
        times = np.asarray(values)
    except ValueError:
        raise InputError(_why_not_a_table(values)) from None
    if times.ndim != 2 or times.size == 0:
        raise InputError(
            f"times must be a table of at least one job (row) by one machine (column); "
            f"got shape {times.shape}"
        )
    check_size(*times.shape)
    # `hasattr` comes first because merely naming `np.ma` imports it, which is slow.
    if hasattr(values, "mask") and isinstance(values, np.ma.MaskedArray):
        _refuse_first(np.ma.getmaskarray(values), times, "is masked")
    if isinstance(values, list | tuple) and times.dtype.kind not in "iu":
        # Look at the cells as they were given. NumPy rounds huge integers to floats, and it turns
        # all cells into text if one of them is text.
        times = np.array(values, dtype=object)
    if times.dtype.kind not in "iuf":
        times = _from_objects(times.astype(object))
    if times.dtype.kind == "f":
        if times.dtype.itemsize < 8:
            times = times.astype(str)  # float32's 0.1 means 0.1, not 0.10000000149
        times = times.astype(np.float64, copy=False)
        _refuse_first(~np.isfinite(times), times, "is missing or not finite")
    _refuse_first(times < 0, times, "is negative")
    if times.dtype.kind == "f":
        if not math.isfinite(float(times.max()) * times.size):
            raise InputError("the times are too large to add up as decimals")
        if times.max() >= _EXACT_IN_FLOAT or (times != np.rint(times)).any():
            return times
        times = times.astype(np.int64)  # they are all whole numbers, such as 3.0
    fits = int(times.max()) * times.size < _INT64_ROOM
    return times.astype(np.int64 if fits else object, copy=False)


def _why_not_a_table(values: object) -> str:
    """Explain why NumPy could not make a table: usually, a row has another length."""
    rows = values if isinstance(values, Iterable) else []
    widths = [len(row) if isinstance(row, Sized) else 1 for row in rows]
    for row, width in enumerate(widths):
        if width != widths[0]:
            return f"times[{row}] has {width} values, but times[0] has {widths[0]}"
    return "times must be a table of numbers, jobs x machines"


def _from_objects(cells: Array) -> Array:
    """Convert cells of any Python type: to integers if all are integers, and else to floats."""
    from decimal import Decimal  # slow to import, and arrays never get here

    types = set(map(type, cells.flat))  # checking each type once is quicker than each cell
    wrong_types = {kind for kind in types if kind is bool or not issubclass(kind, Real | Decimal)}
    if wrong_types:
        is_wrong = np.vectorize(lambda cell: type(cell) in wrong_types)
        _refuse_first(is_wrong(cells), cells, "is not a number")
    if all(issubclass(kind, Integral) for kind in types):
        return np.asarray(np.frompyfunc(int, 1, 1)(cells))  # `int` of each cell, still as objects
    try:
        return cells.astype(np.float64)
    except OverflowError:
        raise InputError("the times are too large to add up as decimals") from None


def _refuse_first(faulty: Array, times: Array, fault: str) -> None:
    """Raise an error that names the first cell in which `faulty` is True, if there is one."""
    if faulty.any():
        job, machine = np.argwhere(faulty)[0]
        raise InputError(f"times[{job}][{machine}] {fault}: {times.item(job, machine)!r}")


def as_sequence(values: object, jobs: int, *, complete: bool = False) -> Array:
    """Check a list of distinct jobs from 0 to `jobs - 1`, and return it as an array.

    With `complete`, every job must be in it.
    """
    try:
        if not isinstance(values, Iterable):
            raise TypeError  # to give the same message as below
        sequence = np.asarray(values if isinstance(values, np.ndarray) else list(values))
    except (TypeError, ValueError):
        raise InputError(f"expected a flat list of jobs, got {brief(values)}") from None
    if sequence.ndim != 1:
        raise InputError(f"expected a flat list of jobs, got shape {sequence.shape}")
    if sequence.size > 0:  # an empty list has the type float, and no lowest job
        if sequence.dtype.kind not in "iu":
            raise InputError(f"jobs must be integers from 0 to {jobs - 1}, got {brief(values)}")
        # As unsigned integers, negative jobs are huge. So one maximum tests both ends of the range.
        unsigned = sequence.astype(np.uint64)
        if unsigned[unsigned.argmax()] >= jobs:  # On a short array, `max` would take longer.
            job = sequence.min() if sequence.min() < 0 else sequence.max()
            raise InputError(f"job {job} is out of range: jobs count from 0 to {jobs - 1}")
    sequence = sequence.astype(np.intp)
    counts = np.bincount(sequence, minlength=jobs)
    if np.count_nonzero(counts) < len(sequence):
        raise InputError(f"job {counts.argmax()} is repeated")
    if complete and len(sequence) < jobs:
        raise InputError(f"job {counts.argmin()} is missing")
    return sequence


def is_population(values: object) -> bool:
    """Say whether `values` is a table with a sequence in each row, and not a single sequence."""
    if isinstance(values, (list, tuple)):
        return bool(values) and isinstance(values[0], (list, tuple, range, np.ndarray))
    return getattr(values, "ndim", 1) == 2


def as_population(values: object, jobs: int) -> Array:
    """Check a table with a sequence in each row, as `as_sequence` would check each of them."""
    try:
        table = np.asarray(values)
    except ValueError:
        raise InputError("the sequences of a population must all have the same length") from None
    if table.ndim != 2:
        raise InputError(f"expected one sequence in each row, got shape {table.shape}")
    if not _all_rows_are_sequences(table, jobs):
        for index, row in enumerate(table):  # This is slow, but it names the fault.
            try:
                as_sequence(row, jobs)
            except InputError as error:
                raise InputError(f"row {index} of the sequences: {error}") from None
    return table.astype(np.intp, copy=False)


def _all_rows_are_sequences(table: Array, jobs: int) -> bool:
    if table.dtype.kind not in "iu" or table.size == 0 or table.min() < 0 or table.max() >= jobs:
        return False
    is_used = np.zeros((len(table), jobs), bool)
    is_used[np.arange(len(table))[:, None], table] = True
    return bool(np.count_nonzero(is_used) == table.size)  # A repeated job would mark a cell twice.


def read_only(array: Array) -> Array:
    """Return a copy that a user's code cannot make writable again, not even with `setflags`.

    NumPy refuses to unlock an array whose memory is a `bytes` object, or a view of a locked array.
    Python's integers cannot be stored in bytes, so they get the second kind.
    """
    if array.dtype == object:
        copy = array.copy()
        copy.flags.writeable = False
        return copy.view()
    return np.frombuffer(array.tobytes(), array.dtype).reshape(array.shape)


def within_float_range(times: Array) -> Array:
    """Return a read-only copy of the times for a user's code, which computes with floats.

    Floats end at about 2**1024. Integers of over 400 bits are scaled down, so that even the
    product of two times fits.
    """
    excess_bits = int(times.max()).bit_length() - 400 if times.dtype == object else 0
    return read_only(times >> excess_bits if excess_bits > 0 else times)


class Ticks(NamedTuple):
    """Times as integers: `times = matrix / per_unit`. For integer times, `per_unit` is None.

    The search sees only ticks, so equal makespans compare equal in whatever order they were
    added up, and rounding cannot pass for an improvement.
    """

    matrix: Array
    per_unit: float | None = None

    def to_time(self, ticks: int) -> float:
        """Convert ticks back to the instance's own unit. Integer times stay integers."""
        return ticks if self.per_unit is None else ticks / self.per_unit

    def to_times(self, ticks: Array) -> Array:
        """Do the same as `to_time` for a whole array."""
        return ticks if self.per_unit is None else ticks / self.per_unit


def to_ticks(times: Array) -> Ticks:
    """Scale checked times to integers. Times that are integers already stay as they are."""
    if times.dtype.kind != "f":
        return Ticks(times)
    per_unit = _ticks_per_unit(times)
    return Ticks(np.rint(times * per_unit).astype(np.int64), per_unit)


def _ticks_per_unit(times: Array) -> float:
    """Choose the scale for times that are floats.

    Decimals such as 0.25 are scaled exactly, by the lowest power of ten that makes them whole.
    Other times, such as 1/3, are rounded to the finest ticks whose sum the kernels can hold.
    """
    total = float(times.sum())
    for digits in range(1, 23):  # 10**22 is the highest power of ten that a float holds exactly
        scale = 10.0**digits
        if total * scale >= _EXACT_IN_FLOAT:
            break
        # The first row alone rules out most scales cheaply.
        if all((np.rint(part * scale) / scale == part).all() for part in (times[0], times)):
            return scale
    # This power of two brings the total just under 2**61. No float holds more than 2**1023.
    _, total_bits = math.frexp(total)
    return 2.0 ** min(61 - total_bits, 1023)
