"""What a written solution states, and the format in which `igdoe.save` writes one."""

from dataclasses import dataclass
from typing import NamedTuple

# The format of the schedule files that `igdoe.save` writes.
HEADER = ["position", "job", "machine", "start", "end", "version"]
VERSION = 1


class Timed(NamedTuple):
    """One operation, as a file has it."""

    job: str
    machine: str
    start: float
    end: float


@dataclass(frozen=True)
class Written:
    """A sequence, and what else its source states.

    That may be 0 or 1 as the `base`, a makespan, times, or that the sequence is optimal.
    """

    tokens: list[str]
    base: int | None = None
    makespan: float | None = None
    operations: list[Timed] | None = None
    optimal: bool = False
