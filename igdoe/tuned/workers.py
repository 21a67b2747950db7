"""`workers=N`: independent searches on other cores, of which the best result is kept."""

import ctypes
import math
import warnings
from collections.abc import Callable
from functools import partial

from igdoe.parallel.processes import Child, WorkerDiedError
from igdoe.search.run import Run, Solution

Search = Callable[[Run], None]
Outcome = tuple[Solution, int]  # a helper's best schedule, and its lower bound


def search_with_workers(run: Run, search: Search, workers: int) -> None:
    """Search here and in `workers - 1` helper processes, each with a seed of its own.

    The searches share only a signal to stop, so a run that is limited by iterations repeats.
    """
    import multiprocess

    stop = multiprocess.RawValue(ctypes.c_bool, False)
    timed = math.isfinite(run.budget.seconds)
    start = run.warm_start.sequence if run.warm_start else None
    helpers: list[Child[Outcome]] = []
    try:
        for index in range(1, workers):
            seed = run.seed + (index << 64) + index
            # Where processes are not forked, this is pickled. So the run's callback is left out.
            new_run = partial(Run, run.instance, run.budget, seed, start)
            helpers.append(Child(_help, search, new_run, stop))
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


def _take_result(run: Run, outcome: Outcome | Exception) -> None:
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


def _help(search: Search, new_run: Callable[[], Run], stop: ctypes.c_bool) -> Outcome:
    """The search of one helper process. Under a time limit, its proof stops all the others."""
    run = new_run()
    run.budget.restart()  # a new process has a clock of its own; the main search says when to stop
    run.is_helper, run.called_off = True, lambda: stop.value
    search(run)
    if run.solved() and math.isfinite(run.budget.seconds):
        stop.value = True
    return run.best, run.lower_bound
