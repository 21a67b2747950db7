"""Algorithm 1 of the paper. IG, IG-DOE and the tuned solver are this loop with different parts."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from igdoe.operators.contract import Operator
from igdoe.search.construction import Placement, construct, earliest_best
from igdoe.search.local_search import one_move
from igdoe.search.run import Run, Solution

LocalSearch = Callable[[Run, Solution], Solution]


@dataclass(frozen=True)
class Parts:
    operators: Sequence[Operator]
    temperature_factor: float
    threshold: int
    local_search: LocalSearch = one_move
    place: Placement = earliest_best


def iterated_greedy(run: Run, start: Solution, parts: Parts) -> None:
    """Search until the run is finished; the best solution is then `run.best`."""
    run.operator_names = [operator.name for operator in parts.operators]
    accept = metropolis(run, parts.temperature_factor)

    current = parts.local_search(run, start)  # line 4
    run.offer(current)
    k = stagnation = 0
    while not run.finished():  # line 8
        run.use_operator(k)
        operator = parts.operators[k]
        remaining, removed = operator.split(current.sequence, run.operator_times, run.rng)
        candidate = construct(run, remaining, removed, parts.place)  # line 11
        candidate = parts.local_search(run, candidate)
        if accept(candidate, current):  # line 13
            current = candidate
        if run.end_iteration(current):  # line 14: a new best
            stagnation = 0
        else:
            stagnation += 1
            if stagnation >= parts.threshold:  # line 19
                k = (k + 1) % len(parts.operators)
                stagnation = 0


def metropolis(run: Run, temperature_factor: float) -> Callable[[Solution, Solution], bool]:
    """Equation 6. A random number is drawn only for a candidate that is worse."""
    total, cells = int(run.ticks.sum()), run.ticks.size

    def accept(candidate: Solution, current: Solution) -> bool:
        loss = candidate.makespan - current.makespan
        if loss <= 0 or temperature_factor == 0:
            return loss <= 0
        # loss / T, with the integers divided first so that huge times cannot overflow a float.
        return run.rng.random() < math.exp(-(loss * cells * 10 / total) / temperature_factor)

    return accept


def paper_threshold(jobs: int) -> int:
    """floor(1000 / sqrt(n)), at least 1 (section V-A)."""
    return max(1, math.isqrt(1_000_000 // jobs))
