"""The errors that mean "the input is wrong", as opposed to "igdoe is wrong"."""

import importlib
import math
from numbers import Integral, Real
from types import ModuleType


class InputError(ValueError):
    """A file, a matrix, a sequence or an option cannot be used. The message says why."""


class OperatorError(InputError):
    """A destruction operator could not be loaded, raised, or returned something faulty."""


def require_count(name: str, value: object, least: int) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        raise InputError(f"{name} must be a whole number, at least {least}; got {value!r}")
    return int(value)


def require_amount(name: str, value: object) -> float:
    if isinstance(value, bool) or not isinstance(value, Real) or not 0 <= float(value) < math.inf:
        raise InputError(f"{name} must be a finite number, at least 0; got {value!r}")
    return float(value)


def import_extra(module: str, extra: str) -> ModuleType:
    """Import an optional dependency, or say how to install it."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise InputError(
            f"this needs {module.partition('.')[0]}: "
            f'run pip install ".[{extra}]" in a clone of igdoe'
        ) from error
