"""`igdoe solve --explain`: the steps of a search on a small instance, as a textbook shows them.

The text is made after the search, so explaining never changes a result. The constructive rules
(NEH, Johnson, CDS and Palmer) are simply worked out again. The iterations of iterated greedy are
told from the `Progress` reports that a callback has recorded.
"""

import math
from collections.abc import Iterable, Iterator, Sequence
from decimal import Decimal

import numpy as np

from igdoe.baselines import classical
from igdoe.baselines.qig import TEMPERATURE_FACTOR as QIG_TEMPERATURE_FACTOR
from igdoe.errors import InputError
from igdoe.problem.instance import Instance, join_job_names
from igdoe.problem.times import to_ticks
from igdoe.search.acceptance import PAPERS_FACTOR
from igdoe.search.result import Progress, Result
from igdoe.solving import solve
from igdoe.steps import insertion, makespan

MOST_JOBS = 20
# How many iterations are shown: as many as --max-iterations allows, or else the usual number.
USUAL_ITERATIONS, MOST_ITERATIONS = 3, 50
# What each algorithm does between building its first sequence and its first iteration.
_OPENINGS = {
    **dict.fromkeys(["ig", "ig-doe"], "the local search"),
    **dict.fromkeys(["ig-rs", "qig"], "a full descent"),
    **dict.fromkeys(
        ["tuned", "beam", "exact"], "a search over partial schedules, which is not shown"
    ),
    "memetic": "drawing a population of random orders",
}


def check_explainable(instance: Instance) -> None:
    """Refuse, before the search, an instance whose steps would be too long to read."""
    if len(instance.jobs) > MOST_JOBS:
        raise InputError(
            f"--explain is for up to {MOST_JOBS} jobs, not {len(instance.jobs)}; "
            "in Python, a callback sees the steps at any size"
        )


def explain(
    result: Result,
    iterations: Sequence[Progress],
    warm_start: bool,
    accept: str | None,
    temperature_factor: float | None,
) -> Iterator[str]:
    """Lines on how the search began, and on each of the `iterations` that were recorded.

    `warm_start` says that the user gave the first sequence.
    `accept` and `temperature_factor` are the user's options, or None for the algorithm's own.
    """
    instance = result.instance
    if result.algorithm == "johnson" and len(instance.machines) == 3:
        yield from _johnson_condition(instance)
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
    elif result.algorithm == "neh-tb":
        yield from _neh(instance, "neh-tb", tie_rule="that which adds the least idle time")
    else:
        yield from _neh(instance, "neh", tie_rule="the earliest")

    # `before` is the makespan that a candidate is compared with. The trace has the first one.
    first = iterations[0].iteration if iterations else 1
    before = [event.makespan for event in result.trace if event.iteration < first][-1]
    if opening := _OPENINGS.get(result.algorithm):
        yield f"\nAfter {opening}, the makespan is {before}."
    if accept == "against-start" and iterations:
        yield f"The rule against-start compares every candidate with {before}."
    if temperature_factor is None:
        is_qig = result.algorithm == "qig"
        temperature_factor = QIG_TEMPERATURE_FACTOR if is_qig else PAPERS_FACTOR
    # Decimal, unlike float, holds times of any size.
    mean_time = Decimal(sum(instance.times.ravel().tolist())) / instance.times.size
    temperature = Decimal(temperature_factor) * mean_time / 10
    if iterations:
        yield "A candidate that is worse by L is accepted with the probability exp(-L / T)."
        yield (
            f"The temperature is T = factor * mean time / 10 = "
            f"{temperature_factor:g} * {mean_time:.4g} / 10 = {temperature:.4g}."
        )
    for progress in iterations:
        yield from _iteration(instance, progress, before, temperature)
        if accept != "against-start":
            before = progress.current_makespan
    if result.iterations > len(iterations):
        yield f"\n{result.iterations - len(iterations)} more iterations are not shown."
    elif result.optimal and opening and not iterations:
        yield "That is proven optimal, so no iteration is needed."


def _neh(instance: Instance, algorithm: str, tie_rule: str) -> Iterator[str]:
    """NEH's order of the jobs, and then each of its insertions (the paper's Appendix B)."""
    ticks = to_ticks(instance.times)
    totals = ticks.matrix.sum(axis=1)
    order = np.argsort(-totals, kind="stable").tolist()
    yield "NEH takes the jobs by total time, longest first:"
    yield "  " + _with_values(instance, order, ticks.to_times(totals).tolist())
    yield f"and inserts each where the makespan is lowest (of equal positions, {tie_rule}):"
    yield from _insertions(instance, order, solve(instance, algorithm).sequence)


def _iteration(
    instance: Instance, progress: Progress, before: float, temperature: Decimal
) -> Iterator[str]:
    """One iteration of Algorithm 1: destruction, construction, local search and acceptance."""
    # A recorded iteration has all four of these. The defaults are for the type checker.
    removed, rebuilt = progress.removed or [], progress.rebuilt_sequence or []
    candidate, after = progress.candidate_sequence or [], progress.candidate_makespan or 0
    left = join_job_names(instance, [job for job in rebuilt if job not in removed])
    yield f"\nIteration {progress.iteration}, with the operator {progress.operator}:"
    yield f"  remove {join_job_names(instance, removed)}, which leaves {left or 'no job'}"
    yield from _insertions(instance, removed, rebuilt)
    if candidate == rebuilt:
        yield "  local search: no move improves it"
    else:
        yield f"  local search: {join_job_names(instance, candidate)} has the makespan {after}"
    if after > before and temperature > 0:
        loss = Decimal(after - before)
        chance = math.exp(-loss / temperature)
        yield f"  its probability is exp(-{loss:.4g} / {temperature:.4g}) = {chance:.2g}"
    if after < before:
        outcome = f"better than {before}: accepted"
    elif after == before:
        outcome = f"as good as {before}: accepted"
    elif progress.accepted:
        outcome = f"worse than {before}: accepted by chance"
    else:
        outcome = f"worse than {before}: rejected"
    yield f"  {after} is {outcome}. The best so far is {progress.makespan}"


def _insertions(instance: Instance, jobs: Sequence[int], final: Sequence[int]) -> Iterator[str]:
    """A line for each of the `jobs` that were inserted, in turn, to give the sequence `final`.

    A line has the makespan for every position, with the chosen one in brackets. An insertion
    never reorders the jobs that are already there. So the sequence after any insertion is
    `final` without the jobs that were inserted later.
    """
    for k, job in enumerate(jobs):
        after = [other for other in final if other not in jobs[k + 1 :]]
        before = [other for other in after if other != job]
        makespans = [str(value) for value in insertion(instance, before, job).tolist()]
        chosen = after.index(job)
        makespans[chosen] = f"[{makespans[chosen]}]"
        choice = f"{' '.join(makespans)} -> {join_job_names(instance, after)}"
        yield f"  insert {instance.jobs[job]}: by position {choice}"


def _johnson_condition(instance: Instance) -> Iterator[str]:
    """Why Johnson's rule is optimal on these three machines."""
    first, middle, last = instance.machines
    shortest_first, _, shortest_last = instance.times.min(axis=0).tolist()
    longest_middle = instance.times.max(axis=0).tolist()[1]
    yield "On three machines, Johnson's rule is optimal if the middle one is never the bottleneck."
    yield f"Its longest time must be at most the shortest time on {first}, or that on {last}:"
    for machine, shortest in [(first, shortest_first), (last, shortest_last)]:
        verdict = "holds" if longest_middle <= shortest else "does not hold"
        yield f"  {longest_middle} on {middle} <= {shortest} on {machine} {verdict}"


def _johnson_rounds(instance: Instance, algorithm: str) -> Iterator[str]:
    """Johnson's rule on two stand-in machines: the first k real ones, and the last k.

    CDS tries every k from 1 to m - 1. Johnson's own rule is the last of those rounds.
    """
    ticks = to_ticks(instance.times)
    machines = len(instance.machines)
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
    """The jobs in this order, each with the value that it was sorted by: "D (19), C (15)"."""
    return ", ".join(f"{instance.jobs[job]} ({values[job]})" for job in order)
