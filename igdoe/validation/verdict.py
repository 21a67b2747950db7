"""`igdoe.check`: judge a sequence that a user's own code has produced.

The verdict answers these questions, in this order:

1. Is the sequence a permutation of the jobs? If not, nothing more can be said.
2. What is its makespan, and would moving one job to another position lower it?
3. If start and end times came with it, are they feasible?
4. If the user claims another makespan, which common mistake would give that number?
"""

from __future__ import annotations  # so that `help` shows the short names of types

import os
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from numbers import Real

import numpy as np

from igdoe.arguments import require_amount
from igdoe.display.tables import html_summary
from igdoe.display.text import aligned
from igdoe.errors import InputError
from igdoe.problem.instance import Instance, Source
from igdoe.problem.job_names import match_jobs, names_as_read, permutation_faults
from igdoe.problem.times import Array
from igdoe.reading.load import as_instance
from igdoe.reading.solutions import Written, read_solution
from igdoe.search.budget import Budget
from igdoe.search.local_search import move, scan
from igdoe.search.run import Run
from igdoe.steps import heads, makespan
from igdoe.validation.timing import is_same, judge_times

_SCAN_SECONDS = 20  # the most time that is spent on looking for a better position for a job


@dataclass(frozen=True, repr=False)
class Verdict:
    """What `check` found. It is true if `ok` is, so `assert igdoe.check(...)` can fail.

    Attributes:
        read_as: how the jobs were understood: "0-based", "1-based" or "job names".
        missing, repeated, unknown: the jobs that keep it from being a permutation.
        sequence, makespan: 0-based rows and their true makespan; None if it is no permutation.
        gap: per cent above the best known, for a benchmark.
        claimed, cause: the makespan that was claimed, and a mistake that would give it.
        improvable, improvement: whether one reinsertion lowers the makespan, and which.
        feasible, timing: whether the start and end times that came with it can be kept, and
            their first fault if not. None and empty if there were no times.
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

    @property
    def ok(self) -> bool:
        """Whether it is a permutation whose claimed makespan and times, if any, are right."""
        if self.makespan is None or self.feasible is False:
            return False
        return self.claimed is None or is_same(self.claimed, self.makespan)

    def __bool__(self) -> bool:
        return self.ok

    def __repr__(self) -> str:
        shown = ("missing", "repeated", "unknown", "makespan", "claim", "likely cause", "times")
        summary = self._summary(most_jobs=5)
        facts = "; ".join(f"{label} {summary[label]}" for label in shown if summary.get(label))
        return f"<Verdict {self._outcome()}: {facts}>"

    def __str__(self) -> str:
        return aligned(self._summary(), 13)

    def _repr_html_(self) -> str:
        return html_summary(f"Verdict: {self._outcome()}", self._summary())

    def _outcome(self) -> str:
        return "ok" if self.ok else "not ok"

    def _summary(self, most_jobs: int = 30) -> dict[str, str]:
        """The lines to print, by label. Each list of faulty jobs names `most_jobs` at most."""
        lines = {"read as": self.read_as}
        lines |= permutation_faults(self.missing, self.repeated, self.unknown, most_jobs)
        if self.makespan is not None:
            lines["makespan"] = str(self.makespan)
        if self.gap is not None:
            lines["gap"] = f"{self.gap:.2f} % to the best known (version 9)"
        if self.claimed is not None:
            if self.makespan is None:
                lines["claim"] = f"{self.claimed} cannot be checked"
            elif is_same(self.claimed, self.makespan):
                lines["claim"] = f"{self.claimed} holds"
            else:
                lines["claim"] = f"{self.claimed} is wrong"
        lines["likely cause"] = self.cause or ""
        lines["times"] = self.timing
        lines["reinsertion"] = self.improvement
        return lines


def check(
    instance: Source,
    sequence: str | os.PathLike[str] | Iterable[object],
    claimed: float | None = None,
    *,
    base: int | None = None,
) -> Verdict:
    """Judge a sequence, and the makespan that your code gives for it.

    Args:
        instance: anything that `solve` takes.
        sequence: a list, text or a file, with the jobs from 0, from 1 or by name. If a file
            has start and end times, they are checked too.
        claimed: your makespan. If it is wrong, the verdict looks for the likely cause.
        base: 0 or 1 says that the numbers are rows, for when job names are numbers too.

    >>> igdoe.check([[6, 6], [8, 3]], "1 2", claimed=17)
    <Verdict ok: makespan 17; claim 17 holds>
    """
    problem = as_instance(instance)
    if base not in (None, 0, 1):
        raise InputError(f"base must be 0 or 1; got {base!r}")
    written = _as_written(sequence, problem)
    if claimed is None:
        claimed = written.makespan
    if claimed is not None and not isinstance(claimed, int):
        require_amount("the claimed makespan", claimed)
    match = match_jobs(written.tokens, problem.jobs, written.base if base is None else base)
    verdict = Verdict(**vars(match), claimed=claimed)
    if match.sequence is None:
        return verdict

    order = np.array(match.sequence)
    actual = makespan(problem, order)
    verdict = replace(verdict, makespan=actual, gap=problem.gap(actual))
    if written.operations is not None:
        row_of = dict(zip(written.tokens, match.sequence, strict=True))
        feasible, timing = judge_times(problem, written.operations, row_of, actual)
        verdict = replace(verdict, feasible=feasible, timing=timing)
    if claimed is not None and not is_same(claimed, actual):
        verdict = replace(verdict, cause=_likely_cause(problem.times, order, claimed))
    improvable, improvement = _try_reinsertions(problem, order, match.read_as)
    return replace(verdict, improvable=improvable, improvement=improvement)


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


def _try_reinsertions(problem: Instance, order: Array, read_as: str) -> tuple[bool | None, str]:
    """Whether moving one job lowers the makespan, and the same in words. None if time ran out."""
    run = Run(problem, Budget(_SCAN_SECONDS, None), seed=0, initial=order)
    # The scan takes the jobs in blocks. In the block that begins at position `first`,
    # `makespans[gap, k]` is the result of moving the job at `first + k` into that gap.
    for first, makespans in scan(run, run.best, np.arange(run.jobs)):
        if makespans.min() < run.best.makespan:
            gap, k = divmod(int(makespans.argmin()), makespans.shape[1])
            job = order[first + k]
            moved = move(order, first + k, gap)
            name = names_as_read(problem.jobs, read_as)[job]
            place = moved.tolist().index(job) + 1
            better = makespan(problem, moved)
            return True, f"improves it: job {name} to place {place} gives {better}"
    if run.stop_reason:
        return None, f"none found in {_SCAN_SECONDS} s, but not all were tried"
    return False, "none improves it (a local optimum)"


def _likely_cause(times: Array, order: Array, claimed: float) -> str | None:
    """Up to three different mistakes that would give the claimed makespan, if there are any."""
    causes = [mistake for mistake, value in _mistakes(times, order) if is_same(claimed, value)]
    distinct = list(dict.fromkeys(causes))
    return "; or ".join(distinct[:3]) or None


def _mistakes(times: Array, order: Array) -> Iterator[tuple[str, float]]:
    """Each common mistake, with the makespan that it would give for this sequence."""
    n, m = times.shape
    yield "the order of the jobs, or of the machines, is reversed", makespan(times, order[::-1])
    # The numbers were stored by machine and read by job, or the other way round.
    for turned in (times.T.reshape(n, m), times.reshape(m, n).T):
        yield "the matrix is transposed: jobs and machines are mixed up", makespan(turned, order)
    inverse = order.argsort()
    yield "the list gives each job's position, not each position's job", makespan(times, inverse)
    yield "the sequence is ignored: that is the file's own order", makespan(times, range(n))
    for shift in (1, -1):
        yield "0-based and 1-based job numbers are mixed up", makespan(times, (order + shift) % n)
    ends = heads(times, order)  # the completion times, by position and machine
    yield "that is the sum of the jobs' completion times", sum(ends[:, -1].tolist())
    if n > 1:
        yield "the last job is left out", ends.item(-2, -1)
        yield "the first job is left out", makespan(times, order[1:])
    if m > 1:
        yield "the last machine is left out", ends.item(-1, -2)
    if times.dtype.kind == "f":
        yield "decimal times are cut to integers", makespan(np.floor(times), order)
        yield "decimal times are rounded", makespan(np.rint(times), order)
