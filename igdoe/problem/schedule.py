"""A schedule: the start and the end of every operation, for one order of the jobs."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

from igdoe.kernels import vectorised
from igdoe.problem.instance import Instance
from igdoe.problem.times import Array, as_sequence, read_only, to_ticks


class Operation(NamedTuple):
    position: int
    job: str
    machine: str
    start: float
    end: float


@dataclass(frozen=True, eq=False)
class Schedule:
    """Each operation as early as it can be. `start` and `end` are position x machine."""

    instance: Instance
    sequence: Sequence[int]
    start: Array = field(init=False, repr=False)
    end: Array = field(init=False, repr=False)

    def __post_init__(self) -> None:
        order = as_sequence(self.sequence, len(self.instance.times), complete=True)
        ticks = to_ticks(self.instance.times)
        end = vectorised.heads(ticks.matrix, order).T
        object.__setattr__(self, "sequence", order.tolist())
        object.__setattr__(self, "start", read_only(ticks.to_time(end - ticks.matrix[order])))
        object.__setattr__(self, "end", read_only(ticks.to_time(end)))

    @property
    def makespan(self) -> float:
        value: float = self.end.item(-1, -1)
        return value

    @property
    def jobs(self) -> list[str]:
        return [self.instance.jobs[job] for job in self.sequence]

    @cached_property
    def critical_path(self) -> list[tuple[int, int]]:
        """(position, machine) of a chain of operations that runs without a pause to the end."""
        k, i = len(self.sequence) - 1, len(self.instance.machines) - 1
        path = [(k, i)]
        while k or i:
            if k and (not i or self.end[k - 1, i] >= self.end[k, i - 1]):
                k -= 1
            else:
                i -= 1
            path.append((k, i))
        return path[::-1]

    def operations(self) -> Iterator[Operation]:
        """Every operation, by position and then by machine, with labels."""
        for position, job in enumerate(self.jobs):
            starts, ends = self.start[position].tolist(), self.end[position].tolist()
            for machine, start, end in zip(self.instance.machines, starts, ends, strict=True):
                yield Operation(position, job, machine, start, end)
