"""`igdoe solve --explain`: the steps of a search on a small instance, as one would write them."""

from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from igdoe.baselines import classical
from igdoe.errors import InputError
from igdoe.problem.instance import Instance
from igdoe.problem.times import to_ticks
from igdoe.search.result import Progress, Result
from igdoe.solving import solve
from igdoe.steps import insertion, makespan

MOST_JOBS = 20
USUAL_ITERATIONS, MOST_ITERATIONS = 3, 50
_OPENINGS = {  # what comes between the start and the first iteration
    **dict.fromkeys(["ig", "ig-doe"], "the local search"),
    **dict.fromkeys(["ig-rs", "qig"], "a full descent"),
    **dict.fromkeys(
        ["tuned", "beam", "exact"], "a search over partial schedules, which is not shown"
    ),
    "memetic": "drawing a population of random orders",
}


def check_explainable(instance: Instance) -> None:
    if len(instance.jobs) > MOST_JOBS:
        raise InputError(
            f"--explain is for up to {MOST_JOBS} jobs, not {len(instance.jobs)}; "
            "in Python, a callback sees the steps at any size"
        )


def explain(result: Result, iterations: Sequence[Progress], warm_start: bool) -> Iterator[str]:
    """Lines on how the search began, and on each of the `iterations` that were recorded."""
    instance = result.instance
    if result.algorithm in ("johnson", "cds"):
        yield from _johnson_rounds(instance, result.algorithm)
    elif result.algorithm == "palmer":
        ticks = to_ticks(instance.times)
        slopes = ticks.to_times(classical.slopes(ticks.matrix)).tolist()
        weights = list(range(1 - len(instance.machines), len(instance.machines), 2))
        yield f"Palmer's rule weights each job's times by {weights}; the highest sum goes first:"
        yield "  " + _with_values(instance, classical.palmer_order(ticks.matrix), slopes)
    elif warm_start and not result.algorithm.startswith("neh"):
        yield "The search starts from the sequence of --initial."
    elif result.algorithm == "qig":
        yield "QIG starts from NEH with a pass of reinsertions after each job, which is not shown."
    else:
        yield from _neh(instance, "neh-tb" if result.algorithm == "neh-tb" else "neh")

    first = iterations[0].iteration if iterations else 1
    before = [event.makespan for event in result.trace if event.iteration < first][-1]
    if opening := _OPENINGS.get(result.algorithm):
        yield f"\nAfter {opening}, the makespan is {before}."
    for progress in iterations:
        yield from _iteration(instance, progress, before)
        before = progress.current_makespan
    if result.iterations > len(iterations):
        yield f"\n{result.iterations - len(iterations)} more iterations are not shown."
    elif result.optimal and opening and not iterations:
        yield "That is proven optimal, so no iteration is needed."


def _neh(instance: Instance, algorithm: str) -> Iterator[str]:
    ticks = to_ticks(instance.times)
    totals = ticks.matrix.sum(axis=1)
    order = np.argsort(-totals, kind="stable").tolist()
    yield "NEH takes the jobs by total time, longest first:"
    yield "  " + _with_values(instance, order, ticks.to_times(totals).tolist())
    tie = "the earliest" if algorithm == "neh" else "that which adds the least idle time"
    yield f"and inserts each where the makespan is lowest (of equal positions, {tie}):"
    yield from _insertions(instance, order, solve(instance, algorithm).sequence)


def _iteration(instance: Instance, progress: Progress, before: float) -> Iterator[str]:
    removed, rebuilt = progress.removed or [], progress.rebuilt_sequence or []
    candidate, its_makespan = progress.candidate_sequence or [], progress.candidate_makespan or 0
    left = _names(instance, [job for job in rebuilt if job not in removed]) or "no job"
    yield f"\nIteration {progress.iteration}, with the operator {progress.operator}:"
    yield f"  remove {_names(instance, removed)}, which leaves {left}"
    yield from _insertions(instance, removed, rebuilt)
    if candidate == rebuilt:
        yield "  local search: no move improves it"
    else:
        yield f"  local search: {_names(instance, candidate)} has the makespan {its_makespan}"
    if its_makespan <= before:
        outcome = "better than" if its_makespan < before else "as good as"
        outcome = f"{outcome} {before}: accepted"
    else:
        outcome = (
            f"worse than {before}: {'accepted by chance' if progress.accepted else 'rejected'}"
        )
    yield f"  {its_makespan} is {outcome}. The best so far is {progress.makespan}"


def _insertions(instance: Instance, jobs: Sequence[int], outcome: Sequence[int]) -> Iterator[str]:
    """Insertions keep the order of the jobs already placed, so `outcome` shows each choice."""
    for k, job in enumerate(jobs):
        after = [other for other in outcome if other not in jobs[k + 1 :]]
        makespans = insertion(instance, [other for other in after if other != job], job).tolist()
        options = [str(value) for value in makespans]
        options[after.index(job)] = f"[{options[after.index(job)]}]"
        name = instance.jobs[job]
        yield f"  insert {name}: by position {' '.join(options)} -> {_names(instance, after)}"


def _johnson_rounds(instance: Instance, algorithm: str) -> Iterator[str]:
    ticks, machines = to_ticks(instance.times), len(instance.machines)
    yield "Johnson's rule, for two times a and b: first the jobs with a <= b, by rising a;"
    yield "then the others, by falling b."
    for k in range(1, machines) if algorithm == "cds" else [machines - 1]:
        first, second = classical.two_machines(ticks.matrix, k)
        order = classical.johnson_order(first, second)
        pairs = zip(ticks.to_times(first).tolist(), ticks.to_times(second).tolist(), strict=True)
        front, back = " + ".join(instance.machines[:k]), " + ".join(instance.machines[-k:])
        yield f"With a on {front}, and b on {back}, the makespan is {makespan(instance, order)}:"
        yield "  " + _with_values(instance, order, [f"{a}, {b}" for a, b in pairs])


def _with_values(instance: Instance, order: Iterable[int], values: Sequence[object]) -> str:
    return ", ".join(f"{instance.jobs[job]} ({values[job]})" for job in order)


def _names(instance: Instance, sequence: Iterable[int]) -> str:
    between = ", " if any(" " in job for job in instance.jobs) else " "
    return between.join(instance.jobs[job] for job in sequence)
