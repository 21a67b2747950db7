"""`--dry-run`: the most work that a run can take."""

from statistics import fmean

import numpy as np

import igdoe
from igdoe.reading.instance_sets import sizes_of
from igdoe.search.limits import Limits, cpu_hours
from sandbox.evolution.coreevo import batches, calls_per_stage
from sandbox.evolution.racing import most_entries
from sandbox.evolution.settings import Settings


def forecast(settings: Settings, given: int, files: int | None = None) -> str:
    """From an ensemble of `given` operators; with `files`, for a selection among so many."""
    sizes = sizes_of(list(settings.instances), settings.per_group)
    sizes_of_batches = [size for _, size in batches(settings)] if files is None else [files]
    candidates, stages = sum(sizes_of_batches), settings.stages - given

    def entries(count: int, rounds: int) -> int:
        return most_entries(count, rounds) if settings.race else count * rounds

    screened = sum(entries(size, settings.sample_runs) for size in sizes_of_batches)
    checked = 2 * settings.check_runs if settings.version > 1 else 0
    finals = entries(min(settings.elites, candidates), settings.full_runs)
    runs = screened * min(settings.sample, len(sizes)) + (finals + checked) * len(sizes)
    seconds = {size: _seconds(settings.limits(), *size) for size in set(sizes)}
    each = fmean(seconds[size] for size in sizes)
    # A given ensemble needs a score of its own, and the baseline does not come with a check.
    total = runs * stages + (
        (settings.full_runs + settings.check_runs) * len(sizes) if given else 0
    )
    calls = calls_per_stage(settings) if files is None else 0
    summaries = settings.stages - 1 if files is None and settings.variant != "no-state" else 0
    repairs = " Each invalid candidate adds a call." if settings.repair and files is None else ""
    return (
        f"Per stage: {candidates} candidates, {calls} chat calls, {runs} runs, "
        f"{cpu_hours(runs * each)}.\n"
        f"At most {stages} stages: {calls * stages + summaries} chat calls, "
        f"{total} runs, {cpu_hours(total * each)}.{repairs}"
    )


def _seconds(limits: Limits, jobs: int, machines: int) -> float:
    """Of one run. An iteration budget is timed on a few iterations of classical IG."""
    if (seconds := limits.seconds((jobs, machines))) is not None:
        return seconds
    like = np.random.default_rng(0).integers(1, 100, (jobs, machines))
    result = igdoe.solve(like, "ig", max_iterations=20, seed=0, initial=range(jobs))
    return result.runtime / max(1, result.iterations) * (limits.max_iterations or 0)
