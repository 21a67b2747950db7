"""`igdoe.bench`: run every method on every instance with every seed, in parallel.

`plan` makes a task for each run, and `run_all` carries them out. Each run is saved as soon as it
ends, so a benchmark that was interrupted resumes where it stopped.
"""

from __future__ import annotations  # so that `help` shows the short names of types

import os
import warnings
from collections import Counter
from collections.abc import Iterable, Sequence
from contextlib import ExitStack, closing
from dataclasses import asdict, replace
from itertools import product
from pathlib import Path
from typing import Any

from tqdm import TqdmMonitorWarning, tqdm

from igdoe.algorithms import DEFAULT_ALGORITHM
from igdoe.arguments import require_count
from igdoe.errors import InputError
from igdoe.files import check_writable, exclusive_log
from igdoe.parallel.cluster import Cluster
from igdoe.parallel.processes import cores, run_locally
from igdoe.problem.bounds import deviation
from igdoe.problem.instance import Instance
from igdoe.reading.instance_sets import Sources, as_instances
from igdoe.search.limits import Limits, limits_or
from igdoe.study.fingerprints import is_same_code
from igdoe.study.methods import Method, MethodSource, NamedMethods, as_methods
from igdoe.study.rows import Row, append_row, resume_rows, warn_of_other_releases, with_release
from igdoe.study.runs import Task, run_on_node, run_task

DEFAULT_LIMITS = Limits(ms_per_nm=2.0)  # the paper gives each run 60 ms per job and machine


def bench(
    instances: Sources,
    algorithms: MethodSource | Iterable[MethodSource] | NamedMethods = DEFAULT_ALGORITHM,
    *,
    seeds: int | Iterable[int] = 1,
    ms_per_nm: float | None = None,
    time_limit: float | None = None,
    max_iterations: int | None = None,
    per_group: int | None = None,
    out: str | os.PathLike[str] | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
) -> list[dict[str, Any]]:
    """Run every algorithm on every instance with every seed, each run in a process of its own.

    Args:
        instances: a list of sets ("taillard"), folders, and whatever else `solve` takes.
        algorithms: a list of names such as "ig" or "ig:d=2", and of your own solvers, as
            functions `solver(times, time_limit, seed)` or as "FILE.py:FUNCTION". A dict names them.
            With only `max_iterations`, your solver gets None for `time_limit`.
        seeds: the seeds, or N for 1 to N.
        ms_per_nm: CPU milliseconds per job and machine. With no budget given, 2.
        time_limit: CPU seconds, whatever the size.
        max_iterations: alone, it makes the runs repeat exactly.
        per_group: of a set, take the first so many of each size.
        out: a CSV file that gets each run as it ends. Runs that it holds are not repeated.
        workers: how many runs at once; by default, one per core.
        scheduler: the address of a Dask scheduler to use instead.

    Returns:
        A dict per run, with the columns of the CSV file and `gap`; `pandas.DataFrame` takes the
        list. A run that failed has an `error` and no makespan, and gives a warning. So does
        one whose solver reports a wrong makespan. A run over its budget is kept, with a warning.

    >>> rows = igdoe.bench(["ta001"], ["neh", "palmer"])
    >>> [(row["algorithm"], row["makespan"]) for row in rows]
    [('neh', 1286), ('palmer', 1384)]
    """
    limits = limits_or(DEFAULT_LIMITS, ms_per_nm, time_limit, max_iterations)
    if isinstance(seeds, Iterable):
        seeds = [require_count("a seed", seed, 0) for seed in seeds]
    else:
        seeds = range(1, require_count("seeds", seeds, 1) + 1)
    tasks = plan(as_instances(instances, per_group), as_methods(algorithms), seeds, limits)
    rows = run_all(tasks, None if out is None else Path(out), workers, scheduler)
    if failed := [row for row in rows if row.error]:
        first = f"the first is {failed[0].algorithm} on {failed[0].instance}: {failed[0].error}"
        warnings.warn(f"{len(failed)} runs failed; {first}", RuntimeWarning, stacklevel=2)
    for method, count in Counter(row.algorithm for row in rows if row.overrun).items():
        first = next(row.overrun for row in rows if row.algorithm == method and row.overrun)
        message = f"{method} went over its budget in {count} of its runs; the first took {first}"
        warnings.warn(message, RuntimeWarning, stacklevel=2)
    return [_as_dict(row) for row in rows]


def plan(
    instances: Sequence[Instance], methods: Sequence[Method], seeds: Iterable[int], limits: Limits
) -> list[Task]:
    """A task for each run. Two instances with the same times count as one, whatever their names."""
    distinct: dict[str, Instance] = {}
    for instance in instances:
        first = distinct.setdefault(instance.digest, instance)
        if first.name != instance.name:
            message = f"{instance.name} has the times of {first.name}, and is skipped"
            warnings.warn(message, stacklevel=3)
    tasks = []
    for instance, method, seed in product(distinct.values(), methods, dict.fromkeys(seeds)):
        jobs, machines = instance.times.shape
        code = with_release(method.code) if method.changes_with_release else method.code
        # The row as far as it is known before the run.
        blank = Row(instance.name, instance.digest, jobs, machines, method.label, str(limits), seed)
        blank = replace(blank, best_known=instance.best_known, ub_2015=instance.ub_2015, code=code)
        tasks.append(Task(instance, method, limits, blank))
    return tasks


def run_all(
    tasks: list[Task], out: Path | None, workers: int | None, scheduler: str | None
) -> list[Row]:
    """Do the runs that the file `out` does not hold yet, and return the row of every task.

    A run that failed earlier is tried again. A run that fails now gets a row with its error.
    """
    workers = cores() if workers is None else require_count("workers", workers, 1)
    with ExitStack() as stack:
        rows = {}  # by `Row.key`
        file = None
        cluster = stack.enter_context(closing(Cluster(scheduler))) if scheduler else None
        if out:
            if out.suffix.lower() == ".xlsx":
                raise InputError(f"cannot write {out}: the results are a CSV file")
            check_writable(out)
            file = stack.enter_context(exclusive_log(out))
            rows = {row.key: row for row in resume_rows(file, out) if not row.error}
            _refuse_changed_code(rows.values(), tasks, out)
            warn_of_other_releases(rows[task.blank.key] for task in tasks if task.blank.key in rows)
        todo = [task for task in tasks if task.blank.key not in rows]
        # Largest first, so that no core idles at the end while another finishes a long run.
        todo.sort(key=lambda task: -task.instance.times.size)
        if cluster:
            outcomes = cluster.run(run_on_node, todo)
        else:
            outcomes = run_locally(run_task, todo, workers)
        stack.enter_context(closing(outcomes))
        done = len(tasks) - len(todo)
        # tqdm warns where it can start no thread, as in a browser, but it works without one.
        with warnings.catch_warnings(action="ignore", category=TqdmMonitorWarning):
            # With disable=None, the progress bar is shown only on a terminal.
            bar = tqdm(total=len(tasks), initial=done, unit="run", disable=None)
        stack.enter_context(bar)
        for task, row in outcomes:
            if isinstance(row, Exception):
                row = replace(task.blank, error=str(row) or type(row).__name__)
            if file:
                append_row(file, row)
            rows[row.key] = row
            bar.update()
    return [rows[task.blank.key] for task in tasks]


def _refuse_changed_code(rows: Iterable[Row], tasks: list[Task], out: Path) -> None:
    """Runs of old and new code under one label would be averaged as if they were one method."""
    codes = {task.method.label: task.method.code for task in tasks}
    for row in rows:
        code = codes.get(row.algorithm, row.users_code)
        if not is_same_code(row.users_code, code):
            raise InputError(
                f"the code of {row.algorithm} has changed since the runs in {out}; "
                "choose another file for the results"
            )


def _as_dict(row: Row) -> dict[str, object]:
    """A row as `bench` returns it: with its gap, and with real lists where the file has text."""
    gap = None
    if row.makespan is not None and row.best_known is not None:
        gap = deviation(row.makespan, row.best_known)
    return asdict(row) | {
        "gap": gap,
        "improved_at": [int(iteration) for iteration in row.improved_at.split()],
        "sequence": [int(job) for job in row.sequence.split()],
    }
