"""Importing the optional dependencies, which pip calls extras.

Only NumPy is needed to solve. A feature such as plotting imports its package when it is used.
"""

import importlib
from types import ModuleType

from igdoe.errors import InputError


def import_extra(module: str, extra: str) -> ModuleType:
    """Import `module`. If it is missing, tell the user to install the extra that brings it."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        package = module.partition(".")[0]
        advice = f'run pip install ".[{extra}]" in a clone of igdoe'
        raise InputError(f"this needs {package}: {advice}") from error
