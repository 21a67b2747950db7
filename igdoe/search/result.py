"""What a search reports: while it runs (`Progress`) and at its end (`Result`)."""

from dataclasses import dataclass, field
from typing import Any

from igdoe.problem.instance import Instance
from igdoe.problem.schedule import Schedule


@dataclass(frozen=True)
class Event:
    """An "improvement" of the best makespan by `operator`, or a "switch" to `operator`."""

    kind: str
    iteration: int
    time: float
    makespan: float
    operator: str | None


@dataclass(frozen=True)
class OperatorCount:
    name: str
    calls: int
    improvements: int


@dataclass(frozen=True)
class Progress:
    """What a callback sees. `makespan` and `sequence` are the best so far."""

    iteration: int
    elapsed: float
    makespan: float
    sequence: list[int]
    current_makespan: float
    current_sequence: list[int]
    operator: str | None


@dataclass(frozen=True)
class Result:
    """The best schedule found. `sequence` holds 0-based rows of the instance.

    `stop_reason` is "optimal", "time limit", "iteration limit", "callback", "interrupted",
    or "finished" for a construction that has nothing left to do.
    """

    sequence: list[int]
    makespan: float
    lower_bound: float
    stop_reason: str
    algorithm: str
    iterations: int
    runtime: float
    seed: int
    operator_counts: tuple[OperatorCount, ...] = field(repr=False)
    trace: tuple[Event, ...] = field(repr=False)
    instance: Instance = field(repr=False, compare=False)

    @property
    def optimal(self) -> bool:
        """Whether the makespan is proven to be the lowest possible."""
        return self.stop_reason == "optimal"

    @property
    def gap(self) -> float | None:
        """Per cent above the best-known makespan, for a benchmark instance."""
        return self.instance.gap(self.makespan)

    @property
    def jobs(self) -> list[str]:
        """The sequence as labels: the instance's job names, else 1 to n."""
        return [self.instance.jobs[job] for job in self.sequence]

    def schedule(self) -> Schedule:
        return Schedule(self.instance, self.sequence)

    def to_dict(self) -> dict[str, Any]:
        """The object that `igdoe solve --json` prints."""
        names = (
            "algorithm makespan sequence jobs lower_bound gap optimal stop_reason "
            "iterations runtime seed"
        )
        return {
            "format": "igdoe-result",
            "version": 1,
            "instance": self.instance.name,
            "read_as": self.instance.read_as,
            "best_known": self.instance.best_known,
            **{name: getattr(self, name) for name in names.split()},
            "operator_counts": [vars(count).copy() for count in self.operator_counts],
        }

    def __str__(self) -> str:
        instance = self.instance
        jobs, machines = instance.times.shape
        gap = self.gap
        rows = {
            "instance": f"{instance.name}, {jobs} jobs x {machines} machines",
            "read as": instance.read_as,
            "makespan": f"{self.makespan}{' (proven optimal)' if self.optimal else ''}",
            "gap": "" if gap is None else f"{gap:.2f} % to the best known, {instance.best_known}",
            "lower bound": f"{self.lower_bound}",
            "search": f"{self.algorithm}, seed {self.seed}, {self.iterations} iterations "
            f"in {self.runtime:.2f} s; stopped: {self.stop_reason}",
            "sequence": (", " if any(" " in job for job in self.jobs) else " ").join(self.jobs),
        }
        return "\n".join(f"{label:<12} {text}" for label, text in rows.items() if text)
