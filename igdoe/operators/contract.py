"""What a destruction operator takes and returns, and the check of each call.

An operator has one of two forms:

- Ours is `destroy(sequence, times, rng)`. It returns the jobs to remove, in the order in which
  they are to be reinserted.
- The *authors' form* is the paper's, `destroy_vN(sequence, processing_times)`. It returns two
  lists: the jobs that remain, and those that are removed.

A user or a language model may have written it, so nothing that it returns is taken on trust.
"""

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
    """A destruction operator of either form, with the name that reports give it."""

    name: str
    function: Callable[..., object]
    authors_form: bool = False

    def split(self, sequence: Array, times: Array, rng: np.random.Generator) -> tuple[Array, Array]:
        """Line 10 of Algorithm 1: return the jobs that remain, and those to reinsert, in order."""
        if self.authors_form:
            arguments: tuple[object, ...] = (sequence.tolist(), times)
        else:
            arguments = (read_only(sequence), times, rng)
        check = partial(self._checked_split, sequence)
        who = f"operator {self.name!r}"
        return call_checked(who, self.function, arguments, check, len(sequence))

    def _checked_split(self, sequence: Array, returned: object) -> tuple[Array, Array]:
        """Turn what the function returned into the remaining jobs and the removed ones."""
        if self.authors_form:
            remaining, removed = _checked_pair(returned, len(sequence))
        else:
            removed = _checked_jobs(returned, len(sequence))
            stays = np.ones(len(sequence), bool)  # for each job, not for each position
            stays[removed] = False
            remaining = sequence[stays[sequence]]
        if len(removed) == 0:
            raise InputError("it removed no job")
        return remaining, removed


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
    """Call a user's function, and return its result as `check` gives it back.

    Args:
        who: names the function in an error, as in "operator 'mine'".
        check: converts the result, and raises an error if it is unfit.
        jobs: the number of jobs. A generator is read only until it has given too many.

    Raises:
        OperatorError: the function raised an error; `BadReturnError` if `check` did.
    """
    try:
        returned = function(*arguments)
        if isinstance(returned, GeneratorType):  # its code runs only now, and may never end
            returned = list(islice(returned, jobs + 1))
    except OperatorError:  # from an inner call like this one, so it already says who failed
        raise
    except (Exception, SystemExit) as error:
        raise OperatorError(f"{who} raised {describe(error, function)}") from error
    try:
        return check(returned)
    except Exception as error:  # an odd object can fail in any way when it is read
        raise BadReturnError(f"{who} has a bad return: {error}") from None


def _checked_pair(returned: object, jobs: int) -> tuple[Array, Array]:
    """Check the result of the authors' form: two lists that hold each job once between them."""
    parts = returned if isinstance(returned, tuple | list) else []
    if len(parts) != 2 or not all(isinstance(part, Sized) for part in parts):
        expected = "with two arguments, it must return two lists, (remaining, removed)"
        raise InputError(f"{expected}; got {type(returned).__name__}")
    remaining, removed = (_checked_jobs(part, jobs) for part in parts)
    as_sequence(np.concatenate([remaining, removed]), jobs, complete=True)
    return remaining, removed


def _checked_jobs(returned: object, jobs: int, complete: bool = False) -> Array:
    """Check a list of distinct jobs. Its length comes first, so a huge list is never copied."""
    if isinstance(returned, str | bytes | dict) or not isinstance(returned, Sized):
        raise InputError(f"expected a list or an array of jobs, got {type(returned).__name__}")
    if getattr(returned, "ndim", 1) == 1 and len(returned) > jobs:
        raise InputError(f"it has {len(returned)} entries, but there are only {jobs} jobs")
    return as_sequence(returned, jobs, complete=complete)


def as_operator(function: object, name: str | None = None) -> Operator:
    """Make an `Operator` of a function. Its arguments show which form it has."""
    if isinstance(function, Operator):
        return function
    name = name or name_of(function)
    if not callable(function):
        raise OperatorError(f"an operator must be a function, got {type(function).__name__}")
    try:
        parameters = list(inspect.signature(function).parameters)
    except ValueError:  # built-in functions may have no signature
        return Operator(name, function)
    authors_form = can_take(function, 2)
    if not authors_form and not can_take(function, 3):
        raise OperatorError(
            f"operator {name!r} must take (sequence, times, rng) or (sequence, processing_times)"
        )
    if authors_form and can_take(function, 3):
        # Both calls would work, as for destroy_v2(sequence, processing_times, d=4). Then the
        # names decide: the authors' form is called destroy_vN, and has no third argument `rng`.
        authors_form = name_of(function).startswith("destroy_v") and parameters[2:3] != ["rng"]
    return Operator(name, function, authors_form)


def can_take(function: Callable[..., object], count: int) -> bool:
    """Say whether the function can be called with `count` positional arguments."""
    try:
        inspect.signature(function).bind(*range(count))
    except TypeError:
        return False
    except ValueError:  # built-in functions may have no signature, so only a call can tell
        pass
    return True


def random_removal(count: int) -> Operator:
    """Return the operator of classical IG (appendix A), which removes `count` random jobs."""

    def destroy(sequence: Array, times: Array, rng: np.random.Generator) -> Array:
        return sequence[rng.choice(len(sequence), min(count, len(sequence)), replace=False)]

    return Operator(f"random_{count}", destroy)
