"""CoEval (equations 7 and 10): the mean ARPD of IG-DOE with a candidate added to the ensemble."""

import hashlib
import json
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing
from dataclasses import asdict, dataclass, replace
from functools import cache
from statistics import fmean
from typing import Any, Protocol

from tqdm import tqdm

from igdoe import InputError, Instance, generate, makespan, neh
from igdoe.arguments import require_amount, require_count
from igdoe.problem.bounds import deviation
from igdoe.search.limits import Limits
from sandbox.isolation.dispatch import Dispatcher
from sandbox.isolation.messages import Code, Fault, InvalidOperatorError, Task
from sandbox.isolation.replies import Outcome
from sandbox.scores import Measurement, Score

Candidate = tuple[Code, ...]  # one operator, except in the paper's variant without stages
Record = dict[str, Any]

IN_THE_ENSEMBLE = "in the ensemble, not the candidate: "
_TRIAL_SIZES = ((7, 3), (13, 17), (38, 2), (101, 20))
_TRIAL_ITERATIONS, _TRIAL_SECONDS = 25, 0.5


@dataclass(frozen=True)
class Plan:
    """Run r of every candidate, on every instance, has the seed `seed + r`."""

    instances: Sequence[Instance]
    runs: int
    limits: Limits
    seed: int = 1
    threshold: int | None = None
    temperature_factor: float | None = None

    def __post_init__(self) -> None:
        if not self.instances:
            raise InputError("CoEval needs at least one instance")
        require_count("runs", self.runs, 1)
        require_count("seed", self.seed, 0)
        check_search_options(self.threshold, self.temperature_factor)


def check_search_options(threshold: int | None, temperature_factor: float | None) -> None:
    if threshold is not None:
        require_count("threshold", threshold, 1)
    if temperature_factor is not None:
        require_amount("temperature_factor", temperature_factor)


class Store(Protocol):
    """Finished runs, by a key that names everything they depend on."""

    def get(self, key: str, /) -> Record | None: ...
    def __setitem__(self, key: str, record: Record, /) -> None: ...


@dataclass(frozen=True)
class _Case:
    """One run, but for the operators."""

    instance: Instance
    settings: dict[str, Any]


class CoEval:
    """Scores candidates on the workers of `dispatcher`. Runs found in `store` are not repeated."""

    def __init__(
        self,
        dispatcher: Dispatcher,
        store: Store | None = None,
        target: str = "destroy",
        progress: bool = False,
        cancelled: Callable[[], bool] = lambda: False,
    ) -> None:
        self._dispatcher, self._target = dispatcher, target
        self._store: Store = {} if store is None else store
        self._progress, self._cancelled = progress, cancelled
        self._starts: dict[str, list[int]] = {}
        self.runs_done = 0

    def check(self, codes: Sequence[Code]) -> list[Score]:
        """Try each operator alone, on small and odd sizes: in an ensemble it may go uncalled."""
        limits = {"seconds": _TRIAL_SECONDS, "iterations": _TRIAL_ITERATIONS}
        cases = [
            _Case(trial, {"seed": 1, "stop_at_bound": False, **limits})
            for trial in _trial_instances()
        ]
        table = self._run([(code,) for code in codes], (), cases, "checking")
        return [_score(code.name, records) for code, records in zip(codes, table, strict=True)]

    def score_each(
        self, candidates: Sequence[Code], ensemble: Sequence[Code], plan: Plan
    ) -> list[Score]:
        """Score single operators against an ensemble, which must pass its own check first."""
        self.require_valid(ensemble)
        return self([(code,) for code in candidates], ensemble, plan)

    def require_valid(self, codes: Sequence[Code]) -> None:
        for score in self.check(codes):
            if score.fault:
                raise InvalidOperatorError(score.fault)

    def __call__(
        self, candidates: Sequence[Candidate], ensemble: Sequence[Code], plan: Plan
    ) -> list[Score]:
        """A score for each candidate: its first failed check, or else its result on the plan.

        The candidates take turns, so that a slow spell of the machine meets them all. An empty
        one scores the ensemble alone.
        """
        checks = iter(self.check([code for candidate in candidates for code in candidate]))
        scores = [
            min([next(checks) for _ in c] or [Score("ensemble")], key=bool) for c in candidates
        ]
        passed = [k for k, score in enumerate(scores) if score.valid]
        cases = [
            _Case(
                instance,
                {
                    "seed": plan.seed + run,
                    "seconds": plan.limits.seconds(instance.times.shape),
                    "iterations": plan.limits.max_iterations,
                    "threshold": plan.threshold,
                    "temperature_factor": plan.temperature_factor,
                },
            )
            for instance in plan.instances
            for run in range(plan.runs)
        ]
        table = self._run([candidates[k] for k in passed], ensemble, cases, "scoring")
        for k, records in zip(passed, table, strict=True):
            scores[k] = _score(scores[k].name, records)
            if scores[k].valid:
                runs = sorted(map(self._measurement, cases, records), key=lambda run: run.seed)
                # Every instance has as many runs, so the mean of means is one mean.
                arpd = fmean(run.rpd for run in runs)
                scores[k] = replace(scores[k], arpd=arpd, runs=tuple(runs))
        return scores

    def _measurement(self, case: _Case, record: Record) -> Measurement:
        rpd = deviation(record["makespan"], self._reference(case.instance))
        name, seed = case.instance.name, case.settings["seed"]
        return Measurement(
            name, seed, record["makespan"], rpd, record["calls"], record.get("seconds")
        )

    def _start(self, instance: Instance) -> list[int]:
        if instance.digest not in self._starts:
            self._starts[instance.digest] = neh(instance)
        return self._starts[instance.digest]

    def _reference(self, instance: Instance) -> float:
        return instance.ub_2015 or instance.best_known or makespan(instance, self._start(instance))

    def _run(
        self,
        candidates: Sequence[Candidate],
        ensemble: Sequence[Code],
        cases: list[_Case],
        what: str,
    ) -> list[list[Record]]:
        """For each candidate, a record per case; after a fault, its other cases are skipped."""
        teams = [(*ensemble, *candidate) for candidate in candidates]
        keys = [[_key(team, case, self._target) for case in cases] for team in teams]
        # Identical code has identical keys, and runs once.
        distinct = {row[0]: (team, row) for team, row in zip(teams, keys, strict=True)}
        found = {key: record for row in keys for key in row if (record := self._store.get(key))}
        failed = {row[0] for row in keys if any("fault" in found.get(key, ()) for key in row)}

        def tasks() -> Iterator[tuple[tuple[str, str], Task]]:
            for index, case in enumerate(cases):
                for first, (team, row) in distinct.items():
                    if row[index] in found or first in failed:
                        bar.update()
                        continue
                    times, start = case.instance.times, self._start(case.instance)
                    task = Task(team, times, initial=start, target=self._target, **case.settings)
                    yield (first, row[index]), task

        total, quiet = len(distinct) * len(cases), None if self._progress else True
        with (
            tqdm(desc=what, total=total, unit="run", leave=False, disable=quiet) as bar,
            closing(self._dispatcher.run_all(tasks(), self._cancelled)) as outcomes,
        ):
            for (first, key), outcome in outcomes:
                self._store[key] = found[key] = _record(outcome, len(ensemble))
                if outcome.fault:
                    failed.add(first)
                self.runs_done += 1
                bar.update()
        return [[found[key] for key in row if key in found] for row in keys]


def reference_name(instance: Instance) -> str:
    return "ub_2015" if instance.ub_2015 else "best known" if instance.best_known else "NEH"


def _key(team: Sequence[Code], case: _Case, target: str) -> str:
    parts = [[code.source for code in team], case.instance.digest, case.settings, target]
    return hashlib.sha256(json.dumps(parts, sort_keys=True).encode()).hexdigest()[:24]


def _record(outcome: Outcome, ensemble_size: int) -> Record:
    output = {"output": outcome.output} if outcome.output else {}
    if outcome.fault is None:
        calls = sum(calls for calls, _ in outcome.counts[ensemble_size:])
        seconds = round(outcome.runtime, 3)
        return {"makespan": outcome.makespan, "calls": calls, "seconds": seconds, **output}
    fault = asdict(outcome.fault)
    if outcome.culprit < ensemble_size:
        fault["message"] = IN_THE_ENSEMBLE + fault["message"]
    return {"fault": fault, **output}


def _score(name: str, records: list[Record]) -> Score:
    for record in records:
        if "fault" in record:
            return Score(name, fault=Fault(**record["fault"]), output=record.get("output", ""))
    calls = sum(record["calls"] for record in records)
    return Score(name, None, calls, output=records[0].get("output", ""))


@cache
def _trial_instances() -> list[Instance]:
    return [generate(*size, seed=873654221) for size in _TRIAL_SIZES]
