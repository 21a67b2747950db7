"""What a benchmark compares: igdoe's algorithms with their options, and users' solvers."""

import hashlib
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from igdoe.errors import InputError
from igdoe.operators.loading import import_file, load_operators, operator_files
from igdoe.solving import checked_options


@dataclass(frozen=True)
class Method:
    """`solver` is "FILE.py:FUNCTION" for a user's solver; otherwise `algorithm` is run."""

    label: str
    algorithm: str = ""
    options: Mapping[str, Any] = field(default_factory=dict)
    solver: str = ""
    code: str = ""


def parse_method(text: str) -> Method:
    """`ig`, `ig:d=2,temperature_factor=0.7`, `ig-doe:operators=DIR` or `FILE.py:FUNCTION`."""
    path, _, function = text.rpartition(":")
    if path.endswith(".py") and function.isidentifier() and "=" not in path:
        load_solver(text)
        return Method(f"{Path(path).stem}:{function}", solver=text, code=_digest([Path(path)]))
    if text.endswith(".py") and ":" not in text:
        raise InputError(f"name the solver function too: {text}:FUNCTION")
    algorithm, _, settings = text.partition(":")
    options: dict[str, Any] = {}
    for setting in filter(None, settings.split(",")):
        name, equals, value = setting.partition("=")
        if not equals:
            raise InputError(f"{text}: write an option as NAME=VALUE")
        name = name.replace("-", "_")
        options[name] = value if name == "operators" else _number(name, value)
    if "algorithm" in options:
        raise InputError(f"{algorithm} has no option algorithm")
    checked_options(algorithm, **options)
    if "operators" not in options:
        return Method(text, algorithm, options)
    load_operators(options["operators"])
    return Method(text, algorithm, options, code=_digest(operator_files(options["operators"])))


def sweep(methods: list[str], setting: str | None) -> list[str]:
    """`["ig"]` and `"d=2,4"` give `["ig:d=2", "ig:d=4"]`."""
    if setting is None:
        return methods
    name, _, values = setting.partition("=")
    if not name or not values:
        raise InputError(f"write a sweep as NAME=V1,V2; got {setting!r}")
    return [
        f"{method}{',' if ':' in method else ':'}{name}={value}"
        for method in methods
        for value in values.split(",")
    ]


def load_solver(solver: str) -> Any:
    path, _, name = solver.rpartition(":")
    function = import_file(Path(path)).get(name)
    if not callable(function):
        raise InputError(f"{path} defines no function named {name}")
    return function


def _number(name: str, text: str) -> float:
    try:
        return int(text) if text.isdecimal() else float(text)
    except ValueError:
        raise InputError(f"{name} must be a number; got {text!r}") from None


def _digest(files: list[Path]) -> str:
    return hashlib.sha256(b"\0".join(file.read_bytes() for file in files)).hexdigest()[:16]
