"""Instances x methods x seeds, in parallel, with each finished run saved at once."""

import os
import pickle
import subprocess
import sys
import time
from collections.abc import Sequence
from contextlib import closing
from dataclasses import dataclass, replace
from pathlib import Path

from tqdm import tqdm

from igdoe.errors import InputError
from igdoe.operators.contract import describe, seeded_globals
from igdoe.problem.instance import Instance
from igdoe.problem.times import as_sequence
from igdoe.solving import solve
from igdoe.steps import makespan
from igdoe.study.methods import Method, load_solver
from igdoe.study.rows import Row, append_row, resume_rows
from igdoe.support.cluster import Cluster
from igdoe.support.files import exclusive_log
from igdoe.support.limits import Limits
from igdoe.support.processes import follow_parent, run_locally


@dataclass(frozen=True)
class Task:
    instance: Instance
    method: Method
    limits: Limits
    blank: Row  # the row to fill in


def bench(
    instances: Sequence[Instance],
    methods: Sequence[Method],
    seeds: Sequence[int],
    limits: Limits,
    out: Path,
    workers: int,
    cluster: Cluster | None = None,
) -> list[Row]:
    """Run whatever `out` does not hold yet, and return the rows of all the runs asked for."""
    tasks = {}
    for instance in instances:
        jobs, machines = instance.times.shape
        about = Row(instance.name, instance.digest, jobs, machines, "", str(limits), 0)
        about = replace(about, best_known=instance.best_known, ub_2015=instance.ub_2015)
        for method in methods:
            for seed in seeds:
                blank = replace(about, algorithm=method.label, seed=seed, code=method.code)
                tasks[blank.key] = Task(instance, method, limits, blank)

    with exclusive_log(out) as file:
        rows = {row.key: row for row in resume_rows(file, out) if not row.error}
        _refuse_changed_code(list(rows.values()), methods, out)
        # Largest first, so that no core idles at the end while another finishes a long run.
        todo = sorted(
            (task for key, task in tasks.items() if key not in rows),
            key=lambda task: -task.instance.times.size,
        )
        done = len(tasks) - len(todo)
        outcomes = (
            cluster.run(run_on_node, todo) if cluster else run_locally(run_task, todo, workers)
        )
        with (
            closing(outcomes),
            tqdm(total=len(tasks), initial=done, unit="run", disable=None) as bar,
        ):
            for task, row in outcomes:
                if isinstance(row, Exception):
                    row = replace(task.blank, error=str(row) or type(row).__name__)
                append_row(file, row)
                rows[row.key] = row
                bar.update()
    return [rows[key] for key in tasks]


def _refuse_changed_code(rows: Sequence[Row], methods: Sequence[Method], out: Path) -> None:
    codes = {method.label: method.code for method in methods}
    for row in rows:
        if codes.get(row.algorithm, row.code) != row.code:
            raise InputError(
                f"the code of {row.algorithm} has changed since the runs in {out}; "
                "choose another --out"
            )


def run_on_node(task: Task) -> Row:
    """A Dask worker's threads share one CPU clock and one `random`, so a run gets a process."""
    done = subprocess.run(
        [sys.executable, "-m", __name__], input=pickle.dumps(task), capture_output=True, check=False
    )
    if done.returncode:
        cause = done.stderr.decode(errors="replace").strip().rpartition("\n")[2]
        raise InputError(cause or f"the process died with exit code {done.returncode}")
    row: Row = pickle.loads(done.stdout)
    return row


def run_task(task: Task) -> Row:
    if task.method.solver:
        return _run_users_solver(task)
    result = solve(
        task.instance,
        task.method.algorithm,
        task.limits.seconds(task.instance.times.shape),
        task.limits.max_iterations,
        task.blank.seed,
        clock="cpu",
        **task.method.options,
    )
    improved_at = sorted({event.iteration for event in result.trace if event.kind == "improvement"})
    return replace(
        task.blank,
        makespan=result.makespan,
        iterations=result.iterations,
        runtime=round(result.runtime, 3),
        improved_at=" ".join(map(str, improved_at)),
        sequence=" ".join(map(str, result.sequence)),
    )


def _run_users_solver(task: Task) -> Row:
    """`solver(times, time_limit, seed)` returns a sequence; the makespan is computed here."""
    solver, times, seed = load_solver(task.method.solver), task.instance.times, task.blank.seed
    started = _cpu_seconds()
    try:
        with seeded_globals(seed):
            returned = solver(times, task.limits.seconds(task.instance.times.shape), seed)
    except (Exception, SystemExit) as error:
        raise InputError(f"the solver raised {describe(error, solver)}") from None
    runtime = _cpu_seconds() - started
    sequence = as_sequence(getattr(returned, "sequence", returned), len(times), complete=True)
    return replace(
        task.blank,
        makespan=makespan(times, sequence),
        iterations=int(returned.iterations) if hasattr(returned, "iterations") else None,
        runtime=round(getattr(returned, "runtime", runtime), 3),
        sequence=" ".join(map(str, sequence.tolist())),
    )


def _cpu_seconds() -> float:
    """Of this process and of the programs that it has run."""
    spent = os.times()
    return time.process_time() + spent.children_user + spent.children_system


if __name__ == "__main__":  # see run_on_node
    follow_parent(os.getppid())
    with os.fdopen(os.dup(1), "wb") as answer:
        os.dup2(2, 1)  # whatever a user's code prints must not reach the answer
        pickle.dump(run_task(pickle.load(sys.stdin.buffer)), answer)
