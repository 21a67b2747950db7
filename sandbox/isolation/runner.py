"""One run, inside a process that is walled in and thrown away afterwards."""

import signal
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace

import numpy as np

import igdoe
from igdoe.algorithms import checked_options
from igdoe.operators.contract import BadReturnError, Operator, as_operator, random_removal, reorder
from igdoe.operators.loading import find_function
from igdoe.operators.users_code import describe
from igdoe.problem.times import Array, read_only
from igdoe.search.budget import Budget
from igdoe.search.parts import users_local_search
from igdoe.search.run import Run
from igdoe.solving import run_algorithm
from sandbox.isolation.environment import Output, restricted_globals
from sandbox.isolation.guards import ForbiddenError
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
    """Each call gets a copy of the times, so that nothing done to it reaches other operators."""

    watch: _Watch

    def split(self, sequence: Array, times: Array, rng: np.random.Generator) -> tuple[Array, Array]:
        with self.watch():
            return super().split(sequence, read_only(times), rng)

    def reorder(self, sequence: Array, times: Array, rng: np.random.Generator) -> Array:
        """The call of a local search."""
        with self.watch():
            who = f"operator {self.name!r}"
            return reorder(who, self.function, sequence, read_only(times), rng)


def execute(task: Task, caps: Caps, shared: memoryview) -> dict[str, object]:
    """The reply to a task: a result or a fault, and what was printed."""
    output = Output()
    try:
        reply = _search(task, caps, shared, output)
    except InvalidOperatorError as error:
        reply = vars(error.fault)
    except igdoe.OperatorError as error:
        kind = "bad return" if isinstance(error, BadReturnError) else _kind(error.__cause__)
        reply = {"kind": kind, "message": str(error)[:1000]}
    except FloatingPointError:  # outside a call, so in the search's own arithmetic
        reply = {"kind": "error", "message": "an operator left NumPy set to raise; use np.errstate"}
    except MemoryError:
        if shared[LATEST] < 0:
            raise
        reply = {"kind": "memory", "message": "the operators left no memory for the search"}
    return {**reply, "culprit": shared[LATEST], "output": str(output.text)}


def _kind(cause: BaseException | None) -> str:
    if isinstance(cause, ForbiddenError):
        return "forbidden"
    return "memory" if isinstance(cause, MemoryError) else "error"


def _search(task: Task, caps: Caps, shared: memoryview, output: Output) -> dict[str, object]:
    loaded: list[_Watched] = []

    def operators() -> Iterator[Operator]:
        """A generator, so that the code is loaded once the search has seeded `random`."""
        for index, code in enumerate(task.codes):
            watch = _Watch(shared, index, caps.call_timeout)
            with watch():
                loaded.append(_Watched(**vars(_load(code, task.target, caps, output)), watch=watch))
        if task.target == "destroy":
            yield from loaded
        else:  # the code is the local search of classical IG
            yield replace(random_removal(4), name=loaded[-1].name)

    def improve(sequence: Array, times: Array, rng: np.random.Generator) -> Array:
        return loaded[-1].reorder(sequence, times, rng)

    options = checked_options(
        task.algorithm, temperature_factor=task.temperature_factor, threshold=task.threshold
    )
    if task.target != "destroy":
        options["local_search"] = users_local_search(improve)
    budget = Budget(task.seconds, task.iterations, task.clock)
    start = None if task.initial is None else np.array(task.initial)
    run = Run(igdoe.Instance(task.times), budget, task.seed, start, lambda _: bool(shared[STOP]))
    if not task.stop_at_bound:
        run.lower_bound = -1  # No makespan reaches this, so the operators are always called.
    run_algorithm(task.algorithm, operators(), options, run)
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
    names: dict[str, object] = restricted_globals(output) if caps.first_wall else {}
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
