"""What goes into a worker, and what comes out."""

import os
from collections.abc import Iterable
from dataclasses import dataclass
from typing import TypeAlias

from igdoe import InputError, OperatorError
from igdoe.files import decode
from igdoe.operators.loading import operator_files
from igdoe.problem.times import Array

KINDS = ("syntax", "forbidden", "error", "bad return", "timeout", "memory")
TARGETS = ("destroy", "local-search")
MAX_SOURCE_BYTES = 64 * 2**10
MAX_OUTPUT_CHARACTERS = 4000
MAX_REPLY_BYTES = 16 * 2**20

# The first byte of a frame. To a worker: start a run, ask it to wrap up, end it.
RUN, HALT, KILL = b"T", b"H", b"K"
# From a worker: it has started, it is still there, a run's JSON, a run that must be repeated.
READY, ALIVE, REPLY, BROKEN = b"Y", b"A", b"R", b"B"


class SandboxError(InputError):
    """The sandbox itself does not work. This is never a candidate's fault."""


@dataclass(frozen=True)
class Code:
    """One operator: its `source` text, and the `name` that scores and messages give it."""

    name: str
    source: str


# A `Code`, source text, a file, a folder, a shipped ensemble's name, or a list of those.
_One: TypeAlias = Code | str | os.PathLike[str]
Codes: TypeAlias = _One | Iterable[_One | Iterable[_One]]


@dataclass(frozen=True)
class Fault:
    """Why an operator is invalid.

    `kind` is "syntax", "forbidden", "error", "bad return", "timeout" or "memory".
    """

    kind: str
    message: str


class InvalidOperatorError(OperatorError):
    """An operator that had to work did not. `fault` says why."""

    def __init__(self, fault: Fault) -> None:
        super().__init__(fault)
        self.fault = fault

    def __str__(self) -> str:
        return f"{self.fault.kind}: {self.fault.message}"


@dataclass(frozen=True)
class Caps:
    call_timeout: float = 2.0  # CPU seconds for one call of an operator
    run_timeout: float = 600.0  # CPU seconds for a run that has no time limit
    memory_mb: int = 1024
    require_second_wall: bool = False
    # Either is off only to test the other alone.
    first_wall: bool = True
    second_wall: bool = True


@dataclass(frozen=True)
class Task:
    """One run. With `target` "local_search", the code replaces that step of classical IG."""

    codes: tuple[Code, ...]
    times: Array
    seed: int
    seconds: float | None = None
    iterations: int | None = None
    initial: list[int] | None = None
    threshold: int | None = None
    temperature_factor: float | None = None
    algorithm: str = "ig-doe"
    target: str = "destroy"
    clock: str = "cpu"
    wants_trace: bool = False
    stop_at_bound: bool = True  # False calls the operator even where the start is optimal


def function_of(target: str) -> str:
    """The name of the function that code must define to serve as `target`."""
    if target not in TARGETS:
        raise InputError(f"target must be one of {', '.join(TARGETS)}; got {target!r}")
    return target.replace("-", "_")


def as_codes(source: Codes) -> list[Code]:
    if isinstance(source, Code):
        return [source]
    if isinstance(source, str) and not os.path.exists(source):
        looks_like_code = "\n" in source or "(" in source or not source
        if looks_like_code:
            return [Code("operator", source)]
    if isinstance(source, str | os.PathLike):
        return [Code(path.stem, _read(path)) for path in operator_files(source)]
    if not isinstance(source, Iterable) or isinstance(source, bytes):
        raise InputError(f"the sandbox takes source text or paths, not {type(source).__name__}")
    return [code for item in source for code in as_codes(item)]


def _read(path: os.PathLike[str]) -> str:
    try:
        with open(path, "rb") as file:
            content = file.read(4 * MAX_SOURCE_BYTES)  # enough to be refused for its size
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None
    try:
        return decode(content)[0]
    except InputError:  # not text: the compiler will say so, as the candidate's fault
        return content.decode("latin-1")
