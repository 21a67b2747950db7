"""`igdoe.check`: is this a permutation, what is its makespan, and why might a claim differ?"""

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
from igdoe.validation.timing import is_same, timing_faults

_SCAN_SECONDS = 20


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
        summary = self._summary(most=5)
        facts = "; ".join(f"{label} {summary[label]}" for label in shown if summary[label])
        return f"<Verdict {'ok' if self.ok else 'not ok'}: {facts}>"

    def __str__(self) -> str:
        return aligned(self._summary(), 13)

    def _repr_html_(self) -> str:
        return html_summary(f"Verdict: {'ok' if self.ok else 'not ok'}", self._summary())

    def _summary(self, most: int = 30) -> dict[str, str]:
        if self.makespan is None:
            claim = "cannot be checked"
        else:
            claim = "holds" if is_same(self.claimed or 0, self.makespan) else "is wrong"
        return {
            "read as": self.read_as,
            **permutation_faults(self.missing, self.repeated, self.unknown, most),
            "makespan": "" if self.makespan is None else str(self.makespan),
            "gap": "" if self.gap is None else f"{self.gap:.2f} % to the best known (version 9)",
            "claim": "" if self.claimed is None else f"{self.claimed} {claim}",
            "likely cause": self.cause or "",
            "times": self.timing,
            "reinsertion": self.improvement,
        }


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
    claimed = written.makespan if claimed is None else claimed
    if claimed is not None and not isinstance(claimed, int):
        require_amount("the claimed makespan", claimed)
    match = match_jobs(written.tokens, problem.jobs, written.base if base is None else base)
    verdict = Verdict(**vars(match))
    if verdict.sequence is None:
        return replace(verdict, claimed=claimed)

    order = np.array(verdict.sequence)
    true = makespan(problem, order)
    improvable, improvement = _one_reinsertion(
        problem, order, names_as_read(problem.jobs, verdict.read_as)
    )
    if written.operations is not None:
        verdict = _with_timing(verdict, problem, written, true)
    return replace(
        verdict,
        makespan=true,
        gap=problem.gap(true),
        claimed=claimed,
        cause=None
        if claimed is None or is_same(claimed, true)
        else _cause(problem, order, claimed),
        improvable=improvable,
        improvement=improvement,
    )


def _with_timing(verdict: Verdict, instance: Instance, written: Written, least: float) -> Verdict:
    sequence, operations = verdict.sequence or [], written.operations or []
    row_of = dict(zip(written.tokens, sequence, strict=True))
    if fault := next(timing_faults(instance, sequence, operations, row_of), None):
        return replace(verdict, feasible=False, timing=fault)
    end = max(operation.end for operation in operations)
    late = f"can be kept, but end at {end}: some operation waits for nothing"
    return replace(verdict, feasible=True, timing="can be kept" if is_same(end, least) else late)


def _as_written(sequence: object, instance: Instance) -> Written:
    if isinstance(sequence, str | os.PathLike):
        return read_solution(os.fspath(sequence), instance)
    if not isinstance(sequence, Iterable):
        raise InputError(f"expected a sequence of jobs, got {type(sequence).__name__}")
    items = list(sequence)
    tokens = list(map(str, items))
    # In Python, a list of all the rows means rows, even where the names are numbers.
    numbers = {item for item in items if isinstance(item, Real)}
    return Written(tokens, 0 if numbers == set(range(len(instance.jobs))) else None)


def _one_reinsertion(problem: Instance, order: Array, names: list[str]) -> tuple[bool | None, str]:
    run = Run(problem, Budget(_SCAN_SECONDS, None), 0, order)
    for start, makespans in scan(run, run.best, np.arange(run.jobs)):
        if makespans.min() < run.best.makespan:
            gap, lane = divmod(int(makespans.argmin()), makespans.shape[1])
            job, moved = order[start + lane], move(order, start + lane, gap)
            place, better = moved.tolist().index(job) + 1, makespan(problem, moved)
            return True, f"improves it: job {names[job]} to place {place} gives {better}"
    if run.stop_reason:
        return None, f"none found in {_SCAN_SECONDS} s, but not all were tried"
    return False, "none improves it (a local optimum)"


def _cause(problem: Instance, order: Array, claimed: float) -> str | None:
    causes = [why for why, value in _mistakes(problem.times, order) if is_same(claimed, value)]
    return "; or ".join(list(dict.fromkeys(causes))[:3]) or None


def _mistakes(times: Array, order: Array) -> Iterator[tuple[str, float]]:
    """What common mistakes would give for this sequence."""
    n, m = times.shape
    yield "the order of the jobs, or of the machines, is reversed", makespan(times, order[::-1])
    for turned in (times.T.reshape(n, m), times.reshape(m, n).T):
        yield "the matrix is transposed: jobs and machines are mixed up", makespan(turned, order)
    yield (
        "the list gives each job's position, not each position's job",
        makespan(times, order.argsort()),
    )
    yield "the sequence is ignored: that is the file's own order", makespan(times, range(n))
    for shift in (1, -1):
        yield "0-based and 1-based job numbers are mixed up", makespan(times, (order + shift) % n)
    ends = heads(times, order)
    yield "that is the sum of the jobs' completion times", sum(ends[:, -1].tolist())
    if n > 1:
        yield "the last job is left out", ends.item(-2, -1)
        yield "the first job is left out", makespan(times, order[1:])
    if m > 1:
        yield "the last machine is left out", ends.item(-1, -2)
    if times.dtype.kind == "f":
        yield "decimal times are cut to integers", makespan(np.floor(times), order)
        yield "decimal times are rounded", makespan(np.rint(times), order)
