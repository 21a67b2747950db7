"""What the sandbox's processes send each other, and how a user's input becomes `Code`.

A worker gets a `Task` with its `Caps`. It answers with a schedule, or with the `Fault` of an
operator. replies.py reads that answer.
"""

import os
from collections.abc import Iterable
from dataclasses import dataclass
from typing import TypeAlias

from igdoe import InputError, OperatorError
from igdoe.files import decode
from igdoe.operators.loading import operator_files
from igdoe.problem.times import Array

FAULT_KINDS = ("syntax", "forbidden", "error", "bad return", "timeout", "memory")
TARGETS = ("destroy", "local-search")  # the steps of the search that untrusted code can supply
MAX_SOURCE_BYTES = 64 * 2**10  # of one operator
MAX_OUTPUT_CHARACTERS = 4000  # of all that the operators print in one run
MAX_MESSAGE_LENGTH = 1000  # of an error message, whose text the untrusted code may choose
MAX_REPLY_BYTES = 16 * 2**20

# The orders that a worker takes during a run.
HALT = b"H"  # stop the search, and reply with the best schedule so far
KILL = b"K"  # end the run's process at once


class Frame:
    """A frame is one message between the pool and a worker. Its first byte gives its kind."""

    RUN = b"T"  # to a worker: a pickled task and its caps follow
    READY = b"Y"  # the worker has started; the parts of the isolation that it lacks follow
    ALIVE = b"A"  # the run is still under way
    REPLY = b"R"  # the run's schedule or fault follows, as JSON
    BROKEN = b"B"  # the run failed through no fault of an operator; the reason follows


class SandboxError(InputError):
    """The sandbox itself does not work. This is never a candidate's fault."""


@dataclass(frozen=True)
class Code:
    """One operator: its `source` text, and the `name` that scores and messages give it."""

    name: str
    source: str


# What users may pass as operators:
# a `Code`, source text, a file, a folder, a shipped ensemble's name, or a list of those.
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
    """The limits and protections that apply to every run of a sandbox."""

    call_timeout: float = 2.0  # CPU seconds for one call of an operator
    run_timeout: float = 600.0  # CPU seconds for a run that has no time limit
    memory_mb: int = 1024  # what a run may allocate
    require_second_wall: bool = False  # refuse to run if the system cannot isolate a run fully
    # Only tests turn one of these off, to show that the other protects by itself.
    first_wall: bool = True  # restricted Python
    second_wall: bool = True  # isolation by the operating system


@dataclass(frozen=True)
class Task:
    """One run of a search with untrusted operators, on the instance `times`.

    With the `target` "destroy", `codes` is the ensemble of destruction operators. With
    "local_search", the last code replaces the local search of classical IG.
    """

    codes: tuple[Code, ...]
    times: Array
    seed: int
    seconds: float | None = None  # the time limit, measured on `clock`
    iterations: int | None = None
    initial: list[int] | None = None  # the sequence to start from; None lets the run build one
    threshold: int | None = None
    temperature_factor: float | None = None
    accept: str | None = None  # the name of the acceptance rule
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
    """Read the operators that a user gave, in any of the forms of `Codes`."""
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
    """The source text in a file. A bad content is the operator's fault, so it raises nothing."""
    try:
        with open(path, "rb") as file:
            content = file.read(4 * MAX_SOURCE_BYTES)  # a longer file is refused in any encoding
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None
    try:
        return decode(content)[0]
    except InputError:  # the file is not text, which the compiler will report
        return content.decode("latin-1")
