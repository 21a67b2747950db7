"""When a user's number counts as the same as ours.

We compute in exact integers, but a user's code may add floats, and each addition rounds a little.
A *tolerance* is the relative error that this can cause. A tolerance of 0 asks for equality.
"""

from decimal import Decimal
from numbers import Integral, Real

import numpy as np

from igdoe.problem.times import Array

_FLOAT64_TOLERANCE = 1e-9  # it also lets a program print fewer digits than a float64 has


def as_number(value: object) -> object:
    """A number of any type, such as NumPy's, as Python's own `int` or `float`.

    Anything else is returned as it is, so that the caller can name it in an error.
    """
    if getattr(value, "ndim", None) == 0:  # a NumPy number, or an array without dimensions
        value = np.asarray(value).item()
    if isinstance(value, Integral):
        return int(value)
    if isinstance(value, Real | Decimal):
        return float(value)
    return value


def tolerance_for(
    times: Array, makespan: float, given_times: object = None, claimed: object = None
) -> float:
    """The tolerance for this makespan of these times.

    `given_times` and `claimed` are as the user passed them, since their types tell how precisely
    the user's code computes.
    """
    short_types = _short_float_types(given_times)
    if times.dtype.kind == "f":
        short_types += _short_float_types(claimed)
        least = _FLOAT64_TOLERANCE
    else:
        # A float holds whole numbers exactly up to a limit, which is 2**24 for a float32.
        short_types = [each for each in short_types if makespan > 2 ** (np.finfo(each).nmant + 1)]
        least = 0.0
    return max([least, *(rounding_in(each, times) for each in short_types)])


def rounding_in(float_type: type[np.floating], times: Array) -> float:
    """The largest relative error of a makespan that is computed in this type.

    A makespan is a sum of n + m - 1 times. Storing the times, and each addition, can be off by
    half a unit in the last place.
    """
    return sum(times.shape) * float(np.finfo(float_type).eps) / 2


def _short_float_types(value: object) -> list[type[np.floating]]:
    """Which of float16 and float32 are used in a number, an array, a DataFrame or nested lists."""
    if isinstance(value, list | tuple):  # its first item stands for all
        return _short_float_types(value[0]) if value else []
    if hasattr(value, "dtype"):
        names = str(value.dtype)
    else:
        names = " ".join(map(str, getattr(value, "dtypes", ())))  # a DataFrame's columns
    return [short for short in (np.float16, np.float32) if short.__name__ in names.lower()]


def is_same(value: float, expected: float, tolerance: float) -> bool:
    """Whether `value` differs from `expected` by rounding at most."""
    if tolerance == 0 and isinstance(expected, int):
        return value == expected
    margin = max(tolerance, _FLOAT64_TOLERANCE) * abs(expected)
    return expected - margin <= value <= expected + margin
