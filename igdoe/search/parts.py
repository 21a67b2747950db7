"""A user's own acceptance rule or local search, as a part of the loop."""

from __future__ import annotations  # so that importing igdoe does not import numpy.random

from collections.abc import Callable, Iterable
from typing import TypeAlias

import numpy as np

from igdoe.errors import InputError, OperatorError
from igdoe.operators.contract import accepts, call_checked, reorder
from igdoe.operators.users_code import name_of
from igdoe.problem.times import Array
from igdoe.search.loop import Acceptance, LocalSearch
from igdoe.search.run import Run, Solution

AcceptFunction: TypeAlias = Callable[[float, float, "np.random.Generator"], "bool | np.bool_"]
LocalSearchFunction: TypeAlias = Callable[[Array, Array, "np.random.Generator"], Iterable[int]]


def users_acceptance(function: AcceptFunction) -> Acceptance:
    """From `function(candidate_makespan, current_makespan, rng)`, in the instance's own unit."""
    _check_arguments("accept", function, "candidate_makespan, current_makespan, rng")

    def verdict(returned: object) -> bool:
        if not isinstance(returned, int | np.bool_):
            raise InputError(f"expected True or False, got {type(returned).__name__}")
        return bool(returned)

    def accept(run: Run, candidate: Solution, current: Solution) -> bool:
        arguments = (run.to_time(candidate.makespan), run.to_time(current.makespan), run.rng)
        return call_checked(f"accept {name_of(function)!r}", function, arguments, verdict, run.jobs)

    return accept


def users_local_search(function: LocalSearchFunction) -> LocalSearch:
    """From `function(sequence, times, rng)`, which returns an order of all the jobs."""
    _check_arguments("local_search", function, "sequence, times, rng")
    who = f"local search {name_of(function)!r}"

    def improve(run: Run, solution: Solution) -> Solution:
        return run.evaluate(reorder(who, function, solution.sequence, run.users_times, run.rng))

    return improve


def _check_arguments(option: str, function: Callable[..., object], arguments: str) -> None:
    """Now, since a search that is soon done may never call it."""
    if not accepts(function, 3):
        raise OperatorError(f"{option} must take ({arguments}), and {name_of(function)!r} does not")
