"""One run of a benchmark: one method on one instance with one seed, which gives one row.

Every run has a process of its own. On this machine, bench.py starts that process and calls
`run_task` in it. On a Dask cluster it calls `run_on_node`, which starts this file as a program.
"""

import os
import pickle
import subprocess
import sys
import time
from dataclasses import dataclass, replace
from numbers import Real

from igdoe.errors import InputError
from igdoe.extras import import_extra
from igdoe.operators.users_code import describe, seeded_globals
from igdoe.parallel.processes import follow_parent, last_line
from igdoe.problem.instance import Instance
from igdoe.problem.times import as_sequence, read_only
from igdoe.search.limits import Limits
from igdoe.solving import solve
from igdoe.steps import makespan
from igdoe.study.methods import Method, load_solver
from igdoe.study.rows import Row
from igdoe.validation.verdict import check


@dataclass(frozen=True)
class Task:
    """All that a process needs for one run."""

    instance: Instance
    method: Method
    limits: Limits
    blank: Row  # the row to fill in, which already names the instance, the method and the seed


def run_on_node(task: Task) -> Row:
    """Call `run_task` in a new interpreter, from a thread of a Dask worker.

    The threads of a Dask worker share one CPU clock and one `random`, so they would disturb each
    other's runs. The new process reads the task from its input, and writes the row to its output.
    """
    done = subprocess.run(
        # -P: a file such as random.py in the worker's folder must not stand in for a module.
        [sys.executable, "-P", "-m", __name__],
        input=import_extra("cloudpickle", "cluster").dumps(task),
        capture_output=True,
        check=False,
    )
    if done.returncode:
        cause = last_line(done.stderr)
        raise InputError(cause or f"the process died with exit code {done.returncode}")
    row: Row = pickle.loads(done.stdout)
    return row


def run_task(task: Task) -> Row:
    """Make the run in this process, and return its row."""
    seconds = task.limits.seconds(task.instance.times.shape)
    if task.method.solver:
        return _run_users_solver(task, seconds)
    result = solve(
        task.instance,
        task.method.algorithm,
        seconds,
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


def _run_users_solver(task: Task, seconds: float | None) -> Row:
    """Run a user's `solver(times, time_limit, seed)`.

    It returns a sequence, or an object that has a `sequence` and perhaps `makespan`, `iterations`
    and `runtime`. The sequence is checked, and its makespan is computed here.
    """
    solver = task.method.solver
    if isinstance(solver, str):  # "FILE.py:FUNCTION"
        solver = load_solver(solver)
    times = task.instance.times
    started = _cpu_seconds()
    try:
        with seeded_globals(task.blank.seed):
            returned = solver(read_only(times), seconds, task.blank.seed)
    except (Exception, SystemExit) as error:
        raise InputError(f"the solver raised {describe(error, solver)}") from None
    runtime = _cpu_seconds() - started
    sequence = as_sequence(getattr(returned, "sequence", returned), len(times), complete=True)
    reported = getattr(returned, "makespan", None)
    if isinstance(reported, Real) and not (verdict := check(times, sequence, reported)):
        wrong = (
            f"the solver reports the makespan {reported}, but its sequence has {verdict.makespan}"
        )
        raise InputError(f"{wrong}; {verdict.cause}" if verdict.cause else wrong)
    return replace(
        task.blank,
        makespan=makespan(times, sequence),
        iterations=int(returned.iterations) if hasattr(returned, "iterations") else None,
        # A solver that works in another process, such as the sandbox's, knows its time better.
        runtime=round(max(getattr(returned, "runtime", 0), runtime), 3),
        sequence=" ".join(map(str, sequence.tolist())),
    )


def _cpu_seconds() -> float:
    """The CPU time of this process, and of the programs that it has run and waited for."""
    spent = os.times()
    return time.process_time() + spent.children_user + spent.children_system


if __name__ == "__main__":  # the program that `run_on_node` starts
    follow_parent()
    # The row is sent on the real standard output. Whatever a user's code prints must not be mixed
    # into it, so from here on printing goes to the error stream.
    with os.fdopen(os.dup(1), "wb") as answer:
        os.dup2(2, 1)
        pickle.dump(run_task(pickle.load(sys.stdin.buffer)), answer)
