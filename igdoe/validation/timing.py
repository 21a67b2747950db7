"""Checking the start and end times that a file gives with its sequence.

An operation is one job on one machine. The times are feasible if every operation is there once,
lasts its processing time, and starts only when both its job and its machine are free.
"""

from collections.abc import Iterator
from itertools import product

from igdoe.display.text import brief
from igdoe.problem.instance import Instance
from igdoe.problem.job_names import resolve
from igdoe.reading.written import Timed
from igdoe.validation.rounding import is_same


def judge_times(
    instance: Instance,
    operations: list[Timed],
    row_of: dict[str, int],
    makespan: float,
    tolerance: float,
) -> tuple[bool, str]:
    """Whether the times are feasible, and the same in words, with the first fault if not.

    Args:
        row_of: from each job's name in the file to its row, in the order of the sequence.
        makespan: of that sequence, when no operation waits longer than it must.
        tolerance: the relative error that rounding may cause.
    """
    for fault in _faults(instance, operations, row_of, tolerance):
        return False, fault
    end = max(operation.end for operation in operations)
    if is_same(end, makespan, tolerance):
        return True, "can be kept"
    return True, f"can be kept, but end at {end}: some operation waits for nothing"


def _faults(
    instance: Instance, operations: list[Timed], row_of: dict[str, int], tolerance: float
) -> Iterator[str]:
    """What makes the times infeasible, by position and then by machine."""
    machines, _ = resolve([operation.machine for operation in operations], instance.machines, None)
    given: dict[tuple[int, int], Timed] = {}  # by job and machine, both from 0
    for operation, machine in zip(operations, machines, strict=True):
        as_written = f"job {brief(operation.job)} on machine {brief(operation.machine)}"
        if machine is None or operation.job not in row_of:
            yield f"{as_written} is not in the instance"
        elif (row_of[operation.job], machine) in given:
            yield f"{as_written} is repeated"
        else:
            given[row_of[operation.job], machine] = operation

    def name(job: int, machine: int) -> str:
        return f"job {instance.jobs[job][:40]} on machine {instance.machines[machine][:40]}"

    sequence = list(row_of.values())
    for (position, job), machine in product(enumerate(sequence), range(len(instance.machines))):
        this = name(job, machine)
        if (job, machine) not in given:
            yield f"{this} is missing"
            return
        _, _, start, end = given[job, machine]
        if start < 0:
            yield f"{this} starts at {start}, before time 0"
        duration = instance.times.item(job, machine)
        if not is_same(end, start + duration, tolerance):
            yield f"wrong duration: {this} runs from {start} to {end}, but takes {duration}"
        predecessors = []
        if machine > 0:  # the job must have left the machine before
            predecessors.append((job, machine - 1))
        if position > 0:  # the machine must have finished the job before
            predecessors.append((sequence[position - 1], machine))
        for other in predecessors:
            free_at = given[other].end
            if start < free_at and not is_same(start, free_at, tolerance):
                yield f"overlap: {this} starts at {start}, before {name(*other)} ends at {free_at}"
