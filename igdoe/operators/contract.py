"""What an operator takes and returns, and the check of what it returned."""

from __future__ import annotations  # so that importing igdoe does not import numpy.random

import inspect
from collections.abc import Callable, Sized
from dataclasses import dataclass
from functools import partial
from itertools import islice
from types import GeneratorType
from typing import TypeVar

import numpy as np

from igdoe.errors import InputError, OperatorError
from igdoe.operators.users_code import describe, name_of
from igdoe.problem.times import Array, as_sequence, read_only

Checked = TypeVar("Checked")


class BadReturnError(OperatorError):
    """The operator ran, but what it returned is not what the contract asks for."""


@dataclass(frozen=True)
class Operator:
    """A named `destroy(sequence, times, rng)`, or `destroy_vN(sequence, processing_times)`."""

    name: str
    function: Callable[..., object]
    authors_form: bool = False

    def split(self, sequence: Array, times: Array, rng: np.random.Generator) -> tuple[Array, Array]:
        """Algorithm 1, line 10: the jobs that remain, and those to reinsert, in order."""
        who, jobs = f"operator {self.name!r}", len(sequence)
        if self.authors_form:
            check = partial(_check_pair, sequence)
            return call_checked(who, self.function, (sequence.tolist(), times), check, jobs)
        check = partial(_check_removed, sequence)
        return call_checked(who, self.function, (read_only(sequence), times, rng), check, jobs)


def reorder(
    who: str,
    function: Callable[..., object],
    sequence: Array,
    times: Array,
    rng: np.random.Generator,
) -> Array:
    """Call a user's local search, which must return an order of all the jobs."""
    check = partial(_checked_jobs, jobs=len(sequence), complete=True)
    return call_checked(who, function, (read_only(sequence), times, rng), check, len(sequence))


def call_checked(
    who: str,
    function: Callable[..., object],
    arguments: tuple[object, ...],
    check: Callable[[object], Checked],
    jobs: int,
) -> Checked:
    """Call a user's function and `check` what it returns. Either failure says `who` failed."""
    try:
        returned = function(*arguments)
        if isinstance(returned, GeneratorType):  # it runs only now, and may never end
            returned = list(islice(returned, jobs + 1))
    except OperatorError:  # from a call like this one, so it names the culprit already
        raise
    except (Exception, SystemExit) as error:
        raise OperatorError(f"{who} raised {describe(error, function)}") from error
    try:
        return check(returned)
    except Exception as error:  # an odd object can fail in any way when it is read
        raise BadReturnError(f"{who} has a bad return: {error}") from None


def _check_removed(sequence: Array, returned: object) -> tuple[Array, Array]:
    removed = _checked_jobs(returned, len(sequence))
    if not len(removed):
        raise InputError("it removed no job")
    keep = np.ones(len(sequence), bool)
    keep[removed] = False
    return sequence[keep[sequence]], removed


def _check_pair(sequence: Array, returned: object) -> tuple[Array, Array]:
    if not isinstance(returned, tuple | list) or [isinstance(x, Sized) for x in returned] != [
        True,
        True,
    ]:
        expected = "with two arguments, it must return two lists, (remaining, removed)"
        raise InputError(f"{expected}; got {type(returned).__name__}")
    remaining, removed = (_checked_jobs(part, len(sequence)) for part in returned)
    as_sequence(np.concatenate([remaining, removed]), len(sequence), complete=True)
    if not len(removed):
        raise InputError("it removed no job")
    return remaining, removed


def _checked_jobs(returned: object, jobs: int, complete: bool = False) -> Array:
    if isinstance(returned, str | bytes | dict) or not isinstance(returned, Sized):
        raise InputError(f"expected a list or an array of jobs, got {type(returned).__name__}")
    if getattr(returned, "ndim", 1) == 1 and len(returned) > jobs:
        raise InputError(f"it has {len(returned)} entries, but there are only {jobs} jobs")
    return as_sequence(returned, jobs, complete=complete)


def as_operator(function: object, name: str | None = None) -> Operator:
    """Tell the two forms apart by the arguments that the function takes."""
    if isinstance(function, Operator):
        return function
    name = name or name_of(function)
    if not callable(function):
        raise OperatorError(f"an operator must be a function, got {type(function).__name__}")
    try:
        signature = inspect.signature(function)
    except ValueError:  # built-in functions may have none
        return Operator(name, function)
    takes_two, takes_three = accepts(function, 2), accepts(function, 3)
    if not (takes_two or takes_three):
        raise OperatorError(
            f"operator {name!r} must take (sequence, times, rng) or (sequence, processing_times)"
        )
    if takes_two and takes_three:  # as in destroy_v2(sequence, processing_times, d=4)
        third_is_rng = list(signature.parameters)[2:3] == ["rng"]
        versioned = name_of(function).startswith("destroy_v")
        return Operator(name, function, authors_form=versioned and not third_is_rng)
    return Operator(name, function, authors_form=takes_two)


def accepts(function: Callable[..., object], count: int) -> bool:
    """Whether it can be called with so many arguments."""
    try:
        inspect.signature(function).bind(*range(count))
    except TypeError:
        return False
    except ValueError:  # built-in functions may have no signature
        pass
    return True


def random_removal(count: int) -> Operator:
    """Classical iterated greedy's operator: `count` jobs, drawn without replacement."""

    def destroy(sequence: Array, times: Array, rng: np.random.Generator) -> Array:
        return sequence[rng.choice(len(sequence), min(count, len(sequence)), replace=False)]

    return Operator(f"random_{count}", destroy)
