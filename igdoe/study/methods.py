"""What a benchmark compares: igdoe's algorithms with their options, and users' solvers."""

import hashlib
import re
from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from types import CodeType, FunctionType
from typing import Any

from igdoe.algorithms import checked_options
from igdoe.errors import InputError
from igdoe.operators.importing import files_imported_by, import_file
from igdoe.operators.loading import load_operators, operator_files
from igdoe.operators.users_code import name_of
from igdoe.study.rows import changes_with_release

Solver = Callable[..., object]  # (times, time_limit, seed) to a sequence


@dataclass(frozen=True)
class Method:
    """A user's `solver`, as a function or "FILE.py:FUNCTION"; or else `algorithm` with `options`.

    `code` is a digest of the user's code, so that old rows are not taken for those of new code.
    """

    label: str
    algorithm: str = ""
    options: Mapping[str, Any] = field(default_factory=dict)  # whatever `solve` takes
    solver: Solver | str = ""
    code: str = ""
    changes_with_release: bool = False


def as_methods(given: Iterable[str | Solver] | Mapping[str, str | Solver]) -> list[Method]:
    """Methods whose labels differ, since the label is all that tells their rows apart."""
    if isinstance(given, Mapping):
        return [_renamed(_as_method(item), str(label)) for label, item in given.items()]
    methods: list[Method] = []
    for method in map(_as_method, given):
        if method not in methods:
            methods.append(method)
    counts = Counter(method.label for method in methods)
    for k, method in enumerate(methods):
        if counts[method.label] > 1 and isinstance(method.solver, str):  # old/ig.py and new/ig.py
            path, _, function = method.solver.rpartition(":")
            methods[k] = replace(
                method, label=f"{Path(path).with_suffix('').as_posix()}:{function}"
            )
    for label, count in Counter(method.label for method in methods).items():
        if count > 1:
            raise InputError(
                f"{count} algorithms are called {label}; give each once, or a dict of names"
            )
    return methods


def _renamed(method: Method, label: str) -> Method:
    """A label of the user's may later stand for something else, so `code` records what it was."""
    code = (
        method.code
        if label == method.label
        else _digest([f"{method.label} {method.code}".encode()])
    )
    return replace(method, label=label, code=code)


def _as_method(item: str | Solver) -> Method:
    if isinstance(item, str):
        return _parse_method(item)
    if not callable(item):
        raise InputError(f"an algorithm is a name or a function; got {type(item).__name__}")
    return Method(name_of(item), solver=item, code=_digest([_fingerprint(item).encode()]))


def _fingerprint(item: object) -> str:
    """A function's own code and bound values, without addresses. What it calls is not followed."""
    if isinstance(item, partial):
        parts = [item.func, *item.args, *item.keywords, *item.keywords.values()]
    elif isinstance(item, FunctionType):
        enclosed = [cell.cell_contents for cell in item.__closure__ or ()]
        plain = [value for value in enclosed if isinstance(value, str | int | float | tuple)]
        parts = [item.__code__, item.__defaults__, item.__kwdefaults__, *plain]
    elif isinstance(item, CodeType):
        parts = [item.co_code, item.co_names, *item.co_consts]
    else:
        return re.sub(
            " at 0x[0-9a-fA-F]+",
            "",
            repr(sorted(item, key=repr) if isinstance(item, frozenset) else item),
        )
    return " ".join(map(_fingerprint, parts))


def _parse_method(text: str) -> Method:
    """`ig`, `ig:d=2,temperature_factor=0.7`, `ig-doe:operators=DIR` or `FILE.py:FUNCTION`."""
    path, _, function = text.rpartition(":")
    if path.endswith(".py") and function.isidentifier() and "=" not in path:
        load_solver(text)
        return Method(f"{Path(path).stem}:{function}", solver=text, code=_code_of([Path(path)]))
    if text.endswith(".py") and ":" not in text:
        raise InputError(f"name the solver function too: {text}:FUNCTION")
    algorithm, _, settings = text.partition(":")
    options: dict[str, str | float] = {}
    for setting in filter(None, settings.split(",")):
        name, equals, value = setting.partition("=")
        if not equals:
            raise InputError(f"{text}: write an option as NAME=VALUE")
        name = name.replace("-", "_")
        options[name] = value if name == "operators" else _number(name, value)
    checked_options(algorithm, **options)
    method = Method(text, algorithm, options, changes_with_release=changes_with_release(text))
    if "operators" not in options:
        return method
    operators = str(options["operators"])
    load_operators(operators)
    return replace(method, code=_code_of(operator_files(operators)))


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


def load_solver(solver: str) -> Solver:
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


def _code_of(files: list[Path]) -> str:
    """The digest of the files; then, after a "+", that of the neighbours that they import."""
    imported = {other for file in files for other in files_imported_by(file)} - set(files)
    groups = [files, sorted(imported)] if imported else [files]
    return "+".join(_digest([file.read_bytes() for file in group]) for group in groups)


def _digest(contents: list[bytes]) -> str:
    return hashlib.sha256(b"\0".join(contents)).hexdigest()[:16]
