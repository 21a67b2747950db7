"""`workers=N`: independent searches on other cores, of which the best result is kept."""

import math
from collections.abc import Callable
from typing import Any

from igdoe.operators.contract import seeded_globals
from igdoe.search.budget import Budget
from igdoe.search.run import Run, Solution
from igdoe.support.processes import Child, WorkerDiedError


def search_as_team(run: Run, search: Callable[[Run], None], workers: int) -> None:
    """The searches share only a signal to stop, so a run limited by iterations repeats."""
    import multiprocess

    stop = multiprocess.RawValue("b", 0)
    helpers = [Child(_help, run, search, index, stop) for index in range(1, workers)]
    timed = math.isfinite(run.budget.seconds)
    try:
        run.called_off = lambda: timed and bool(stop.value)
        try:
            search(run)
        except KeyboardInterrupt:
            run.stop_reason = "interrupted"
        if run.solved():
            return
        if run.stop_reason != "iteration limit":
            stop.value = 1
        for helper in helpers:
            outcome = helper.outcome()
            if isinstance(outcome, WorkerDiedError):
                continue  # the others' results still stand
            if isinstance(outcome, Exception):
                raise outcome
            run.use_operator(None)
            run.offer(outcome[0])
            run.lower_bound = max(run.lower_bound, outcome[1])
    finally:
        for helper in helpers:
            helper.kill()


def _help(main: Run, search: Callable[[Run], None], index: int, stop: Any) -> tuple[Solution, int]:
    # The clock of a new process starts afresh, so the main search says when the time is up.
    seconds, iterations = main.budget.seconds, main.budget.iterations
    budget = Budget(
        seconds if math.isfinite(seconds) else None,
        int(iterations) if math.isfinite(iterations) else None,
        main.budget.clock,
    )
    seed = main.seed + (index << 64)
    run = Run(main.instance, budget, seed, main.warm_start and main.warm_start.sequence)
    run.is_helper, run.called_off = True, lambda: bool(stop.value)
    with seeded_globals(seed + index):
        search(run)
    if run.solved() and math.isfinite(seconds):
        stop.value = 1
    return run.best, run.lower_bound
