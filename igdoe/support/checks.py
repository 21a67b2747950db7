"""Checks of arguments and of optional dependencies, which raise `InputError`."""

import importlib
import math
import os
from numbers import Integral, Real
from types import ModuleType

from igdoe.errors import InputError


def require_count(name: str, value: object, least: int) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        raise InputError(f"{name} must be a whole number, at least {least}; got {value!r}")
    return int(value)


def require_amount(name: str, value: object) -> float:
    if isinstance(value, bool) or not isinstance(value, Real) or not 0 <= float(value) < math.inf:
        raise InputError(f"{name} must be a finite number, at least 0; got {value!r}")
    return float(value)


def checked_seed(seed: int | None) -> int:
    """The seed that was given, or else a new one."""
    return int.from_bytes(os.urandom(4)) if seed is None else require_count("seed", seed, 0)


def import_extra(module: str, extra: str) -> ModuleType:
    """Import an optional dependency, or say how to install it."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise InputError(
            f"this needs {module.partition('.')[0]}: "
            f'run pip install ".[{extra}]" in a clone of igdoe'
        ) from error
