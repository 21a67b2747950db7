"""Whether a sequence is optimal: a proof, or a better sequence, within a time limit."""

from typing import NamedTuple

from igdoe.problem.instance import Instance
from igdoe.search.result import Progress
from igdoe.solving import solve
from igdoe.validation.rounding import is_same

PROOF_SECONDS = 10.0
# The algorithms in turn, each with its share of the time. "tuned" soon finds a better sequence if
# that is easy. "exact" spends its time on branch and bound, which can also give a proof.
_PLAN = (("tuned", 0.3), ("exact", 0.7))


class Proof(NamedTuple):
    """`optimal` is None if undecided. If it is False, `better` has a lower makespan."""

    optimal: bool | None
    words: str
    better: list[int] | None = None


def try_proof(problem: Instance, sequence: list[int], makespan: float, seconds: float) -> Proof:
    """Search from `sequence` until it is proven optimal, or beaten, or the time is up."""

    def is_better(other: float) -> bool:
        return other < makespan and not is_same(other, makespan, 0)

    def stop_if_beaten(progress: Progress) -> bool:
        return is_better(progress.makespan)

    bounds = []
    for algorithm, share in _PLAN:
        result = solve(
            problem,
            algorithm,
            share * seconds,
            seed=0,
            initial=sequence,
            callback=stop_if_beaten,
            raise_on_interrupt=True,
        )
        if is_better(result.makespan):
            words = f"no: another sequence gives {result.makespan}"
            if result.optimal:
                words += ", which is optimal"
            return Proof(False, words, list(result.sequence))
        if result.optimal:
            return Proof(True, "yes: it is proven that no sequence is better")
        bounds.append(result.lower_bound)
    return Proof(None, f"undecided after {seconds:g} s: no sequence is below {max(bounds)}")
