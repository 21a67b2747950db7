"""`--dry-run`: the most chat calls, runs and CPU time that a run of SCOE can take."""

from itertools import chain, cycle
from statistics import fmean

import numpy as np

import igdoe
from igdoe.reading.instance_sets import as_instances, sizes_of
from igdoe.search.limits import Limits, cpu_hours
from sandbox.evolution.racing import most_entries
from sandbox.evolution.settings import Settings


def forecast(settings: Settings, given: int, files: int | None = None) -> str:
    """For a run that starts from `given` operators. With `files`, it selects among so many."""
    stages = settings.largest_ensemble - given
    batches, calls, summaries, repairs = [files or 0], 0, 0, ""
    if files is None:
        batches, calls = _batches_and_calls(settings)
        if settings.variant != "no-state":
            summaries = settings.largest_ensemble - 1
        if settings.repair:
            repairs = " Each invalid candidate adds a call."

    sizes = _sizes(settings)
    runs = _runs_per_stage(settings, batches, len(sizes))
    total = runs * stages
    if given:  # That ensemble needs a score of its own, and the baseline needs separate runs.
        total += (settings.full_runs + settings.check_runs) * len(sizes)
    seconds = {size: _seconds_per_run(settings.limits(), *size) for size in set(sizes)}
    per_run = fmean(seconds[size] for size in sizes)
    return (
        f"Per stage: {sum(batches)} candidates, {calls} chat calls, {runs} runs, "
        f"{cpu_hours(runs * per_run)}.\n"
        f"At most {stages} stages: {calls * stages + summaries} chat calls, "
        f"{total} runs, {cpu_hours(total * per_run)}.{repairs}"
    )


def _sizes(settings: Settings) -> list[tuple[int, ...]]:
    """The sizes of the training instances. Those given by name need not be downloaded yet."""
    given = settings.instances
    names = [given] if isinstance(given, str) else given
    if isinstance(names, list | tuple) and all(isinstance(name, str) for name in names):
        return sizes_of(list(names), settings.per_group)
    return [instance.times.shape for instance in as_instances(given, settings.per_group)]


def _batches_and_calls(settings: Settings) -> tuple[list[int], int]:
    """The size of each batch of Co-ReEvo, and its chat calls, if every generation has pairs."""
    wanted = chain(
        [("seed", 1), ("initial", settings.initial)],
        cycle([("crossover", settings.population), ("mutation", settings.mutants)]),
    )
    batches: list[int] = []
    calls = settings.evaluations - 1  # Each candidate but the seed takes a call.
    while left := settings.evaluations - sum(batches):
        origin, size = next(wanted)
        batches.append(min(size, left))
        if origin == "crossover":  # There is a reflection on each pair, and one on all of them.
            calls += batches[-1] + 1
    return batches, calls


def _runs_per_stage(settings: Settings, batches: list[int], instances: int) -> int:
    def runs_per_instance(candidates: int, rounds: int) -> int:
        return most_entries(candidates, rounds) if settings.race else candidates * rounds

    on_sample = sum(runs_per_instance(size, settings.sample_runs) for size in batches)
    if settings.version > 2:  # The baseline runs on each stage's sample.
        on_sample += settings.sample_runs
    on_all = runs_per_instance(min(settings.elites, sum(batches)), settings.full_runs)
    if settings.version > 1:  # The ensemble is confirmed with the winner and without it.
        on_all += 2 * settings.check_runs
    return on_sample * min(settings.sample, instances) + on_all * instances


def _seconds_per_run(limits: Limits, jobs: int, machines: int) -> float:
    """The time limit. Without one, a few iterations of classical IG are timed."""
    seconds = limits.seconds((jobs, machines))
    if seconds is not None:
        return seconds
    times = np.random.default_rng(0).integers(1, 100, (jobs, machines))
    result = igdoe.solve(times, "ig", max_iterations=20, seed=0, initial=range(jobs))
    return result.runtime / max(1, result.iterations) * (limits.max_iterations or 0)
