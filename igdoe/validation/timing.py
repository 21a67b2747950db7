"""Checking the start and end times that come with a sequence."""

import math
from collections.abc import Iterator
from itertools import product

from igdoe.display.text import brief
from igdoe.problem.instance import Instance
from igdoe.problem.job_names import resolve
from igdoe.reading.solutions import Timed


def timing_faults(
    instance: Instance, sequence: list[int], operations: list[Timed], row_of: dict[str, int]
) -> Iterator[str]:
    """What makes the times impossible, by position and then by machine.

    `row_of` gives the row of each job, as the operations name it.
    """
    machines, _ = resolve([operation.machine for operation in operations], instance.machines, None)
    given: dict[tuple[int, int], Timed] = {}
    for operation, machine in zip(operations, machines, strict=True):
        what = f"job {brief(operation.job)} on machine {brief(operation.machine)}"
        if machine is None or operation.job not in row_of:
            yield f"{what} is not in the instance"
        elif given.setdefault((row_of[operation.job], machine), operation) is not operation:
            yield f"{what} is repeated"

    def name(job: int, machine: int) -> str:
        return f"job {instance.jobs[job][:40]} on machine {instance.machines[machine][:40]}"

    for (k, job), i in product(enumerate(sequence), range(len(instance.machines))):
        if (job, i) not in given:
            yield f"{name(job, i)} is missing"
            return
        _, _, start, end = given[job, i]
        if start < 0:
            yield f"{name(job, i)} starts at {start}, before time 0"
        duration = instance.times.item(job, i)
        if not is_same(end, start + duration):
            yield f"wrong duration: {name(job, i)} runs from {start} to {end}, but takes {duration}"
        earlier = ([(job, i - 1)] if i > 0 else []) + ([(sequence[k - 1], i)] if k > 0 else [])
        for other in earlier:
            if start < given[other].end and not is_same(start, given[other].end):
                busy = f"{name(*other)} ends at {given[other].end}"
                yield f"overlap: {name(job, i)} starts at {start}, before {busy}"


def is_same(a: float, b: float) -> bool:
    """Integers must be equal; decimals may differ by rounding."""
    return a == b if isinstance(b, int) else math.isclose(a, b, rel_tol=1e-9)
