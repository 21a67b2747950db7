"""Requirements on the numbers that users pass. Each raises `InputError` if it is not met."""

import math
import os
from numbers import Integral, Real

from igdoe.errors import InputError


def require_count(name: str, value: object, least: int) -> int:
    """Return the argument `name` as an `int` of at least `least`. True and False are refused."""
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        raise InputError(f"{name} must be a whole number, at least {least}; got {value!r}")
    return int(value)


def require_amount(name: str, value: object) -> float:
    """Return the argument `name` as a finite `float` of at least 0. NaN is refused too."""
    if isinstance(value, bool) or not isinstance(value, Real) or not 0 <= float(value) < math.inf:
        raise InputError(f"{name} must be a finite number, at least 0; got {value!r}")
    return float(value)


def checked_seed(seed: int | None) -> int:
    """Return the seed that was given, or else a new one of 32 random bits."""
    return int.from_bytes(os.urandom(4)) if seed is None else require_count("seed", seed, 0)
