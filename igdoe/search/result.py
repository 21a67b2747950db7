"""What a search reports: while it runs (`Progress`) and at its end (`Result`)."""

import math
from dataclasses import dataclass, field
from typing import Any

from igdoe.display.text import aligned, brief_list
from igdoe.errors import InputError
from igdoe.problem.instance import Instance
from igdoe.schedule import Schedule

_FIRST_JOBS = 5


@dataclass(frozen=True)
class Event:
    """An "improvement" of the best makespan by `operator`, or a "switch" to `operator`.

    `iteration` counts those that had ended, `time` is in seconds, and `makespan` is the best
    so far. `operator` is None outside the loop, as for the start.
    """

    kind: str
    iteration: int
    time: float
    makespan: float
    operator: str | None


@dataclass(frozen=True)
class OperatorCount:
    """How often an operator was called, and how many of those iterations gave a new best."""

    name: str
    calls: int
    improvements: int


@dataclass(frozen=True)
class Progress:
    """What a callback sees. Sequences hold 0-based jobs.

    Attributes:
        iteration, elapsed: the iterations that have ended, and the seconds so far.
        makespan, sequence: the best so far.
        current_makespan, current_sequence: what the next iteration starts from.
        operator: the name of the one in use.
        removed: the jobs that this iteration took out, in the order in which it put them back.
        rebuilt_sequence: the sequence once they were back.
        candidate_sequence, candidate_makespan: the same after the local search.
        accepted: whether the candidate became the current sequence.

    The last five are None in the middle of a long step, and outside iterated greedy.
    """

    iteration: int
    elapsed: float
    makespan: float
    sequence: list[int]
    current_makespan: float
    current_sequence: list[int]
    operator: str | None
    removed: list[int] | None = None
    rebuilt_sequence: list[int] | None = None
    candidate_sequence: list[int] | None = None
    candidate_makespan: float | None = None
    accepted: bool | None = None


@dataclass(frozen=True, repr=False)
class Result:
    """The best schedule found. Printed, it is the summary of `igdoe solve`.

    Attributes:
        sequence: 0-based rows of the instance; `jobs` has their labels.
        makespan: of that sequence.
        lower_bound: no order does better.
        stop_reason: "optimal", "time limit", "iteration limit", "callback", "interrupted", or
            "finished" for a construction that has nothing left to do.
        algorithm, seed: with `iterations` as the limit, these repeat an iterated greedy's run.
        iterations, runtime: what was spent; the latter in seconds.
        operator_counts: an `OperatorCount` for each operator.
        trace: an `Event` for each improvement and each switch of operator.
        instance: what was solved.
    """

    sequence: list[int]
    makespan: float
    lower_bound: float
    stop_reason: str
    algorithm: str
    iterations: int
    runtime: float
    seed: int
    operator_counts: tuple[OperatorCount, ...]
    trace: tuple[Event, ...]
    instance: Instance = field(compare=False)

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
        """The start and end of every operation, with idle times and the critical path."""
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
            "route": list(self.instance.machines),
            "first_jobs": list(self.instance.jobs[:_FIRST_JOBS]),
            "unit": self.instance.unit or None,
            "left_out": list(self.instance.left_out),
            "doubts": list(self.instance.doubts),
            "best_known": self.instance.best_known,
            **{name: getattr(self, name) for name in names.split()},
            "operator_counts": [vars(count).copy() for count in self.operator_counts],
        }

    def __repr__(self) -> str:
        names = "makespan lower_bound stop_reason algorithm iterations runtime seed".split()
        values = ", ".join(f"{name}={getattr(self, name)!r}" for name in names)
        return f"Result(sequence=[{brief_list(self.sequence, 20)}], {values})"

    def __str__(self) -> str:
        return aligned(self._summary(), 12)

    def _repr_html_(self) -> str:
        from igdoe.display.tables import html_summary

        return html_summary("Result", self._summary() | {"sequence": brief_list(self.jobs, 50)})

    def _at_most(self) -> str:
        from fractions import Fraction

        # Rounded up, since it is a guarantee; as fractions, since times may be huge.
        ratio = Fraction(str(self.makespan)) / Fraction(str(self.lower_bound))
        return f", so at most {math.ceil(10_000 * (ratio - 1)) / 100:.2f} % above the optimum"

    def _summary(self) -> dict[str, str]:
        instance = self.instance
        jobs, machines = instance.times.shape
        gap = self.gap
        proof = (
            "optimal only if the table was read as meant" if instance.doubts else "proven optimal"
        )
        reading = {
            "read as": instance.read_as,
            "route": brief_list(instance.machines, between=" > "),
            "jobs": brief_list(instance.jobs, _FIRST_JOBS),
            "unit": instance.unit,
            "left out": brief_list(instance.left_out, 8, longest=50),
            "in doubt": "; ".join(instance.doubts),
        }
        return {
            "instance": f"{instance.name}, {jobs} jobs x {machines} machines",
            **(reading if instance.read_as else {}),
            "makespan": f"{self.makespan} ({proof})" if self.optimal else f"{self.makespan}",
            "gap": ""
            if gap is None
            else f"{gap:.2f} % to the best known, {instance.best_known} (version 9)",
            "lower bound": f"{self.lower_bound}{'' if self.optimal else self._at_most()}",
            "search": f"{self.algorithm}, seed {self.seed}, {self.iterations} iterations "
            f"in {self.runtime:.2f} s; stopped: {self.stop_reason}",
            "sequence": (", " if any(" " in job for job in self.jobs) else " ").join(self.jobs),
        }


def as_schedule(result: Result | Schedule) -> Schedule:
    if not isinstance(result, Result | Schedule):
        raise InputError(f"expected a Result or a Schedule, got {type(result).__name__}")
    return result.schedule() if isinstance(result, Result) else result
