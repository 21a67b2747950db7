"""Reading a worker's reply as what it is: bytes from a process that ran untrusted code."""

import json
import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from igdoe import Event, Instance, Schedule
from igdoe.display.text import printable
from sandbox.isolation.messages import KINDS, MAX_OUTPUT_CHARACTERS, Fault, Task


@dataclass(frozen=True)
class Outcome:
    """The makespan is computed here, from the sequence. The statistics are the worker's word."""

    fault: Fault | None = None
    culprit: int = -1  # the index of the operator at fault
    sequence: list[int] = field(default_factory=list)
    makespan: float = math.inf
    iterations: int = 0
    runtime: float = 0.0
    stop_reason: str = ""
    counts: list[tuple[int, int]] = field(default_factory=list)  # calls and improvements
    trace: list[Event] = field(default_factory=list)
    output: str = ""


def read_reply(content: bytes, task: Task) -> Outcome:
    try:
        return _read(json.loads(content), task)
    except (ValueError, TypeError, LookupError, AttributeError, ArithmeticError, RecursionError):
        fault = Fault("bad return", "the run's process sent something other than a schedule")
        return Outcome(fault, len(task.codes) - 1)


def _read(reply: dict[str, Any], task: Task) -> Outcome:
    lines = str(reply.get("output", ""))[:MAX_OUTPUT_CHARACTERS].split("\n")
    output = "\n".join(map(printable, lines))
    if "kind" in reply:
        fault = Fault(KINDS[KINDS.index(reply["kind"])], printable(str(reply["message"])[:1000]))
        return Outcome(fault, range(len(task.codes))[reply["culprit"]], output=output)
    # An array of integers, since text would be read as names or as a path.
    schedule = Schedule(
        Instance(task.times), np.array(reply["sequence"]).astype(int, casting="safe")
    )
    counts = [(int(calls), int(gains)) for calls, gains in reply["counts"]]
    return Outcome(
        sequence=list(schedule.sequence),
        makespan=schedule.makespan,
        iterations=int(reply["iterations"]),
        runtime=_finite(reply["runtime"]),
        stop_reason=str(reply["stop_reason"]),
        counts=[counts[index] if counts else (0, 0) for index in range(len(task.codes))],
        trace=[
            Event(str(kind), int(iteration), _finite(time), _finite(best), name and str(name))
            for kind, iteration, time, best, name in reply["trace"]
        ],
        output=output,
    )


def _finite(value: float) -> float:
    if not -math.inf < value < math.inf:
        raise ValueError(value)
    return value
