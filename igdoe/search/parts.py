"""A user's own acceptance rule or local search, as a part of the loop in `loop.py`.

The loop works with a `Run` and with ticks. A user's function sees neither: it gets sequences, and
times in the instance's own unit. What it returns is checked before the loop goes on with it.
"""

from __future__ import annotations  # so that importing igdoe does not import numpy.random

from collections.abc import Callable, Iterable
from typing import TypeAlias

import numpy as np

from igdoe.errors import InputError, OperatorError
from igdoe.operators.contract import call_checked, can_take, reorder
from igdoe.operators.users_code import name_of
from igdoe.problem.times import Array
from igdoe.search.acceptance import Acceptance
from igdoe.search.loop import LocalSearch
from igdoe.search.run import Run, Solution

AcceptFunction: TypeAlias = Callable[[float, float, "np.random.Generator"], "bool | np.bool_"]
LocalSearchFunction: TypeAlias = Callable[[Array, Array, "np.random.Generator"], Iterable[int]]


def users_acceptance(function: AcceptFunction) -> Acceptance:
    """Make an acceptance rule from `function(candidate_makespan, current_makespan, rng)`."""
    _require_function("accept", function, "candidate_makespan, current_makespan, rng")
    who = f"accept {name_of(function)!r}"

    def accept(run: Run, candidate: Solution, current: Solution) -> bool:
        arguments = (run.to_time(candidate.makespan), run.to_time(current.makespan), run.rng)
        return call_checked(who, function, arguments, _checked_bool, run.jobs)

    return accept


def users_local_search(function: LocalSearchFunction) -> LocalSearch:
    """Make a local search from `function(sequence, times, rng)`, which returns all the jobs."""
    _require_function("local_search", function, "sequence, times, rng")
    who = f"local search {name_of(function)!r}"

    def improve(run: Run, solution: Solution) -> Solution:
        return run.evaluate(reorder(who, function, solution.sequence, run.users_times, run.rng))

    return improve


def _checked_bool(returned: object) -> bool:
    if not isinstance(returned, int | np.bool_):
        raise InputError(f"expected True or False, got {type(returned).__name__}")
    return bool(returned)


def _require_function(option: str, function: Callable[..., object], arguments: str) -> None:
    """Refuse a wrong signature at once, because a short search may never call the function."""
    if not callable(function):
        raise InputError(f"{option} must be a function; got {function!r}")
    if not can_take(function, 3):
        raise OperatorError(f"{option} must take ({arguments}), and {name_of(function)!r} does not")
