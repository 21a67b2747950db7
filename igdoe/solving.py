"""`igdoe.solve`: checks the arguments, runs one algorithm, and always returns a schedule."""

from contextlib import nullcontext
from functools import partial
from typing import Any

from igdoe.algorithms import ALGORITHMS, DEFAULT_ALGORITHM
from igdoe.errors import InputError
from igdoe.operators.contract import seeded_globals
from igdoe.operators.loading import load_operators
from igdoe.problem.times import as_sequence
from igdoe.reading.load import as_instance
from igdoe.search.budget import DEFAULT_SECONDS, Budget
from igdoe.search.result import Result
from igdoe.search.run import Callback, Run
from igdoe.support.checks import checked_seed, require_amount, require_count


def solve(
    instance: Any,
    algorithm: str = DEFAULT_ALGORITHM,
    time_limit: float | None = None,
    max_iterations: int | None = None,
    seed: int | None = None,
    operators: Any = None,
    initial: Any = None,
    callback: Callback | None = None,
    *,
    temperature_factor: float | None = None,
    threshold: int | None = None,
    d: int | None = None,
    workers: int | None = None,
    clock: str = "wall",
) -> Result:
    """Find a job order with a low makespan.

    Args:
        instance: an `Instance`, a benchmark name, a path, or any table of jobs x machines.
        algorithm: "tuned", "beam", "ig-doe", "ig", "ig-rs", "qig", "memetic", "neh" or "neh-tb".
        time_limit: seconds from this call. With no limit of either kind: 5, and none for "neh".
        max_iterations: with a seed and no time limit, the run repeats exactly.
        seed: drawn if absent, and reported in the result.
        operators: functions, a folder of `.py` files (trusted code), or an ensemble's name.
        initial: a 0-based sequence to start from. The result is never worse.
        callback: gets a `Progress` after each iteration, and four times a second during longer
            steps. Returning True stops the search, as Ctrl-C does.
        temperature_factor: t of the paper's equation 6.
        threshold: iterations without a new best before the next operator takes over.
        d: how many jobs "ig" and "ig-rs" remove.
        workers: how many cores "tuned" and "beam" use; by default one.
        clock: "wall", or "cpu" for the CPU time of this process.
    """
    if time_limit is None and max_iterations is None and algorithm not in ("neh", "neh-tb"):
        time_limit = DEFAULT_SECONDS
    budget = Budget(time_limit, max_iterations, clock)
    options = checked_options(
        algorithm,
        operators=operators,
        temperature_factor=temperature_factor,
        threshold=threshold,
        d=d,
        workers=None if workers == 1 else workers,
    )
    seed = checked_seed(seed)
    if callback is not None and not callable(callback):
        raise InputError(f"callback must be a function; got {callback!r}")
    problem = as_instance(instance)
    if initial is not None:
        try:
            initial = as_sequence(initial, len(problem.times), complete=True)
        except InputError as error:
            raise InputError(f"initial: {error}") from None

    run = Run(problem, budget, seed, initial, callback)
    try:
        with nullcontext() if operators is None else seeded_globals(seed):
            if operators is not None:
                options["operators"] = load_operators(operators)
            workers = options.pop("workers", None)
            search = partial(ALGORITHMS[algorithm].search, **options)
            if workers:
                from igdoe.tuned.team import search_as_team

                search_as_team(run, search, workers)
            else:
                search(run)
    except KeyboardInterrupt:
        run.stop_reason = "interrupted"
    return run.result(algorithm)


def checked_options(algorithm: str, **given: Any) -> dict[str, Any]:
    """The options that were set. One that the algorithm would ignore is an error."""
    if not isinstance(algorithm, str) or algorithm not in ALGORITHMS:
        raise InputError(f"unknown algorithm {algorithm!r}; choose from {', '.join(ALGORITHMS)}")
    options = {name: value for name, value in given.items() if value is not None}
    for name, value in options.items():
        if name not in ALGORITHMS[algorithm].options:
            users = [key for key, other in ALGORITHMS.items() if name in other.options]
            hint = f"; it applies to {', '.join(users)}" if users else ""
            raise InputError(f"{algorithm} has no option {name}{hint}")
        if name == "temperature_factor":
            options[name] = require_amount(name, value)
        elif name != "operators":
            options[name] = require_count(name, value, 1)
    return options
