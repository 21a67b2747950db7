"""The methods that a benchmark compares: igdoe's algorithms with options, and users' solvers.

Users name a method in one of these ways:

    ig                               an algorithm
    ig:d=2,temperature_factor=0.7    an algorithm with options
    ig-doe:operators=DIR             an algorithm with the user's operators
    FILE.py:FUNCTION                 the user's solver; in Python, also the function itself
"""

from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from igdoe.algorithms import checked_options
from igdoe.display.text import number
from igdoe.errors import InputError
from igdoe.operators.importing import import_file
from igdoe.operators.loading import load_operators, operator_files
from igdoe.operators.users_code import name_of
from igdoe.study.fingerprints import digest, digest_of_files, digest_of_function
from igdoe.study.rows import changes_with_release

Solver = Callable[..., object]  # (times, time_limit, seed) to a sequence
MethodSource = str | Solver
NamedMethods = Mapping[str, MethodSource]  # by the labels that the user has chosen


@dataclass(frozen=True)
class Method:
    """One competitor in a benchmark.

    Attributes:
        label: its name in the results.
        algorithm, options: what to pass to `solve`, if it is one of igdoe's algorithms.
        solver: otherwise the user's solver, as a function or as "FILE.py:FUNCTION".
        code: a digest of the user's code, so that old rows are not taken for those of new code.
        changes_with_release: whether another release of igdoe may give other results.
    """

    label: str
    algorithm: str = ""
    options: Mapping[str, Any] = field(default_factory=dict)
    solver: Solver | str = ""
    code: str = ""
    changes_with_release: bool = False


def as_methods(given: MethodSource | Iterable[MethodSource] | NamedMethods) -> list[Method]:
    """The methods that the user named. Only a label tells their rows apart, so labels differ."""
    if isinstance(given, Mapping):
        return [_renamed(_as_method(source), str(label)) for label, source in given.items()]
    if isinstance(given, str) or not isinstance(given, Iterable):
        given = [given]
    methods: list[Method] = []
    for method in map(_as_method, given):
        if method not in methods:
            methods.append(method)
    # Solvers in files of the same name, such as old/ig.py and new/ig.py, get their whole paths.
    counts = Counter(method.label for method in methods)
    for index, method in enumerate(methods):
        if counts[method.label] > 1 and isinstance(method.solver, str):
            path, _, function = method.solver.rpartition(":")
            label = f"{Path(path).with_suffix('').as_posix()}:{function}"
            methods[index] = replace(method, label=label)
    for label, count in Counter(method.label for method in methods).items():
        if count > 1:
            advice = "give each once, or a dict of names"
            raise InputError(f"{count} algorithms are called {label}; {advice}")
    return methods


def sweep(methods: list[str], setting: str | None) -> list[str]:
    """Each method with each value of one option.

    >>> sweep(["ig"], "d=2,4")
    ['ig:d=2', 'ig:d=4']
    """
    if setting is None:
        return methods
    name, _, values = setting.partition("=")
    if not name or not values:
        raise InputError(f"write a sweep as NAME=V1,V2; got {setting!r}")
    swept = []
    for method in methods:
        separator = "," if ":" in method else ":"  # it may have options already
        swept += [f"{method}{separator}{name}={value}" for value in values.split(",")]
    return swept


def load_solver(solver: str) -> Solver:
    """The function that "FILE.py:FUNCTION" names."""
    path, _, name = solver.rpartition(":")
    function = import_file(Path(path)).get(name)
    if not callable(function):
        raise InputError(f"{path} defines no function named {name}")
    return function


def _renamed(method: Method, label: str) -> Method:
    """The method under the user's own label.

    The user may later give that label to another method. To notice this, `code` then also covers
    the original label.
    """
    if label == method.label:
        return method
    own, separator, reached = method.code.partition("/")
    code = digest(f"{method.label} {own}".encode()) + separator + reached
    return replace(method, label=label, code=code)


def _as_method(source: MethodSource) -> Method:
    """Whatever is wrong with a method is raised here, before any run has started."""
    if not isinstance(source, str):
        if not callable(source):
            raise InputError(f"an algorithm is a name or a function; got {type(source).__name__}")
        return Method(name_of(source), solver=source, code=digest_of_function(source))
    path, _, function = source.rpartition(":")
    if path.endswith(".py") and function.isidentifier() and "=" not in path:
        load_solver(source)
        return Method(
            f"{Path(path).stem}:{function}", solver=source, code=digest_of_files([Path(path)])
        )
    if source.endswith(".py") and ":" not in source:
        raise InputError(f"name the solver function too: {source}:FUNCTION")
    return _algorithm_with_options(source)


def _algorithm_with_options(text: str) -> Method:
    """The method that is written as ALGORITHM, or as ALGORITHM:NAME=VALUE,NAME=VALUE."""
    algorithm, _, settings = text.partition(":")
    options: dict[str, Any] = {}
    for setting in filter(None, settings.split(",")):
        name, equals, value = setting.partition("=")
        if not equals:
            raise InputError(f"{text}: write an option as NAME=VALUE")
        name = name.replace("-", "_")
        try:
            options[name] = value if name in ("operators", "accept") else number(value)
        except ValueError:
            raise InputError(f"{name} must be a number; got {value!r}") from None
    checked_options(algorithm, **options)
    method = Method(text, algorithm, options, changes_with_release=changes_with_release(text))
    if "operators" not in options:
        return method
    load_operators(options["operators"])
    return replace(method, code=digest_of_files(operator_files(options["operators"])))
