"""Algorithm 1 of the paper. IG, IG-DOE and the tuned solver are this loop with different parts."""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

from igdoe.operators.contract import Operator
from igdoe.operators.loading import DEFAULT, load_operators, shipped_folder
from igdoe.search.construction import Placement, construct, earliest_best, neh
from igdoe.search.local_search import one_move
from igdoe.search.run import Attempt, Run, Solution

LocalSearch = Callable[[Run, Solution], Solution]
Acceptance = Callable[[Run, Solution, Solution], bool]  # of the candidate, then the current one


class Parts(NamedTuple):
    """What one iterated greedy differs from another in."""

    operators: Sequence[Operator]
    threshold: int
    accept: Acceptance
    local_search: LocalSearch
    place: Placement = earliest_best


def ig_doe(
    run: Run,
    operators: Sequence[Operator] = (),
    temperature_factor: float = 0.4,
    threshold: int | None = None,
    accept: Acceptance | None = None,
    local_search: LocalSearch = one_move,
) -> None:
    """The loop with the paper's parts, from NEH (line 3)."""
    parts = Parts(
        operators or load_operators(shipped_folder(DEFAULT)),
        threshold or paper_threshold(run.jobs),
        accept or metropolis(run, temperature_factor),
        local_search,
    )
    iterated_greedy(run, run.warm_start or neh(run), parts)


def iterated_greedy(run: Run, start: Solution, parts: Parts) -> None:
    """Search until the run is finished; the best solution is then `run.best`."""
    run.operator_names = [operator.name for operator in parts.operators]
    current = parts.local_search(run, start)  # line 4
    run.offer(current)
    k = stagnation = 0
    while not run.finished():  # line 8
        run.use_operator(k)
        remaining, removed = parts.operators[k].split(current.sequence, run.users_times, run.rng)
        rebuilt = construct(run, remaining, removed, parts.place)  # line 11
        candidate = parts.local_search(run, rebuilt)
        accepted = parts.accept(run, candidate, current)  # line 13
        if accepted:
            current = candidate
        new_best = run.end_iteration(current, Attempt(removed, rebuilt, candidate, accepted))
        if new_best:  # line 14
            stagnation = 0
        else:
            stagnation += 1
            if stagnation >= parts.threshold:  # line 19
                k = (k + 1) % len(parts.operators)
                stagnation = 0


def metropolis(run: Run, temperature_factor: float) -> Acceptance:
    """Equation 6: T = factor * total / (10 n m). A number is drawn only for a worse candidate."""
    total, cells = int(run.ticks.sum()), run.ticks.size

    def accept(run: Run, candidate: Solution, current: Solution) -> bool:
        loss = candidate.makespan - current.makespan
        if loss <= 0 or temperature_factor == 0:
            return loss <= 0
        # loss / T, with the integers divided first so that huge times cannot overflow a float.
        return run.rng.random() < math.exp(-(loss * cells * 10 / total) / temperature_factor)

    return accept


def paper_threshold(jobs: int) -> int:
    """floor(1000 / sqrt(n)), at least 1 (section V-A)."""
    return max(1, math.isqrt(1000**2 // jobs))  # the same, with no rounding
