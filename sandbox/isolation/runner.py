"""One run: load the untrusted operators, and search with them as `igdoe.solve` does.

This is the only module that runs untrusted code. It does so in a process that worker.py has
forked and isolated, and that is thrown away afterwards.
"""

import ctypes
import mmap
import signal
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass, replace
from functools import partial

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
from sandbox.isolation import messages
from sandbox.isolation.environment import Output, restricted_globals
from sandbox.isolation.guards import ForbiddenError
from sandbox.isolation.hints import hint_for
from sandbox.isolation.messages import Caps, Code, Fault, InvalidOperatorError, Task
from sandbox.isolation.policy import compile_operator, filename_of

_MAX_TRACE_EVENTS = 50_000  # only the last events are sent, so that the trace fits into a reply


class RunState(ctypes.Structure):
    """Memory that a run shares with its worker, who can still read it after the run has died."""

    _fields_ = (
        ("operator", ctypes.c_int),  # the index of the operator that ran last, or -1
        ("in_operator", ctypes.c_bool),  # whether that operator is running now
        ("must_halt", ctypes.c_bool),  # set by the worker, to end the search early
    )


def new_run_state() -> RunState:
    """A new `RunState`, which stays shared with any process that is forked later."""
    state = RunState.from_buffer(mmap.mmap(-1, ctypes.sizeof(RunState)))
    state.operator = -1
    return state


@contextmanager
def _watch(state: RunState, index: int, seconds: float) -> Iterator[None]:
    """Note that operator `index` is running, and end the process if it uses more CPU `seconds`.

    The timer sends the signal SIGPROF, for which we set no handler. So the kernel kills the
    process, even in the middle of a long call into NumPy, and the operator cannot catch that.
    """
    state.operator = index
    state.in_operator = True
    signal.setitimer(signal.ITIMER_PROF, seconds)
    # After an error the timer stays on, since describing the error may run the code's `__str__`.
    yield
    signal.setitimer(signal.ITIMER_PROF, 0)
    state.in_operator = False


@dataclass(frozen=True, kw_only=True)
class _Watched(Operator):
    """An operator whose calls are timed.

    Each call gets its own copy of the times, so that it cannot change what other operators see.
    """

    watch: Callable[[], AbstractContextManager[None]]

    def split(self, sequence: Array, times: Array, rng: np.random.Generator) -> tuple[Array, Array]:
        """Call the code as a destruction operator."""
        with self.watch():
            return super().split(sequence, read_only(times), rng)


def execute(task: Task, caps: Caps, state: RunState) -> dict[str, object]:
    """Run the task, and return the reply: a schedule or a fault, and what the code printed."""
    output = Output()
    try:
        reply = _search(task, caps, state, output)
    except InvalidOperatorError as error:  # the code could not be loaded
        reply = _fault(error.fault.kind, error.fault.message, caps)
    except igdoe.OperatorError as error:  # a call of the code failed
        kind = "bad return" if isinstance(error, BadReturnError) else _kind(error.__cause__)
        reply = _fault(kind, str(error), caps)
    except FloatingPointError:  # it arose outside any call, in the search's own arithmetic
        reply = _fault("error", "an operator left NumPy set to raise; use np.errstate", caps)
    except MemoryError:
        if state.operator < 0:  # no operator has run, so none is to blame
            raise MemoryError(
                f"the search needs over {caps.memory_mb} MB; raise --memory-mb"
            ) from None
        reply = _fault("memory", "the operators left no memory for the search", caps)
    return {**reply, "culprit": state.operator, "output": str(output.text)}


def _fault(kind: str, message: str, caps: Caps) -> dict[str, object]:
    """The reply for a fault. A long message is cut so that our advice still fits behind it."""
    message = message[: messages.MAX_MESSAGE_LENGTH].removesuffix(": ")  # an error without text
    if kind == "memory":
        advice = f"a run may allocate {caps.memory_mb} MB; use less, or raise --memory-mb"
    else:
        advice = hint_for(message)
    ending = f"; {advice}" if advice else ""
    return {"kind": kind, "message": message[: messages.MAX_MESSAGE_LENGTH - len(ending)] + ending}


def _kind(cause: BaseException | None) -> str:
    """The kind of fault for an exception that the code raised."""
    if isinstance(cause, ForbiddenError):
        return "forbidden"
    return "memory" if isinstance(cause, MemoryError) else "error"


def _search(task: Task, caps: Caps, state: RunState, output: Output) -> dict[str, object]:
    """Run the search, and return the parts of its result that replies.py reads."""
    loaded: list[_Watched] = []

    def operators() -> Iterator[Operator]:
        """A generator, so that the code is loaded only after the search has seeded `random`."""
        for index, code in enumerate(task.codes):
            watch = partial(_watch, state, index, caps.call_timeout)
            with watch():
                loaded.append(_Watched(**vars(_load(code, task.target, caps, output)), watch=watch))
        if task.target == "destroy":
            yield from loaded
        else:  # the code is the local search of classical IG
            yield replace(random_removal(4), name=loaded[-1].name)

    def improve(sequence: Array, times: Array, rng: np.random.Generator) -> Array:
        """Call the last code as a local search."""
        with loaded[-1].watch():
            who = f"operator {loaded[-1].name!r}"
            return reorder(who, loaded[-1].function, sequence, read_only(times), rng)

    options = checked_options(
        task.algorithm,
        temperature_factor=task.temperature_factor,
        threshold=task.threshold,
        accept=task.accept,
    )
    if task.target != "destroy":
        options["local_search"] = users_local_search(improve)
    budget = Budget(task.seconds, task.iterations, task.clock)
    start = None if task.initial is None else np.array(task.initial)
    run = Run(igdoe.Instance(task.times), budget, task.seed, start, lambda _: state.must_halt)
    if not task.stop_at_bound:
        run.lower_bound = -1  # No makespan reaches this, so the operators are always called.
    run_algorithm(task.algorithm, operators(), options, run)
    result = run.result(task.algorithm)
    events = result.trace[-_MAX_TRACE_EVENTS:] if task.wants_trace else []
    return {
        "sequence": result.sequence,
        "iterations": result.iterations,
        "runtime": result.runtime,
        "stop_reason": result.stop_reason,
        "counts": [[count.calls, count.improvements] for count in result.operator_counts],
        "trace": [list(vars(event).values()) for event in events],
    }


def _load(code: Code, target: str, caps: Caps, output: Output) -> Operator:
    """Run the top level of the code, and return its function for `target` as an operator."""
    names: dict[str, object] = restricted_globals(output) if caps.first_wall else {}
    compiled = compile_operator(code) if caps.first_wall else code.source
    try:
        exec(compiled, names)
    except (Exception, SystemExit) as error:
        what = describe(error, filename=filename_of(code))[: messages.MAX_MESSAGE_LENGTH]
        raise InvalidOperatorError(Fault(_kind(error), f"{code.name}: {what}")) from None
    function = find_function(names, target)
    if function is None:
        what = f"it defines no function named {target} or {target}_vN"
        raise InvalidOperatorError(Fault("error", f"{code.name}: {what}"))
    return as_operator(function, code.name)
