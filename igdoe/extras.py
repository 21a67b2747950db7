"""Importing the optional dependencies, which pip calls extras."""

import importlib
from types import ModuleType

from igdoe.errors import InputError


def import_extra(module: str, extra: str) -> ModuleType:
    """Import an optional dependency, or say how to install it."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise InputError(
            f"this needs {module.partition('.')[0]}: "
            f'run pip install ".[{extra}]" in a clone of igdoe'
        ) from error
