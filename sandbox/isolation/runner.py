"""One run, inside a process that is walled in and thrown away afterwards."""

import signal
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from igdoe import Instance, OperatorError
from igdoe.algorithms import ALGORITHMS
from igdoe.operators.contract import (
    BadReturnError,
    Checked,
    Operator,
    as_operator,
    checked_jobs,
    describe,
    random_removal,
    seeded_globals,
)
from igdoe.operators.loading import find_function
from igdoe.problem.times import Array, as_sequence, read_only
from igdoe.search.budget import Budget
from igdoe.search.run import Run, Solution
from sandbox.isolation.guards import ForbiddenError, Output, restricted_globals
from sandbox.isolation.messages import Caps, Code, Fault, InvalidOperatorError, Task
from sandbox.isolation.policy import compile_operator, filename_of

# Slots of the memory that a run shares with its worker.
LATEST, INSIDE, STOP = range(3)


@dataclass(frozen=True)
class _Watch:
    """Notes whose code is running, and lets the kernel end it if it takes too long.

    SIGPROF is left at its default, which kills the process even in the middle of a C call.
    """

    shared: memoryview
    index: int
    seconds: float

    @contextmanager
    def __call__(self) -> Iterator[None]:
        self.shared[LATEST], self.shared[INSIDE] = self.index, 1
        signal.setitimer(signal.ITIMER_PROF, self.seconds)
        yield  # after an error the timer stays on, since reporting it may run more of the code
        signal.setitimer(signal.ITIMER_PROF, 0)
        self.shared[INSIDE] = 0


@dataclass(frozen=True, kw_only=True)
class _Watched(Operator):
    watch: _Watch
    times: Array  # a copy of its own, so that nothing done to it can reach the solver

    def call(
        self, check: Callable[[Any, Array], Checked], sequence: Array, *arguments: Any
    ) -> Checked:
        with self.watch():
            return super().call(check, sequence, arguments[0], self.times, *arguments[2:])


def execute(task: Task, caps: Caps, shared: memoryview) -> dict[str, Any]:
    """The reply to a task: a result or a fault, and what was printed."""
    output = Output()
    try:
        reply = _search(task, caps, shared, output)
    except InvalidOperatorError as error:
        reply = vars(error.fault)
    except OperatorError as error:
        kind = "bad return" if isinstance(error, BadReturnError) else _kind(error.__cause__)
        reply = {"kind": kind, "message": str(error)[:1000]}
    except MemoryError:
        if shared[LATEST] < 0:
            raise
        reply = {"kind": "memory", "message": "the operators left no memory for the search"}
    return {**reply, "culprit": shared[LATEST], "output": str(output.text)}


def _kind(cause: BaseException | None) -> str:
    if isinstance(cause, ForbiddenError):
        return "forbidden"
    return "memory" if isinstance(cause, MemoryError) else "error"


def _search(task: Task, caps: Caps, shared: memoryview, output: Output) -> dict[str, Any]:
    budget, instance = Budget(task.seconds, task.iterations, task.clock), Instance(task.times)
    initial = None if task.initial is None else as_sequence(task.initial, len(instance.times))
    run = Run(instance, budget, task.seed, initial)
    if not task.stop_at_bound:
        run.lower_bound = -1
    run.called_off = lambda: bool(shared[STOP])
    given = {"threshold": task.threshold, "temperature_factor": task.temperature_factor}
    options: dict[str, Any] = {name: value for name, value in given.items() if value is not None}
    with seeded_globals(task.seed):
        operators = []
        for index, code in enumerate(task.codes):
            watch = _Watch(shared, index, caps.call_timeout)
            with watch():
                plain = _load(code, task.target, caps, output)
            operators.append(
                _Watched(**vars(plain), watch=watch, times=read_only(run.operator_times))
            )
        options["operators"] = operators
        if task.target == "local_search":
            options["operators"] = [replace(random_removal(4), name=operators[-1].name)]
            options["local_search"] = partial(_improve, operators[-1])
        ALGORITHMS[task.algorithm].search(run, **options)
    result = run.result(task.algorithm)
    return {
        "sequence": result.sequence,
        "iterations": result.iterations,
        "runtime": result.runtime,
        "stop_reason": result.stop_reason,
        "counts": [[count.calls, count.improvements] for count in result.operator_counts],
        "trace": [
            list(vars(event).values()) for event in result.trace[-50_000:] if task.wants_trace
        ],
    }


def _load(code: Code, target: str, caps: Caps, output: Output) -> Operator:
    names: dict[str, Any] = restricted_globals(output) if caps.first_wall else {}
    compiled = compile_operator(code) if caps.first_wall else code.source
    try:
        exec(compiled, names)
    except (Exception, SystemExit) as error:
        what = describe(error, filename=filename_of(code))[:1000]
        raise InvalidOperatorError(Fault(_kind(error), f"{code.name}: {what}")) from None
    function = find_function(names, target)
    if function is None:
        raise InvalidOperatorError(
            Fault("error", f"{code.name}: it defines no function named {target} or {target}_vN")
        )
    return as_operator(function, code.name)


def _improve(search: Operator, run: Run, solution: Solution) -> Solution:
    def check(returned: Any, sequence: Array) -> Array:
        return as_sequence(checked_jobs(returned, run.jobs), run.jobs, complete=True)

    arguments = (read_only(solution.sequence), run.instance.times, run.rng)
    return run.evaluate(search.call(check, solution.sequence, *arguments))
