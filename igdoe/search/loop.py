"""Algorithm 1 of the paper. IG, IG-DOE and the tuned solver are this loop with different parts.

The comments give the numbers of that algorithm's lines. `ig_doe` has line 3, and `iterated_greedy`
has the rest. The paper's symbols have these names here:

    π     current       π_D   remaining      O_curr  operator
    π'    candidate     π_R   removed        cnt     stagnation
    π*    run.best      τ     threshold      t       temperature_factor
"""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

from igdoe.operators.contract import Operator
from igdoe.operators.loading import DEFAULT_ENSEMBLE, load_operators
from igdoe.search.acceptance import PAPERS_FACTOR, PRINTED_RULE, Acceptance, acceptance
from igdoe.search.construction import Placement, construct, earliest_best, neh
from igdoe.search.local_search import one_move
from igdoe.search.run import Attempt, Run, Solution

# Takes a solution, and returns the one that the search reaches from it.
LocalSearch = Callable[[Run, Solution], Solution]


class Parts(NamedTuple):
    """The parts in which one iterated greedy differs from another.

    Attributes:
        operators: the ensemble of destruction operators, in the order in which they take turns.
        threshold: after this many iterations without a new best, the next operator takes over.
        accept: the acceptance rule of line 13.
        local_search: the local search of lines 4 and 12.
        place: chooses where the construction of line 11 inserts a job.
    """

    operators: Sequence[Operator]
    threshold: int
    accept: Acceptance
    local_search: LocalSearch
    place: Placement = earliest_best


def ig_doe(
    run: Run,
    operators: Sequence[Operator] = (),
    temperature_factor: float = PAPERS_FACTOR,
    threshold: int | None = None,
    accept: str | Acceptance = PRINTED_RULE,
    local_search: LocalSearch = one_move,
) -> None:
    """Run Algorithm 1. Each part that is not given is the paper's, or our default ensemble."""
    parts = Parts(
        operators=operators or load_operators(DEFAULT_ENSEMBLE),
        threshold=threshold or paper_threshold(run.jobs),
        accept=acceptance(run, accept, temperature_factor),
        local_search=local_search,
    )
    start = run.warm_start or neh(run)  # line 3, unless the user gave a sequence to start from
    iterated_greedy(run, start, parts)


def iterated_greedy(run: Run, start: Solution, parts: Parts) -> None:
    """Search from `start` until the run is finished: lines 4 to 25 of Algorithm 1."""
    run.operator_names = [operator.name for operator in parts.operators]
    current = parts.local_search(run, start)  # line 4
    run.offer(current)  # line 5: the run keeps the best solution that it is offered
    k = 0  # line 6
    stagnation = 0  # line 7
    while not run.finished():  # line 8
        operator = parts.operators[k]  # line 9
        run.use_operator(k)
        remaining, removed = operator.split(current.sequence, run.users_times, run.rng)  # line 10
        rebuilt = construct(run, remaining, removed, parts.place)  # line 11
        candidate = parts.local_search(run, rebuilt)  # line 12
        accepted = parts.accept(run, candidate, current)  # line 13
        if accepted:
            current = candidate
        # The run compares `current` with its best solution (line 14), and keeps it if it is
        # better (line 15).
        is_new_best = run.end_iteration(current, Attempt(removed, rebuilt, candidate, accepted))
        if is_new_best:
            stagnation = 0  # line 16
        else:  # line 17
            stagnation += 1  # line 18
            if stagnation >= parts.threshold:  # line 19
                k = (k + 1) % len(parts.operators)  # line 20: switch to the next operator
                stagnation = 0  # line 21
    # Lines 22 to 24 only close the blocks above. The result of line 25 is in `run.best`.


def paper_threshold(jobs: int) -> int:
    """Return τ = floor(1000 / sqrt(n)) of section V-A, but at least 1."""
    return max(1, math.isqrt(1000**2 // jobs))  # in integers, so that nothing is rounded
