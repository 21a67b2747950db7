"""Checking a worker's reply, and turning it into an `Outcome`.

The reply comes from a process that ran untrusted code, so it could be forged. It is therefore
JSON and never a pickle, each value is checked, and the makespan is computed here.
"""

import json
import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from igdoe import Event, Instance, OperatorCount, Result, Schedule, lower_bound
from igdoe.display.text import printable
from sandbox.isolation import messages
from sandbox.isolation.messages import Fault, Task


@dataclass(frozen=True)
class Outcome:
    """How a run ended: with a `Result`, or with the `Fault` of an operator.

    A result's sequence, makespan and bound are verified. Its statistics cannot be, and are as the
    run reported them.
    """

    ending: Result | Fault
    culprit: int = -1  # the index of the operator at fault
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
        return Outcome(Fault(reply["kind"], message), operators[reply["culprit"]], output)

    # Only integers may reach `Schedule`, which would read text as job names or as a path.
    sequence = np.array(reply["sequence"]).astype(int, casting="safe")
    schedule = Schedule(Instance(task.times), sequence)  # raises unless it is a permutation
    bound = lower_bound(schedule.instance)
    # The run's own word that its schedule is optimal does not count.
    stop_reason = reply["stop_reason"]
    if schedule.makespan <= bound:
        stop_reason = "optimal"
    elif stop_reason not in ("time limit", "iteration limit"):
        stop_reason = "finished"
    counts = reply["counts"] or [(0, 0)] * len(task.codes)
    result = Result(
        list(schedule.sequence),
        schedule.makespan,
        bound,
        stop_reason,
        task.algorithm,
        int(reply["iterations"]),
        _finite(reply["runtime"]),
        task.seed,
        tuple(OperatorCount(task.codes[k].name, *map(int, counts[k])) for k in operators),
        tuple(
            Event(str(kind), int(iteration), _finite(time), _finite(best), name and str(name))
            for kind, iteration, time, best, name in reply["trace"]
        ),
        schedule.instance,
    )
    return Outcome(result, output=output)


def _finite(value: float) -> float:
    """Return the value if it is a finite number. JSON can also hold NaN and Infinity."""
    if not -math.inf < value < math.inf:
        raise ValueError(value)
    return value
