"""Checking times and sequences, and turning times into exact integer ticks."""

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

MAX_CELLS = 10_000_000
# The kernels add and subtract two sums of times, so a sum gets one bit less than int64 has.
_INT64_ROOM = 2**62
_EXACT_IN_FLOAT = 2**53


def check_size(jobs: int, machines: int) -> None:
    if jobs * machines > MAX_CELLS:
        raise InputError(
            f"{jobs:,} jobs x {machines:,} machines is past the limit of {MAX_CELLS:,} times"
        )


def as_times(values: object) -> Array:
    """A checked jobs x machines matrix: int64, float64, or Python ints past int64's range."""
    try:
        times = np.asarray(values)
    except ValueError:
        raise InputError(_ragged_row(values if isinstance(values, Iterable) else [])) from None
    if times.ndim != 2 or times.size == 0:
        raise InputError(
            f"times must be a table of at least one job (row) by one machine (column); "
            f"got shape {times.shape}"
        )
    check_size(*times.shape)
    if hasattr(values, "mask") and isinstance(values, np.ma.MaskedArray):
        _refuse_first(np.ma.getmaskarray(values), times, "is masked")
    if isinstance(values, list | tuple) and times.dtype.kind not in "iu":
        # NumPy would round huge integers to floats, or turn all cells to text for one's sake.
        times = np.array(values, dtype=object)
    if times.dtype.kind not in "iuf":
        times = _from_objects(times.astype(object))
    if times.dtype.kind == "f":
        if times.dtype.itemsize < 8:
            times = times.astype(str)  # float32's 0.1 means 0.1, not 0.10000000149
        times = times.astype(np.float64, copy=False)
        _refuse_first(~np.isfinite(times), times, "is missing or not finite")
    if times.min() < 0:
        _refuse_first(times < 0, times, "is negative")
    if times.dtype.kind == "f":
        if not math.isfinite(float(times.max()) * times.size):
            raise InputError("the times are too large to add up as decimals")
        if times.max() >= _EXACT_IN_FLOAT or (times != np.rint(times)).any():
            return times
        times = times.astype(np.int64)
    fits = int(times.max()) * times.size < _INT64_ROOM
    return times.astype(np.int64 if fits else object, copy=False)


def _ragged_row(rows: Iterable[object]) -> str:
    widths = [len(row) if isinstance(row, Sized) else 1 for row in rows]
    for row, width in enumerate(widths):
        if width != widths[0]:
            return f"times[{row}] has {width} values, but times[0] has {widths[0]}"
    return "times must be a table of numbers, jobs x machines"


def _from_objects(cells: Array) -> Array:
    from decimal import Decimal  # slow to import, and arrays never get here

    kinds = set(map(type, cells.flat))
    wrong = {kind for kind in kinds if kind is bool or not issubclass(kind, Real | Decimal)}
    if wrong:
        _refuse_first(np.vectorize(lambda c: type(c) in wrong)(cells), cells, "is not a number")
    if all(issubclass(kind, Integral) for kind in kinds):
        return np.asarray(np.frompyfunc(int, 1, 1)(cells))
    try:
        return cells.astype(np.float64)
    except OverflowError:
        raise InputError("the times are too large to add up as decimals") from None


def _refuse_first(faulty: Array, times: Array, fault: str) -> None:
    if faulty.any():
        job, machine = np.argwhere(faulty)[0]
        raise InputError(f"times[{job}][{machine}] {fault}: {times.item(job, machine)!r}")


def as_sequence(values: object, jobs: int, *, complete: bool = False) -> Array:
    """Distinct 0-based jobs as an array. With `complete`, every job must be there."""
    try:
        if not isinstance(values, Iterable):
            raise TypeError
        sequence = np.asarray(values if isinstance(values, np.ndarray) else list(values))
    except (TypeError, ValueError):
        raise InputError(f"expected a flat list of jobs, got {brief(values)}") from None
    if sequence.ndim != 1:
        raise InputError(f"expected a flat list of jobs, got shape {sequence.shape}")
    if sequence.size:
        if sequence.dtype.kind not in "iu":
            raise InputError(f"jobs must be integers from 0 to {jobs - 1}, got {brief(values)}")
        for job in (sequence.min(), sequence.max()):
            if not 0 <= job < jobs:
                raise InputError(f"job {job} is out of range: jobs count from 0 to {jobs - 1}")
    sequence = sequence.astype(np.intp)
    counts = np.bincount(sequence, minlength=jobs)
    if counts.max() > 1:
        raise InputError(f"job {counts.argmax()} is repeated")
    if complete and len(sequence) < jobs:
        raise InputError(f"job {counts.argmin()} is missing")
    return sequence


def read_only(array: Array) -> Array:
    """A copy that stays read-only: `setflags` cannot unlock an array backed by bytes."""
    if array.dtype == object:
        copy = array.copy()
        copy.flags.writeable = False
        return copy.view()  # nor a view of a locked array
    return np.frombuffer(array.tobytes(), array.dtype).reshape(array.shape)


def within_float_range(times: Array) -> Array:
    """A copy for users' code, which scores jobs with floats: over 400 bits are scaled down."""
    excess = int(times.max()).bit_length() - 400 if times.dtype == object else 0
    return read_only(times >> excess if excess > 0 else times)


class Ticks(NamedTuple):
    """Times as integers, `times = matrix / per_unit`. Integer times have no `per_unit`.

    The search sees only ticks, so equal makespans compare equal in whatever order they were
    added up, and rounding cannot pass for an improvement.
    """

    matrix: Array
    per_unit: float | None = None

    def to_time(self, ticks: int) -> float:
        return ticks if self.per_unit is None else ticks / self.per_unit

    def to_times(self, ticks: Array) -> Array:
        return ticks if self.per_unit is None else ticks / self.per_unit


def to_ticks(times: Array) -> Ticks:
    """Decimals scale exactly by a power of ten; other floats get a grid finer than float64's."""
    if times.dtype.kind != "f":
        return Ticks(times)
    total = float(times.sum())
    for digits in range(1, 23):
        scale = 10.0**digits
        if total * scale >= _EXACT_IN_FLOAT:
            break
        # The first row alone rules out most scales cheaply.
        if all((np.rint(part * scale) / scale == part).all() for part in (times[0], times)):
            return Ticks(np.rint(times * scale).astype(np.int64), scale)
    # The power of two that brings the total just under 2**61.
    scale = 2.0 ** min(61 - math.frexp(total)[1], 1023)
    return Ticks(np.rint(times * scale).astype(np.int64), scale)
