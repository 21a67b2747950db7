"""`igdoe.solve`, the way in to every algorithm.

It checks the arguments, makes a `Run`, and hands that to an algorithm of `algorithms.py`. A run
holds a complete schedule from its first moment, so there is a result however early it is stopped.
"""

from __future__ import annotations  # so that `help` shows the short names of types

from collections.abc import Iterable, Iterator
from contextlib import ExitStack
from functools import partial

from igdoe.algorithms import ALGORITHMS, DEFAULT_ALGORITHM, checked_options
from igdoe.arguments import checked_seed
from igdoe.errors import InputError
from igdoe.operators.loading import Operators, is_shipped, load_operators
from igdoe.operators.users_code import seeded_globals
from igdoe.problem.instance import Instance, Source
from igdoe.problem.times import Array
from igdoe.reading.load import as_instance
from igdoe.schedule import Schedule, as_rows
from igdoe.search.budget import DEFAULT_SECONDS, Budget
from igdoe.search.parts import AcceptFunction, LocalSearchFunction
from igdoe.search.result import Result
from igdoe.search.run import Callback, Run


def solve(
    instance: Source,
    algorithm: str = DEFAULT_ALGORITHM,
    time_limit: float | None = None,
    max_iterations: int | None = None,
    seed: int | None = None,
    operators: Operators | None = None,
    initial: Iterable[int] | Iterable[str] | Result | Schedule | None = None,
    callback: Callback | None = None,
    *,
    temperature_factor: float | None = None,
    threshold: int | None = None,
    d: int | None = None,
    accept: str | AcceptFunction | None = None,
    local_search: LocalSearchFunction | None = None,
    workers: int | None = None,
    clock: str = "wall",
    raise_on_interrupt: bool = False,
) -> Result:
    """Find a job order with a low makespan.

    Args:
        instance: an `Instance`, a benchmark name, a path, or any table of jobs x machines.
        algorithm: a search: "tuned", "exact", "beam", "ig-doe", "ig", "ig-rs", "qig" or "memetic";
            or a construction: "neh", "neh-tb", "johnson", "cds" or "palmer".
        time_limit: seconds from this call. With no limit of either kind, a search gets 5.
        max_iterations: with a seed and no time limit, the run repeats exactly.
        seed: drawn if absent, and reported in the result.
        operators: functions, a folder of `.py` files (trusted code), or an ensemble's name.
        initial: where to start: 0-based jobs, job names, an earlier `Result`, or a `Schedule`.
            The result is never worse.
        callback: gets a `Progress` after each iteration, and four times a second during longer
            steps. Returning True stops the search.
        temperature_factor: t of the paper's equation 6.
        threshold: iterations without a new best before the next operator takes over.
        d: how many jobs "ig" and "ig-rs" remove.
        accept: the acceptance rule. "metropolis" is the paper's, and the default. "against-start"
            is that of its authors' code. Your own `accept(candidate_makespan, current_makespan,
            rng)` says whether to go on from the candidate.
        local_search: `local_search(sequence, times, rng)` returns an order of all the jobs, in
            place of the algorithm's own local search.
        workers: how many cores "tuned" and "beam" use; by default one.
        clock: "wall", or "cpu" for the CPU time of this process.
        raise_on_interrupt: let Ctrl-C raise `KeyboardInterrupt`, so that it ends a loop of
            calls. By default it ends this search only, which returns its best schedule.

    Raises:
        InputError: an argument cannot be used; `OperatorError` if your own function failed.

    >>> result = igdoe.solve([[6, 6, 2], [8, 3, 2], [6, 4, 5], [9, 9, 1]])
    >>> result.makespan, result.optimal
    (34, True)
    """
    if workers == 1:  # any algorithm can use one core, so this counts as no option
        workers = None
    options = checked_options(
        algorithm,
        operators=operators,
        temperature_factor=temperature_factor,
        threshold=threshold,
        d=d,
        accept=accept,
        local_search=local_search,
        workers=workers,
    )
    if time_limit is None and max_iterations is None and ALGORITHMS[algorithm].needs_limit:
        time_limit = DEFAULT_SECONDS
    budget = Budget(time_limit, max_iterations, clock)  # reading the instance counts as time too
    seed = checked_seed(seed)
    if callback is not None and not callable(callback):
        raise InputError(f"callback must be a function; got {callback!r}")
    if initial is not None and algorithm in ("johnson", "cds", "palmer"):
        raise InputError(f"{algorithm} builds its own order, so it has no option initial")
    problem = as_instance(instance)
    try:
        start = None if initial is None else _first_sequence(problem, initial)
    except InputError as error:
        raise InputError(f"initial: {error}") from None

    run = Run(problem, budget, seed, start, callback)
    try:
        if workers:
            from igdoe.tuned.workers import search_with_workers

            del options["workers"]  # each worker runs the algorithm on one core
            if isinstance(operators, Iterator):  # it can be read once, but every worker reads it
                operators = options["operators"] = list(operators)
            search_with_workers(run, partial(run_algorithm, algorithm, operators, options), workers)
        else:
            run_algorithm(algorithm, operators, options, run)
    except KeyboardInterrupt:
        run.stop_reason = "interrupted"
    if raise_on_interrupt and run.stop_reason == "interrupted":
        raise KeyboardInterrupt
    return run.result(algorithm)


def _first_sequence(problem: Instance, initial: Iterable[object] | Result | Schedule) -> Array:
    """The rows of `problem` that `initial` names.

    An earlier result may come from a table with its rows in another order. So its jobs are matched
    by name, unless only one of the two instances has names.
    """
    if not isinstance(initial, Result | Schedule):
        return as_rows(problem, initial)
    same_names = set(initial.jobs) == set(problem.jobs)
    if same_names or (_has_job_names(problem) and _has_job_names(initial.instance)):
        return as_rows(problem, initial.jobs)
    return as_rows(problem, initial.sequence)


def _has_job_names(instance: Instance) -> bool:
    return any(name != str(number) for number, name in enumerate(instance.jobs, 1))


def run_algorithm(
    algorithm: str, operators: Operators | None, options: dict[str, object], run: Run
) -> None:
    """Run an algorithm whose options are already checked. The sandbox calls this too.

    A user's code may draw from `random` or `np.random`. Both are seeded while such code can run,
    so that the run's seed repeats it.
    """
    has_users_operators = operators is not None and not is_shipped(operators)
    has_users_parts = callable(options.get("accept")) or "local_search" in options
    with ExitStack() as stack:
        if has_users_operators or has_users_parts:
            stack.enter_context(seeded_globals(run.seed))
        if operators is not None:  # loading runs the files' top-level code, which may draw too
            options = {**options, "operators": load_operators(operators)}
        ALGORITHMS[algorithm].search(run, **options)
