"""`workers=N`: independent searches on other cores, of which the best result is kept."""

import ctypes
import math
import warnings
from collections.abc import Callable

from igdoe.parallel.processes import Child, WorkerDiedError
from igdoe.problem.instance import Instance
from igdoe.problem.times import Array
from igdoe.search.budget import Budget
from igdoe.search.run import Run, Solution


def search_with_workers(run: Run, search: Callable[[Run], None], workers: int) -> None:
    """Search here and in `workers - 1` helper processes, each with a seed of its own.

    The searches share only a signal to stop, so a run that is limited by iterations repeats.
    """
    import multiprocess

    stop = multiprocess.RawValue(ctypes.c_bool, False)
    timed = math.isfinite(run.budget.seconds)
    start = run.warm_start.sequence if run.warm_start else None
    helpers: list[Child[tuple[Solution, int]]] = []
    try:
        for index in range(1, workers):
            # Where processes are not forked, these arguments are pickled: no callback is sent.
            seed = run.seed + (index << 64) + index
            helpers.append(Child(_help, search, run.instance, run.budget, seed, start, stop))
        run.called_off = lambda: timed and stop.value
        try:
            search(run)
        except KeyboardInterrupt:
            run.stop_reason = "interrupted"
        if run.solved():
            return
        if run.stop_reason != "iteration limit":
            stop.value = True
        for helper in helpers:
            _take_result(run, helper.outcome())
    finally:
        for helper in helpers:
            helper.kill()


def _take_result(run: Run, outcome: tuple[Solution, int] | Exception) -> None:
    """Give the run a helper's best schedule and lower bound, or report why it has none."""
    if isinstance(outcome, WorkerDiedError):
        message = f"a worker was lost ({outcome}); the result is that of the others"
        warnings.warn(message, RuntimeWarning, stacklevel=4)
    elif isinstance(outcome, Exception):
        raise outcome
    else:
        best, lower_bound = outcome
        run.use_operator(None)
        run.offer(best)
        run.lower_bound = max(run.lower_bound, lower_bound)


def _help(
    search: Callable[[Run], None],
    instance: Instance,
    budget: Budget,
    seed: int,
    start: Array | None,
    stop: ctypes.c_bool,
) -> tuple[Solution, int]:
    """The search of one helper process. Returns its best schedule and its lower bound."""
    budget.restart()  # a new process has a clock of its own; the main search says when to stop
    run = Run(instance, budget, seed, start)
    run.is_helper, run.called_off = True, lambda: stop.value
    search(run)
    if run.solved() and math.isfinite(budget.seconds):
        stop.value = True
    return run.best, run.lower_bound
