"""What is kept of a finished run, so that CoEval never has to repeat it.

A record has a makespan or a fault. The journal stores records, so their fields are a format.
"""

import re
from collections.abc import Sequence
from dataclasses import asdict
from typing import Any

from sandbox.isolation.messages import Caps, Code, Fault
from sandbox.isolation.replies import Outcome

# A finished piece of work, as JSON can store it.
Record = dict[str, Any]

IN_THE_ENSEMBLE = "in the ensemble, not the candidate: "
# The caps that can cause each kind of fault.
_CAPS = {"timeout": ("call_timeout", "run_timeout"), "memory": ("memory_mb",)}
# Journals before version 3 did not store the caps, but their messages name the timeouts.
_CAPS_IN_MESSAGES = {
    "call_timeout": r"one call took over (\S+) s",
    "run_timeout": r"the run took over (\S+) s(?:;|$)",
}


def record_of(outcome: Outcome, codes: Sequence[Code], ensemble_size: int, caps: Caps) -> Record:
    """The record of a run. The `codes` after the first `ensemble_size` are the candidate's."""
    record: Record
    ending = outcome.ending
    if isinstance(ending, Fault):
        record = {"fault": asdict(ending)}
        record["culprit"] = [outcome.culprit, codes[outcome.culprit].name]
        record["caps"] = {cap: getattr(caps, cap) for cap in _CAPS.get(ending.kind, ())}
        if outcome.culprit < ensemble_size:
            record["fault"]["message"] = IN_THE_ENSEMBLE + ending.message
    else:
        calls = sum(count.calls for count in ending.operator_counts[ensemble_size:])
        record = {"makespan": ending.makespan, "calls": calls, "seconds": round(ending.runtime, 3)}
    if outcome.output:
        record["output"] = outcome.output
    return record


def is_outdated(record: Record, caps: Caps) -> bool:
    """Whether the run failed at a cap that has been raised since. It might succeed now."""
    if "fault" not in record:
        return False
    then = record["caps"] if "caps" in record else _guessed_caps(**record["fault"])
    return any(getattr(caps, cap) > value for cap, value in then.items())


def renamed(record: Record, codes: Sequence[Code]) -> Record:
    """The record for these `codes`. Copies of one source share a record, but not a name."""
    if "culprit" not in record:
        return record
    index, old_name = record["culprit"]
    new_name = codes[index].name
    message = record["fault"]["message"]
    for form in ("operator {!r}", "{}: "):  # A message names its operator in one of these ways.
        if form.format(old_name) in message:
            message = message.replace(form.format(old_name), form.format(new_name), 1)
            break
    return record | {"fault": record["fault"] | {"message": message}}


def _guessed_caps(kind: str, message: str) -> dict[str, float]:
    """The cap behind an old journal's fault. If the message does not say, it was the default."""
    for cap, pattern in _CAPS_IN_MESSAGES.items():
        if kind == "timeout" and (found := re.search(pattern, message)):
            return {cap: float(found[1])}
    return {cap: getattr(Caps, cap) for cap in _CAPS.get(kind, ())}
