"""`igdoe.check`: judge a sequence that a user's own code has produced.

The verdict answers these questions, in this order:

1. Is the sequence a permutation of the jobs? If not, nothing more can be said.
2. What is its makespan, and would moving one job to another position lower it?
3. If start and end times came with it, are they feasible?
4. If the user claims another makespan, which common mistake would give that number?
5. If it should come from NEH, does NEH give it?
6. If a proof is asked for, or its file says that it is optimal, is it?
"""

from __future__ import annotations  # so that `help` shows the short names of types

import os
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from numbers import Real
from typing import SupportsFloat

import numpy as np

from igdoe.arguments import require_amount
from igdoe.display.tables import html_summary
from igdoe.display.text import aligned, brief_list
from igdoe.errors import InputError
from igdoe.problem.instance import Instance, Source
from igdoe.problem.job_names import match_jobs, names_as_read, permutation_faults
from igdoe.problem.times import Array
from igdoe.reading.load import as_instance
from igdoe.reading.solutions import read_solution
from igdoe.reading.written import Written
from igdoe.search.budget import Budget
from igdoe.search.local_search import move, scan
from igdoe.search.run import Run
from igdoe.steps import makespan
from igdoe.validation.mistakes import in_words, makespan_causes, neh_causes
from igdoe.validation.neh import judge_neh, name_tie_rule
from igdoe.validation.proof import PROOF_SECONDS, try_proof
from igdoe.validation.rounding import as_number, is_same, tolerance_for
from igdoe.validation.timing import judge_times

_SCAN_SECONDS = 20  # the most time that is spent on looking for a better position for a job


@dataclass(frozen=True, repr=False)
class Verdict:
    """What `check` found. It is true if `ok` is, so `assert igdoe.check(...)` can fail.

    Attributes:
        read_as: how the jobs were understood: "0-based", "1-based" or "job names".
        missing, repeated, unknown: the jobs that keep it from being a permutation.
        sequence, makespan: 0-based rows and their true makespan; None if it is no permutation.
        gap: per cent above the best known, for a benchmark.
        claimed, cause: the makespan that was claimed; and a mistake that would give a wrong
            claim, or a sequence that is not NEH's.
        tolerance: the relative error in the claim that rounding may explain.
        improvable, improvement: whether one reinsertion lowers the makespan, and which.
        feasible, timing: whether the start and end times that came with it can be kept, and
            their first fault if not. None and empty if there were no times.
        algorithm: the algorithm that should have built the sequence, if one was named.
        reproduced, reproduction: whether that algorithm gives the sequence (None if undecided),
            and with which tie rule, or else its first wrong step.
        claimed_optimal: whether its file says that it is optimal.
        optimal, proof: whether it is optimal (None if undecided or not asked), and why.
        better: a sequence of 0-based rows with a lower makespan, if `optimal` is False.
    """

    read_as: str
    missing: list[str] = field(default_factory=list)
    repeated: list[str] = field(default_factory=list)
    unknown: list[str] = field(default_factory=list)
    sequence: list[int] | None = None
    makespan: float | None = None
    gap: float | None = None
    claimed: float | None = None
    cause: str | None = None
    improvable: bool | None = None
    improvement: str = ""
    feasible: bool | None = None
    timing: str = ""
    tolerance: float = 0.0
    algorithm: str | None = None
    reproduced: bool | None = None
    reproduction: str = ""
    claimed_optimal: bool = False
    optimal: bool | None = None
    proof: str = ""
    better: list[int] | None = None

    @property
    def ok(self) -> bool:
        """Whether it is a permutation, and what is claimed of it is right."""
        if self.makespan is None or self.feasible is False or self._is_wrongly_called_optimal():
            return False
        if self.algorithm is not None and not self.reproduced:
            return False
        return self.claimed is None or is_same(self.claimed, self.makespan, self.tolerance)

    def __bool__(self) -> bool:
        return self.ok

    def __repr__(self) -> str:
        shown = ["missing", "repeated", "unknown", "makespan", "claim", "NEH", "likely cause"]
        shown += ["times", "optimal"]
        summary = self._summary(most_jobs=5)
        facts = "; ".join(f"{label} {summary[label]}" for label in shown if summary.get(label))
        return f"<Verdict {self._outcome()}: {facts}>"

    def __str__(self) -> str:
        return aligned(self._summary(), 13)

    def _repr_html_(self) -> str:
        return html_summary(f"Verdict: {self._outcome()}", self._summary())

    def _is_wrongly_called_optimal(self) -> bool:
        if self.optimal is None:  # without a proof, only the record can speak against the claim
            return self.claimed_optimal and self.gap is not None and self.gap > 0
        return self.claimed_optimal and not self.optimal

    def _outcome(self) -> str:
        return "ok" if self.ok else "not ok"

    def _summary(self, most_jobs: int = 30) -> dict[str, str]:
        """The lines to print, by label. Each list of faulty jobs names `most_jobs` at most."""
        lines = {"read as": self.read_as}
        lines |= permutation_faults(self.missing, self.repeated, self.unknown, most_jobs)
        if self.makespan is not None:
            lines["makespan"] = str(self.makespan)
        if self.gap is not None:
            lines["gap"] = f"{self.gap:.2f} % to the best known"
        if self.claimed is not None:
            if self.makespan is None:
                lines["claim"] = f"{self.claimed} cannot be checked"
            elif is_same(self.claimed, self.makespan, self.tolerance):
                lines["claim"] = f"{self.claimed} holds"
            else:
                lines["claim"] = f"{self.claimed} is wrong"
        lines["NEH"] = self.reproduction
        lines["likely cause"] = self.cause or ""
        lines["times"] = self.timing
        lines["reinsertion"] = self.improvement
        lines["optimal"] = self.proof
        if self._is_wrongly_called_optimal():
            if self.optimal is None:
                lines["optimal"] += "; but the best known is lower"
            lines["optimal"] += ", so the file's claim to be optimal is wrong"
        return lines


def check(
    instance: Source,
    sequence: str | os.PathLike[str] | Iterable[object],
    claimed: SupportsFloat | None = None,
    *,
    base: int | None = None,
    algorithm: str | None = None,
    prove: bool = False,
    time_limit: float | None = None,
) -> Verdict:
    """Judge a sequence, and the makespan that your code gives for it.

    Args:
        instance: anything that `solve` takes.
        sequence: a list, text or a file, with the jobs from 0, from 1 or by name. If a file
            has start and end times, they are checked too.
        claimed: your makespan. If it is wrong, the verdict looks for the likely cause.
        base: 0 or 1 says that the numbers are rows, for when job names are numbers too.
        algorithm: with "neh", the verdict is true only if NEH gives this sequence under some way
            of breaking ties.
        prove: try to decide whether the sequence is optimal. The answer is `verdict.optimal`.
            This is also done for a saved file which says that it is optimal.
        time_limit: the seconds that this proof may take; by default 10.

    >>> igdoe.check([[6, 6], [8, 3]], "1 2", claimed=17)
    <Verdict ok: makespan 17; claim 17 holds>
    >>> igdoe.check([[6, 6], [8, 3]], "2 1", prove=True).better
    [0, 1]
    """
    problem = as_instance(instance)
    if base not in (None, 0, 1):
        raise InputError(f"base must be 0 or 1; got {base!r}")
    if algorithm not in (None, "neh"):
        raise InputError(
            f"algorithm must be 'neh', the only one that is checked; got {algorithm!r}"
        )
    seconds = PROOF_SECONDS if time_limit is None else require_amount("time_limit", time_limit)
    written = _as_written(sequence, problem)
    claim = _as_claim(written.makespan if claimed is None else claimed)
    match = match_jobs(written.tokens, problem.jobs, written.base if base is None else int(base))
    verdict = Verdict(
        **vars(match), claimed=claim, algorithm=algorithm, claimed_optimal=written.optimal
    )
    if match.sequence is None:
        return verdict

    order = np.array(match.sequence)
    names = names_as_read(problem.jobs, match.read_as)
    actual = makespan(problem, order)
    tolerance = tolerance_for(problem.times, actual, instance, claimed)
    verdict = replace(verdict, makespan=actual, gap=problem.gap(actual), tolerance=tolerance)
    improvable, improvement = _try_reinsertions(problem, order, names)
    verdict = replace(verdict, improvable=improvable, improvement=improvement)
    if written.operations is not None:
        row_of = dict(zip(written.tokens, match.sequence, strict=True))
        feasible, timing = judge_times(problem, written.operations, row_of, actual, tolerance)
        verdict = replace(verdict, feasible=feasible, timing=timing)
    causes: list[str] = []
    if claim is not None and not is_same(claim, actual, tolerance):
        causes += makespan_causes(problem.times, order, claim, tolerance)
    if algorithm is not None:
        reproduced, reproduction = judge_neh(problem.times, order, names, tolerance)
        if reproduced:
            reproduction += f", {name_tie_rule(problem, order, tolerance)}"
        verdict = replace(verdict, reproduced=reproduced, reproduction=reproduction)
        if reproduced is False:
            causes += neh_causes(problem.times, order)
    if prove or written.optimal:
        optimal, proof, better = try_proof(problem, match.sequence, actual, seconds)
        if better is not None:
            proof += f" ({brief_list([names[job] for job in better], 30, ' ')})"
        verdict = replace(verdict, optimal=optimal, proof=proof, better=better)
    return replace(verdict, cause=in_words(causes))


def _as_claim(claimed: object) -> float | None:
    """The claimed makespan as Python's own number. An integer stays exact at any size."""
    number = as_number(claimed)
    if number is None or isinstance(number, int):
        return number
    return require_amount("the claimed makespan", number)


def _as_written(sequence: object, instance: Instance) -> Written:
    """Bring a file, text or a Python list into one form, with each job as a piece of text."""
    if isinstance(sequence, str | os.PathLike):
        return read_solution(os.fspath(sequence), instance)
    if not isinstance(sequence, Iterable):
        raise InputError(f"expected a sequence of jobs, got {type(sequence).__name__}")
    items = list(sequence)
    tokens = list(map(str, items))
    # In Python, the numbers 0 to n - 1 mean rows, even where the jobs' names are numbers too.
    if {item for item in items if isinstance(item, Real)} == set(range(len(instance.jobs))):
        return Written(tokens, base=0)
    return Written(tokens)


def _try_reinsertions(problem: Instance, order: Array, names: list[str]) -> tuple[bool | None, str]:
    """Whether moving one job lowers the makespan, and the same in words. None if time ran out."""
    run = Run(problem, Budget(_SCAN_SECONDS, None), seed=0, initial=order)
    # The scan takes the jobs in blocks. In the block that begins at position `first`,
    # `makespans[gap, k]` is the result of moving the job at `first + k` into that gap.
    for first, makespans in scan(run, run.best, np.arange(run.jobs)):
        if makespans.min() < run.best.makespan:
            gap, k = divmod(int(makespans.argmin()), makespans.shape[1])
            job = order[first + k]
            moved = move(order, first + k, gap)
            place = moved.tolist().index(job) + 1
            better = makespan(problem, moved)
            return True, f"improves it: job {names[job]} to place {place} gives {better}"
    if run.stop_reason:
        return None, f"none found in {_SCAN_SECONDS} s, but not all were tried"
    return False, "none improves it (a local optimum)"
