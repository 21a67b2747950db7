"""A schedule: the start and the end of every operation, for one order of the jobs.

An operation is one job on one machine. The search works with sequences alone. A `Schedule` is
made afterwards, to print, save or draw. Its end times are the paper's completion times
(Section II-A).

Sums of times are worked out in ticks, the exact integers of `problem/times.py`, so that decimal
times gather no rounding errors.
"""

from __future__ import annotations  # so that `help` shows the short names of types

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from igdoe.display.text import brief, brief_list
from igdoe.errors import InputError
from igdoe.kernels import vectorised
from igdoe.problem.instance import Instance, Source
from igdoe.problem.times import Array, as_sequence, read_only, to_ticks
from igdoe.reading.load import as_instance

if TYPE_CHECKING:
    from igdoe.display.tables import Table


class Operation(NamedTuple):
    """One job on one machine. `position` counts from 0; `job` and `machine` are labels."""

    position: int
    job: str
    machine: str
    start: float
    end: float


@dataclass(frozen=True, eq=False, init=False, repr=False)
class Schedule:
    """Each operation as early as it can be. Printed, it is the in/out table.

    Args:
        instance: anything that `solve` takes.
        sequence: all the jobs: 0-based rows, a list of their names, or text such as "B A C".

    Attributes:
        start, end: read-only arrays, position x machine.

    >>> schedule = igdoe.Schedule([[6, 6], [8, 3]], [0, 1])
    >>> schedule.makespan, schedule.total_flow_time, schedule.idle_time.tolist()
    (17, 29, [3, 8])
    """

    instance: Instance
    sequence: Sequence[int]
    start: Array = field(init=False)
    end: Array = field(init=False)

    def __init__(self, instance: Source, sequence: Iterable[int] | Iterable[str]) -> None:
        problem = as_instance(instance)
        order = as_rows(problem, sequence)
        ticks = to_ticks(problem.times)
        end = vectorised.heads(ticks.matrix, order).T
        vars(self).update(  # the class is frozen, so its fields cannot be assigned to
            instance=problem,
            sequence=order.tolist(),
            start=read_only(ticks.to_times(end - ticks.matrix[order])),
            end=read_only(ticks.to_times(end)),
        )

    @property
    def makespan(self) -> float:
        """When the last job leaves the last machine."""
        value: float = self.end.item(-1, -1)
        return value

    @property
    def jobs(self) -> list[str]:
        """The sequence as labels: the instance's job names, else 1 to n."""
        return [self.instance.jobs[job] for job in self.sequence]

    @property
    def idle_time(self) -> Array:
        """For each machine, the makespan less its work. Waiting for the first job counts."""
        ticks = to_ticks(self.instance.times)
        makespan = vectorised.makespan(ticks.matrix, np.array(self.sequence))
        return ticks.to_times(makespan - ticks.matrix.sum(axis=0))

    @property
    def utilisation(self) -> Array:
        """For each machine, the share of the makespan in which it works, from 0 to 1."""
        return np.asarray(self.instance.times.sum(axis=0) / (self.makespan or 1), float)

    @property
    def total_flow_time(self) -> float:
        """The sum of the jobs' completion times. All jobs are ready at time 0."""
        ticks = to_ticks(self.instance.times)
        completions = vectorised.heads(ticks.matrix, np.array(self.sequence))[-1]
        return ticks.to_time(sum(completions.tolist()))

    @cached_property
    def critical_path(self) -> list[tuple[int, int]]:
        """(position, machine) of a chain of operations that runs without a pause to the end.

        Their processing times add up to the makespan, so a delay in any of them delays the end.
        """
        # Walk back from the last operation. Each one waited either for the previous job on its
        # machine, or for its own job on the previous machine: for whichever ended later.
        k, i = len(self.sequence) - 1, len(self.instance.machines) - 1
        path = [(k, i)]
        while k > 0 or i > 0:
            if i == 0 or (k > 0 and self.end[k - 1, i] >= self.end[k, i - 1]):
                k -= 1
            else:
                i -= 1
            path.append((k, i))
        return path[::-1]

    def operations(self) -> Iterator[Operation]:
        """Every operation, by position and then by machine."""
        for position, job in enumerate(self.jobs):
            starts, ends = self.start[position].tolist(), self.end[position].tolist()
            for machine, start, end in zip(self.instance.machines, starts, ends, strict=True):
                yield Operation(position, job, machine, start, end)

    def in_out_table(self) -> list[dict[str, str | float]]:
        """A row per job, with the keys "job", "Cut in", "Cut out" and so on. pandas takes it."""
        rows: list[dict[str, str | float]] = [{"job": job} for job in self.jobs]
        for position, _, machine, start, end in self.operations():
            rows[position] |= {f"{machine} in": start, f"{machine} out": end}
        return rows

    def __setstate__(self, state: dict[str, Array]) -> None:
        """A pickled or copied array comes back writable, so it is locked again."""
        vars(self).update(state, start=read_only(state["start"]), end=read_only(state["end"]))

    def __repr__(self) -> str:
        jobs = brief_list(self.jobs)
        return f"<Schedule of {self.instance.name!r}: makespan {self.makespan}, jobs {jobs}>"

    def __str__(self) -> str:
        return self._table().render()

    def _repr_html_(self) -> str:
        return self._table().to_html()

    def _table(self) -> Table:
        """The in/out table of the textbooks: a row per job, and "start-end" for each machine."""
        from igdoe.display.tables import Table  # slow to import

        rows = [[job] for job in self.jobs]
        for position, _, _, start, end in self.operations():
            rows[position].append(f"{start}-{end}")
        rows.append(["idle time", *map(str, self.idle_time.tolist())])
        rows.append(["utilisation", *(f"{100 * share:.1f} %" for share in self.utilisation)])
        title = f"In-out table: makespan {self.makespan}, total flow time {self.total_flow_time}"
        header = ["job", *self.instance.machines]
        return Table(title, header, rows, right_aligned=range(1, len(header)))


def as_rows(instance: Instance, sequence: Iterable[object]) -> Array:
    """The 0-based row of each job, from typed text, a list of rows, or a list of names."""
    if isinstance(sequence, str):
        from igdoe.reading.solutions import sequence_from_text  # slow to import

        return np.array(sequence_from_text(instance, sequence))
    items = list(sequence) if isinstance(sequence, Iterable) else []
    if not items or not all(isinstance(item, str) for item in items):
        # These should be rows. `as_sequence` says what is wrong with anything else.
        return as_sequence(items or sequence, len(instance.jobs), complete=True)
    unused = {name: row for row, name in enumerate(instance.jobs)}
    rows = []
    for name in map(str, items):
        if name not in unused:
            fault = "is repeated" if name in instance.jobs else "is not in the instance"
            raise InputError(f"job {brief(name)} {fault}")
        rows.append(unused.pop(name))
    if missing := list(unused):
        raise InputError(f"job {brief(missing[0])} is missing")
    return np.array(rows)
