"""CoEval, the cooperative evaluation of the paper's section IV-C (equations 7 and 10).

A candidate is appended to the ensemble, and IG-DOE runs with the enlarged ensemble on each
instance and seed. The candidate's score is the mean deviation from a reference makespan: the ARPD.
"""

import hashlib
import json
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass, replace
from functools import cache
from itertools import chain
from statistics import fmean
from typing import Any

from tqdm import tqdm

from igdoe import InputError, Instance, generate, makespan, neh
from igdoe.algorithms import checked_options
from igdoe.arguments import require_count
from igdoe.problem.bounds import deviation
from igdoe.search.acceptance import PRINTED_RULE, RULES
from igdoe.search.limits import Limits
from sandbox.isolation.dispatch import Dispatcher
from sandbox.isolation.messages import Code, Fault, InvalidOperatorError, Task
from sandbox.records import Record, is_outdated, record_of, renamed
from sandbox.scores import Measurement, Score

# What a candidate adds to the ensemble. It is one operator, except in the variant without stages.
Addition = tuple[Code, ...]
# One run without its operators: an instance, and the other fields of the run's `Task`.
Case = tuple[Instance, dict[str, Any]]

# Before it is scored, each operator is tried alone on these sizes, which are small and odd.
_TRIAL_SIZES = ((7, 3), (13, 17), (38, 2), (101, 20))
_TRIAL_FIELDS = {"seed": 1, "stop_at_bound": False, "seconds": 0.5, "iterations": 25}


@dataclass(frozen=True)
class Plan:
    """The runs that each candidate gets. Run r on every instance has the seed `seed + r`."""

    instances: Sequence[Instance]
    runs: int
    limits: Limits
    seed: int = 1
    threshold: int | None = None
    temperature_factor: float | None = None
    accept: str | None = None

    def __post_init__(self) -> None:
        if not self.instances:
            raise InputError("CoEval needs at least one instance")
        # The checks return Python's numbers for NumPy's. A frozen dataclass is set in this way.
        object.__setattr__(self, "runs", require_count("runs", self.runs, 1))
        object.__setattr__(self, "seed", require_count("seed", self.seed, 0))
        self._search_options()  # This raises an error if an option cannot be used.

    def _search_options(self) -> dict[str, Any]:
        """They are part of a run's key. The printed rule is left out, as it is in old journals."""
        options = {"threshold": self.threshold, "temperature_factor": self.temperature_factor}
        accept = None if self.accept == PRINTED_RULE else self.accept
        return options | sandbox_options("ig-doe", accept=accept, **options)

    def cases(self) -> Iterator[Case]:
        for instance in self.instances:
            seconds = self.limits.seconds(instance.times.shape)
            budget = {"seconds": seconds, "iterations": self.limits.max_iterations}
            for seed in range(self.seed, self.seed + self.runs):
                yield instance, {"seed": seed, **budget, **self._search_options()}


class CoEval:
    """Scores candidates on the workers of `dispatcher`.

    Args:
        finished: the record of each finished run, by its key. No run in it is repeated,
            unless it failed at a cap that is higher now. `has_retried` says whether one was.
        target: the function that the code defines, "destroy" or "local_search".
        progress: whether to show a bar on a terminal.
        cancelled: says whether the caller has withdrawn the work.
        urgent: whether the runs may pass those of other callers. It is for short work.
        renames: whether each copy of a faulty source gets its own name in the fault's message.
            Runs of earlier releases go without, since those messages are part of their prompts.
    """

    def __init__(
        self,
        dispatcher: Dispatcher,
        finished: dict[str, Record] | None = None,
        target: str = "destroy",
        progress: bool = False,
        cancelled: Callable[[], bool] = lambda: False,
        urgent: bool = False,
        renames: bool = True,
    ) -> None:
        self._dispatcher = dispatcher
        self._finished = {} if finished is None else finished
        self._target = target
        self._progress = progress
        self._cancelled = cancelled
        self._urgent = urgent
        self._renames = renames
        self._neh_sequences: dict[str, list[int]] = {}
        self.runs_done = 0
        self.has_retried = False

    def __call__(
        self, additions: Sequence[Addition], ensemble: Sequence[Code], plan: Plan
    ) -> list[Score]:
        """The score of the ensemble with each addition. An empty one scores the ensemble alone."""
        trials = iter(self.try_alone([code for addition in additions for code in addition]))
        scores = [_first_failure([next(trials) for _ in addition]) for addition in additions]
        passed = [k for k, score in enumerate(scores) if score.valid]
        cases = list(plan.cases())
        table = self._run([additions[k] for k in passed], ensemble, cases, "scoring")
        for k, records in zip(passed, table, strict=True):
            scores[k] = _score(scores[k].name, records)
            if scores[k].valid:
                runs = sorted(map(self._measurement, cases, records), key=lambda run: run.seed)
                # Equation 7 is a mean of means. Every instance has as many runs, so it is one mean.
                arpd = fmean(run.rpd for run in runs)
                scores[k] = replace(scores[k], arpd=arpd, runs=tuple(runs))
        return scores

    def score_each(
        self, candidates: Sequence[Code], ensemble: Sequence[Code], plan: Plan
    ) -> list[Score]:
        """Score single operators with an ensemble, which must itself be valid."""
        self.require_valid(ensemble)
        return self([(code,) for code in candidates], ensemble, plan)

    def try_alone(self, codes: Sequence[Code]) -> list[Score]:
        """Run each operator briefly by itself. In an ensemble, a fault might never be reached."""
        table = self._run([(code,) for code in codes], (), _trial_cases(), "checking")
        return [_score(code.name, records) for code, records in zip(codes, table, strict=True)]

    def require_valid(self, codes: Sequence[Code]) -> None:
        """Raise `InvalidOperatorError` unless each operator passes its trial."""
        for score in self.try_alone(codes):
            if score.fault:
                raise InvalidOperatorError(score.fault)

    def _measurement(self, case: Case, record: Record) -> Measurement:
        instance, fields = case
        published = instance.ub_2015 or instance.best_known
        reference = published or makespan(instance, self._neh_sequence(instance))
        return Measurement(
            instance.name,
            fields["seed"],
            record["makespan"],
            deviation(record["makespan"], reference),
            record["calls"],
            record.get("seconds"),
        )

    def _neh_sequence(self, instance: Instance) -> list[int]:
        """Every run on an instance starts from NEH, so it is computed only once."""
        if instance.digest not in self._neh_sequences:
            self._neh_sequences[instance.digest] = neh(instance)
        return self._neh_sequences[instance.digest]

    def _run(
        self, additions: Sequence[Addition], ensemble: Sequence[Code], cases: list[Case], what: str
    ) -> list[list[Record]]:
        """For each addition, the record of each case. After a fault, its other cases are skipped.

        The additions take turns, case by case, so that a slow spell of the machine meets them all.
        """
        finished = self._finished
        ensembles = [(*ensemble, *addition) for addition in additions]
        keys = [tuple(self._key(codes, case) for case in cases) for codes in ensembles]
        distinct = dict(zip(keys, ensembles, strict=True))  # Identical code runs only once.
        for key in chain(*keys):
            if key in finished and is_outdated(finished[key], self._dispatcher.caps):
                del finished[key]
                self.has_retried = True
        failed = {row for row in keys if any("fault" in finished.get(key, ()) for key in row)}

        def tasks() -> Iterator[tuple[tuple[tuple[str, ...], str], Task]]:
            for index, (instance, fields) in enumerate(cases):
                for row, codes in distinct.items():
                    if row[index] in finished or row in failed:
                        bar.update()
                        continue
                    start = self._neh_sequence(instance)
                    task = Task(codes, instance.times, initial=start, target=self._target, **fields)
                    yield (row, row[index]), task

        total = len(distinct) * len(cases)
        disable = None if self._progress else True  # With None, only a terminal gets the bar.
        with (
            tqdm(desc=what, total=total, unit="run", leave=False, disable=disable) as bar,
            closing(self._dispatcher.run_all(tasks(), self._cancelled, self._urgent)) as outcomes,
        ):
            for (row, key), outcome in outcomes:
                finished[key] = record_of(
                    outcome, distinct[row], len(ensemble), self._dispatcher.caps
                )
                if "fault" in finished[key]:
                    failed.add(row)
                self.runs_done += 1
                bar.update()
        table = []
        for row, codes in zip(keys, ensembles, strict=True):
            records = [finished[key] for key in row if key in finished]
            table.append([renamed(each, codes) for each in records] if self._renames else records)
        return table

    def _key(self, codes: Sequence[Code], case: Case) -> str:
        """A digest of all that a run depends on. It is part of the journal's format."""
        instance, fields = case
        parts = [[code.source for code in codes], instance.digest, fields, self._target]
        return hashlib.sha256(json.dumps(parts, sort_keys=True).encode()).hexdigest()[:24]


def sandbox_options(algorithm: str, **options: object) -> dict[str, Any]:
    """As `checked_options`. No function can be sent to a worker, so `accept` must be a name."""
    if callable(options.get("accept")):
        raise InputError(f"in the sandbox, accept must be one of {', '.join(map(repr, RULES))}")
    return checked_options(algorithm, **options)


def reference_name(instance: Instance) -> str:
    """The makespan that deviations on this instance are measured against."""
    if instance.ub_2015:
        return "ub_2015"
    return "best known" if instance.best_known else "NEH"


def _first_failure(trials: list[Score]) -> Score:
    """The first trial of an addition that failed. If none did, the first trial gives the name."""
    for trial in trials:
        if not trial.valid:
            return trial
    return trials[0] if trials else Score("ensemble")


def _score(name: str, records: list[Record]) -> Score:
    """A score without an ARPD: the first fault of these runs, or else the candidate's calls."""
    for record in records:
        if "fault" in record:
            return Score(name, fault=Fault(**record["fault"]), output=record.get("output", ""))
    calls = sum(record["calls"] for record in records)
    return Score(name, None, calls, output=records[0].get("output", ""))


@cache
def _trial_cases() -> list[Case]:
    return [(generate(*size, seed=873654221), _TRIAL_FIELDS) for size in _TRIAL_SIZES]
