"""What an operator takes and returns, and the check of what it returned."""

from __future__ import annotations  # so that importing igdoe does not import numpy.random

import inspect
import random
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np

from igdoe.errors import InputError, OperatorError
from igdoe.problem.times import Array, as_sequence, read_only

Checked = TypeVar("Checked")


class BadReturnError(OperatorError):
    """The operator ran, but what it returned is not what the contract asks for."""


@dataclass(frozen=True)
class Operator:
    """A named `destroy(sequence, times, rng)`, or `destroy_vN(sequence, processing_times)`."""

    name: str
    function: Callable[..., Any]
    authors_form: bool = False

    def split(self, sequence: Array, times: Array, rng: np.random.Generator) -> tuple[Array, Array]:
        """Algorithm 1, line 10: the jobs that remain, and those to reinsert, in order."""
        if self.authors_form:
            return self.call(_check_pair, sequence, sequence.tolist(), times)
        return self.call(_check_removed, sequence, read_only(sequence), times, rng)

    def call(
        self, check: Callable[[Any, Array], Checked], sequence: Array, *arguments: Any
    ) -> Checked:
        """Call the function and `check` its return. Either failure names the operator."""
        try:
            returned = self.function(*arguments)
            if inspect.isgenerator(returned):
                returned = [job for job, _ in zip(returned, range(len(sequence) + 1), strict=False)]
        except (Exception, SystemExit) as error:
            raise OperatorError(
                f"operator {self.name!r} raised {describe(error, self.function)}"
            ) from error
        try:
            return check(returned, sequence)
        except Exception as error:  # an odd object can fail in any way when it is read
            raise BadReturnError(f"operator {self.name!r} has a bad return: {error}") from None


def _check_removed(returned: Any, sequence: Array) -> tuple[Array, Array]:
    removed = checked_jobs(returned, len(sequence))
    if not len(removed):
        raise InputError("it removed no job")
    keep = np.ones(len(sequence), bool)
    keep[removed] = False
    return sequence[keep[sequence]], removed


def _check_pair(returned: Any, sequence: Array) -> tuple[Array, Array]:
    if not isinstance(returned, tuple | list) or len(returned) != 2:
        raise InputError(f"expected (remaining, removed), got {type(returned).__name__}")
    remaining, removed = (checked_jobs(part, len(sequence)) for part in returned)
    as_sequence(np.concatenate([remaining, removed]), len(sequence), complete=True)
    if not len(removed):
        raise InputError("it removed no job")
    return remaining, removed


def checked_jobs(returned: Any, jobs: int) -> Array:
    if isinstance(returned, str | bytes | dict) or not hasattr(returned, "__len__"):
        raise InputError(f"expected a list or an array of jobs, got {type(returned).__name__}")
    if getattr(returned, "ndim", 1) == 1 and len(returned) > jobs:
        raise InputError(f"it has {len(returned)} entries, but there are only {jobs} jobs")
    return as_sequence(returned, jobs)


def describe(error: BaseException, function: object = None, filename: str = "") -> str:
    """The error, with the last line of the operator's own file that it passed through."""
    filename = filename or getattr(getattr(function, "__code__", None), "co_filename", "")
    line, trace = None, error.__traceback__
    while trace is not None:
        if trace.tb_frame.f_code.co_filename == filename:
            line = trace.tb_lineno
        trace = trace.tb_next
    return f"{type(error).__name__}{f' on line {line}' if line else ''}: {error}"


def as_operator(function: Any, name: str | None = None) -> Operator:
    """Tell the two forms apart by the arguments that the function takes."""
    if isinstance(function, Operator):
        return function
    name = name or getattr(function, "__name__", type(function).__name__)
    if not callable(function):
        raise OperatorError(f"an operator must be a function, got {type(function).__name__}")
    try:
        signature = inspect.signature(function)
    except ValueError:  # built-in functions may have none
        return Operator(name, function)
    two, three = (_accepts(signature, count) for count in (2, 3))
    if not (two or three):
        raise OperatorError(
            f"operator {name!r} must take (sequence, times, rng) or (sequence, processing_times)"
        )
    versioned = getattr(function, "__name__", "").startswith("destroy_v")
    takes_rng = list(signature.parameters)[2:3] == ["rng"]
    return Operator(name, function, not three or (two and versioned and not takes_rng))


def _accepts(signature: inspect.Signature, count: int) -> bool:
    try:
        signature.bind(*range(count))
    except TypeError:
        return False
    return True


def random_removal(count: int) -> Operator:
    """Classical iterated greedy's operator: `count` jobs, drawn without replacement."""

    def destroy(sequence: Array, times: Array, rng: np.random.Generator) -> Array:
        return sequence[rng.choice(len(sequence), min(count, len(sequence)), replace=False)]

    return Operator(f"random_{count}", destroy)


@contextmanager
def seeded_globals(seed: int) -> Iterator[None]:
    """Seed `random` and `np.random` for operators that use them, and restore both after."""
    python_state, numpy_state = random.getstate(), np.random.get_state()
    random.seed(seed)
    np.random.seed(seed % 2**32)
    try:
        yield
    finally:
        random.setstate(python_state)
        np.random.set_state(numpy_state)
