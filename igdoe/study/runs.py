"""One run of a benchmark, in a process of its own."""

import os
import pickle
import subprocess
import sys
import time
from dataclasses import dataclass, replace

from igdoe.errors import InputError
from igdoe.extras import import_extra
from igdoe.operators.users_code import describe, seeded_globals
from igdoe.parallel.processes import follow_parent
from igdoe.problem.instance import Instance
from igdoe.problem.times import as_sequence, read_only
from igdoe.search.limits import Limits
from igdoe.solving import solve
from igdoe.steps import makespan
from igdoe.study.methods import Method, load_solver
from igdoe.study.rows import Row


@dataclass(frozen=True)
class Task:
    """All that a process needs for one run."""

    instance: Instance
    method: Method
    limits: Limits
    blank: Row  # the row to fill in


def run_on_node(task: Task) -> Row:
    """A Dask worker's threads share one CPU clock and one `random`, so a run gets a process."""
    done = subprocess.run(
        # -P: a file such as random.py in the worker's folder must not stand in for a module.
        [sys.executable, "-P", "-m", __name__],
        input=import_extra("cloudpickle", "cluster").dumps(task),
        capture_output=True,
        check=False,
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
    solver, times, seed = task.method.solver, task.instance.times, task.blank.seed
    if isinstance(solver, str):
        solver = load_solver(solver)
    started = _cpu_seconds()
    try:
        with seeded_globals(seed):
            returned = solver(
                read_only(times), task.limits.seconds(task.instance.times.shape), seed
            )
    except (Exception, SystemExit) as error:
        raise InputError(f"the solver raised {describe(error, solver)}") from None
    runtime = _cpu_seconds() - started
    sequence = as_sequence(getattr(returned, "sequence", returned), len(times), complete=True)
    return replace(
        task.blank,
        makespan=makespan(times, sequence),
        iterations=int(returned.iterations) if hasattr(returned, "iterations") else None,
        # A solver that works in another process, such as the sandbox's, knows its time better.
        runtime=round(max(getattr(returned, "runtime", 0), runtime), 3),
        sequence=" ".join(map(str, sequence.tolist())),
    )


def _cpu_seconds() -> float:
    """Of this process and of the programs that it has run."""
    spent = os.times()
    return time.process_time() + spent.children_user + spent.children_system


if __name__ == "__main__":  # see run_on_node
    follow_parent()
    with os.fdopen(os.dup(1), "wb") as answer:
        os.dup2(2, 1)  # whatever a user's code prints must not reach the answer
        pickle.dump(run_task(pickle.load(sys.stdin.buffer)), answer)
