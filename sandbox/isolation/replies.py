"""Checking a worker's reply, and turning it into an `Outcome`.

The reply comes from a process that ran untrusted code, so it could be forged. It is therefore
JSON and never a pickle, each value is checked, and the makespan is computed here.
"""

import json
import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from igdoe import Event, Instance, Schedule
from igdoe.display.text import printable
from sandbox.isolation import messages
from sandbox.isolation.messages import Fault, Task


@dataclass(frozen=True)
class Outcome:
    """How a run ended: with a `fault`, or else with a schedule and the search's statistics.

    The sequence and its makespan are verified. The statistics cannot be, and are as the run
    reported them.
    """

    fault: Fault | None = None
    culprit: int = -1  # the index of the operator at fault
    sequence: list[int] = field(default_factory=list)
    makespan: float = math.inf
    iterations: int = 0
    runtime: float = 0.0
    stop_reason: str = ""
    # For each operator, the number of its calls and of its improvements.
    counts: list[tuple[int, int]] = field(default_factory=list)
    trace: list[Event] = field(default_factory=list)
    output: str = ""  # what the operators printed


def read_reply(content: bytes, task: Task) -> Outcome:
    """The outcome of `task`. A malformed reply is blamed on the last operator, the candidate."""
    try:
        return _read(json.loads(content), task)
    except (ValueError, TypeError, LookupError, AttributeError, ArithmeticError, RecursionError):
        fault = Fault("bad return", "the run's process sent something other than a schedule")
        return Outcome(fault, len(task.codes) - 1)


def _read(reply: dict[str, Any], task: Task) -> Outcome:
    """Convert each value to its type. Any of the errors that `read_reply` catches may result."""
    lines = str(reply.get("output", ""))[: messages.MAX_OUTPUT_CHARACTERS].split("\n")
    output = "\n".join(map(printable, lines))
    operators = range(len(task.codes))
    if "kind" in reply:
        if reply["kind"] not in messages.FAULT_KINDS:
            raise ValueError("unknown kind of fault")
        message = printable(str(reply["message"])[: messages.MAX_MESSAGE_LENGTH])
        # Indexing `operators` raises unless the culprit is one of them.
        return Outcome(Fault(reply["kind"], message), operators[reply["culprit"]], output=output)

    # Only integers may reach `Schedule`, which would read text as job names or as a path.
    sequence = np.array(reply["sequence"]).astype(int, casting="safe")
    schedule = Schedule(Instance(task.times), sequence)  # raises unless it is a permutation
    counts = [(int(calls), int(improvements)) for calls, improvements in reply["counts"]]
    return Outcome(
        sequence=list(schedule.sequence),
        makespan=schedule.makespan,
        iterations=int(reply["iterations"]),
        runtime=_finite(reply["runtime"]),
        stop_reason=str(reply["stop_reason"]),
        counts=[counts[index] if counts else (0, 0) for index in operators],
        trace=[
            Event(str(kind), int(iteration), _finite(time), _finite(best), name and str(name))
            for kind, iteration, time, best, name in reply["trace"]
        ],
        output=output,
    )


def _finite(value: float) -> float:
    """Return the value if it is a finite number. JSON can also hold NaN and Infinity."""
    if not -math.inf < value < math.inf:
        raise ValueError(value)
    return value
