"""An instance: processing times, names, and what is known about its optimum."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property

from igdoe.errors import InputError
from igdoe.problem.times import Array, as_times, read_only


@dataclass(frozen=True, eq=False)
class Instance:
    """`times[job, machine]`, read-only. Jobs and machines without names are labelled from 1."""

    times: Array = field(repr=False)
    name: str = "instance"
    jobs: Sequence[str] = field(default=(), repr=False)
    machines: Sequence[str] = field(default=(), repr=False)
    best_known: int | None = None
    ub_2015: int | None = None
    read_as: str = field(default="", repr=False)

    def __post_init__(self) -> None:
        times = read_only(as_times(self.times))
        object.__setattr__(self, "times", times)
        object.__setattr__(self, "jobs", _labels("job", self.jobs, times.shape[0]))
        object.__setattr__(self, "machines", _labels("machine", self.machines, times.shape[1]))

    @cached_property
    def digest(self) -> str:
        """Identifies the times, whatever the name or the layout of their file."""
        import hashlib  # slow to import, and most solves never need it

        numbers = [*self.times.shape, *self.times.ravel().tolist()]
        return hashlib.sha256(" ".join(map(str, numbers)).encode()).hexdigest()[:16]

    def gap(self, makespan: float) -> float | None:
        """Per cent above the best-known makespan, where there is one."""
        return None if self.best_known is None else deviation(makespan, self.best_known)


def deviation(makespan: float, reference: float) -> float:
    """The relative percentage deviation (RPD) of the paper's section V-A."""
    return 0.0 if makespan == reference else 100 * (makespan - reference) / reference


def _labels(kind: str, names: Sequence[str], count: int) -> tuple[str, ...]:
    labels = tuple(map(str, names if len(names) else range(1, count + 1)))
    if len(labels) != count:
        raise InputError(f"{len(labels)} {kind} names for {count} {kind}s")
    if len(set(labels)) < count:
        raise InputError(f"the {kind} name {Counter(labels).most_common(1)[0][0]!r} is repeated")
    return labels
