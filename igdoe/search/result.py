"""What a search reports: `Progress` while it runs, and a `Result` at its end.

These classes only hold and show data. `run.py` fills them in. Pickles name this module, so it
must keep its path.
"""

import math
from dataclasses import dataclass, field
from typing import Any

from igdoe.display.text import aligned, brief_list
from igdoe.errors import InputError
from igdoe.problem.instance import Instance, join_job_names
from igdoe.schedule import Schedule

_FIRST_JOBS = 5  # how many job names are shown, so that users can see how their file was read
# The attributes that `to_dict` and `repr` give, in their order.
_IN_DICT = "algorithm makespan sequence jobs lower_bound gap optimal stop_reason iterations runtime"
_IN_REPR = "makespan lower_bound stop_reason algorithm iterations runtime seed"


@dataclass(frozen=True)
class Event:
    """One entry in the trace of a search.

    Attributes:
        kind: "improvement" for a new best makespan, or "switch" for a change of operator.
        iteration, time: the iterations that had ended, and the seconds that had passed.
        makespan: the best so far.
        operator: the one that found the improvement, or that the search switched to. It is None
            outside the main loop, as for the starting sequence.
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
            **{name: getattr(self, name) for name in _IN_DICT.split()},
            "seed": self.seed,
            "operator_counts": [vars(count).copy() for count in self.operator_counts],
        }

    def __repr__(self) -> str:
        values = ", ".join(f"{name}={getattr(self, name)!r}" for name in _IN_REPR.split())
        return f"Result(sequence=[{brief_list(self.sequence, 20)}], {values})"

    def __str__(self) -> str:
        return aligned(self._summary(), 12)

    def _repr_html_(self) -> str:
        from igdoe.display.tables import html_summary  # slow to import

        return html_summary("Result", self._summary() | {"sequence": brief_list(self.jobs, 50)})

    def _most_above_optimum(self) -> float:
        """Per cent above the lower bound. It is a guarantee, so it is rounded up to 0.01."""
        from fractions import Fraction  # exact, even where times are too large for a float

        ratio = Fraction(str(self.makespan)) / Fraction(str(self.lower_bound))
        return math.ceil(10_000 * (ratio - 1)) / 100

    def _summary(self) -> dict[str, str]:
        """The lines to print, by label. A line with an empty text is not shown."""
        instance = self.instance
        jobs, machines = instance.times.shape
        lines = {"instance": f"{instance.name}, {jobs} jobs x {machines} machines"}
        if instance.read_as:
            lines["read as"] = instance.read_as
            lines["route"] = brief_list(instance.machines, between=" > ")
            lines["jobs"] = brief_list(instance.jobs, _FIRST_JOBS)
            lines["unit"] = instance.unit
            lines["left out"] = brief_list(instance.left_out, 8, longest=50)
            lines["in doubt"] = "; ".join(instance.doubts)
        lines["makespan"] = f"{self.makespan}"
        if self.gap is not None:
            lines["gap"] = f"{self.gap:.2f} % to the best known, {instance.best_known}"
        lines["lower bound"] = f"{self.lower_bound}"
        if not self.optimal:
            excess = self._most_above_optimum()
            lines["lower bound"] += f", so at most {excess:.2f} % above the optimum"
        elif instance.doubts:
            lines["makespan"] += " (optimal only if the table was read as meant)"
        else:
            lines["makespan"] += " (proven optimal)"
        spent = f"{self.iterations} iterations in {self.runtime:.2f} s"
        stopped = f"stopped: {self.stop_reason}"
        lines["search"] = f"{self.algorithm}, seed {self.seed}, {spent}; {stopped}"
        lines["sequence"] = join_job_names(instance, self.sequence)
        return lines


def as_schedule(result: Result | Schedule) -> Schedule:
    """The schedule to save or to draw. Users may pass either a `Result` or a `Schedule`."""
    if isinstance(result, Result):
        return result.schedule()
    if not isinstance(result, Schedule):
        raise InputError(f"expected a Result or a Schedule, got {type(result).__name__}")
    return result
