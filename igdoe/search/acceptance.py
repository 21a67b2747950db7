"""The acceptance rules: line 13 of Algorithm 1.

A rule says whether the search goes on from the candidate, or returns to the current solution.
There are two. They differ only in the makespan that the candidate is compared with.

* "metropolis" is the rule that the paper prints. It compares with the current solution.
* "against-start" is the rule of the authors' released code. It compares with the solution that
  the loop began with. The paper's tables are reproduced with this one: see docs/replication.md.
"""

import math
from collections.abc import Callable

from igdoe.search.run import Run, Solution

# Takes the candidate and then the current solution, and says whether to go on from the candidate.
Acceptance = Callable[[Run, Solution, Solution], bool]

PAPERS_FACTOR = 0.4  # t of equation 6


def metropolis(run: Run, temperature_factor: float) -> Acceptance:
    """Return the paper's acceptance rule, at the temperature T of equation 6.

    T = temperature_factor * (the sum of all times) / (10 n m). A candidate that is worse by `loss`
    is accepted with the probability exp(-loss / T). Only then is a random number drawn.
    """
    total_time = int(run.ticks.sum())

    def accept(run: Run, candidate: Solution, current: Solution) -> bool:
        loss = candidate.makespan - current.makespan
        if loss <= 0:
            return True
        if temperature_factor == 0:
            return False
        # The integers are divided first, so that huge times cannot overflow a float.
        loss_over_temperature = (loss * run.ticks.size * 10 / total_time) / temperature_factor
        return run.rng.random() < math.exp(-loss_over_temperature)

    return accept


def against_start(run: Run, temperature_factor: float) -> Acceptance:
    """Return the same rule, but with every loss measured from the first current solution.

    That is the solution after NEH and the first local search. Once the search is well below it,
    this rule accepts nearly every candidate.
    """
    compare = metropolis(run, temperature_factor)
    start: Solution | None = None

    def accept(run: Run, candidate: Solution, current: Solution) -> bool:
        nonlocal start
        if start is None:
            start = current
        return compare(run, candidate, start)

    return accept


RULES = {"metropolis": metropolis, "against-start": against_start}
PRINTED_RULE = "metropolis"


def acceptance(run: Run, accept: str | Acceptance, temperature_factor: float) -> Acceptance:
    """Return the rule with the name `accept`. A user's own rule is returned as it is."""
    return RULES[accept](run, temperature_factor) if isinstance(accept, str) else accept
