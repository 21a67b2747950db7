"""All that the `sandbox` package uses of the search, beyond `igdoe.solve`.

It finds and wraps operators as `solve` does, so that they behave the same inside and outside.
"""

from collections.abc import Iterable

from igdoe.operators.contract import BadReturnError, Operator, as_operator, random_removal, reorder
from igdoe.operators.loading import find_function, operator_files
from igdoe.operators.users_code import seeded_globals
from igdoe.problem.instance import Instance
from igdoe.problem.times import Array, as_sequence, read_only
from igdoe.search.budget import DEFAULT_SECONDS, Budget
from igdoe.search.loop import ig_doe, paper_threshold
from igdoe.search.parts import LocalSearchFunction, users_local_search
from igdoe.search.result import Result
from igdoe.search.run import Run

__all__ = [
    "DEFAULT_SECONDS",
    "Array",
    "BadReturnError",
    "Budget",
    "Operator",
    "as_operator",
    "find_function",
    "operator_files",
    "paper_threshold",
    "random_removal",
    "read_only",
    "reorder",
    "try_out",
]


def try_out(
    instance: Instance,
    budget: Budget,
    seed: int,
    operators: Iterable[Operator],
    initial: list[int] | None,
    local_search: LocalSearchFunction | None,
) -> Result:
    """Algorithm 1, but it goes on at the lower bound: the parts are called on any instance."""
    start = None if initial is None else as_sequence(initial, len(instance.times))
    run = Run(instance, budget, seed, start)
    run.lower_bound = -1  # which no makespan reaches
    with seeded_globals(seed):
        if local_search:
            ig_doe(run, list(operators), local_search=users_local_search(local_search))
        else:
            ig_doe(run, list(operators))
    return run.result("ig-doe")
