"""`igdoe.check`: is this a permutation, what is its makespan, and why might a claim differ?"""

from __future__ import annotations  # so that `help` shows the short names of types

import os
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from numbers import Real

import numpy as np

from igdoe.errors import InputError
from igdoe.problem.instance import Instance, Source
from igdoe.problem.times import Array
from igdoe.reading.load import as_instance
from igdoe.search.budget import Budget
from igdoe.search.local_search import move, scan
from igdoe.search.run import Run
from igdoe.steps import heads, makespan
from igdoe.support.checks import require_amount
from igdoe.support.tables import html_summary
from igdoe.support.text import aligned, brief_list
from igdoe.validation.solutions import Written, read_solution, resolve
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
            "invalid": "" if self.sequence else "not a permutation of the jobs",
            "missing": brief_list(self.missing, most),
            "repeated": brief_list(self.repeated, most),
            "unknown": brief_list(self.unknown, most),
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
    verdict = _permutation(problem, written, base)
    if verdict.sequence is None:
        return replace(verdict, claimed=claimed)

    order = np.array(verdict.sequence)
    true = makespan(problem, order)
    improvable, improvement = _one_reinsertion(problem, order, _names(problem, verdict.read_as))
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


def sequence_from_text(instance: Instance, text: str) -> list[int]:
    """The 0-based rows of a typed or saved sequence, which must be a permutation."""
    verdict = _permutation(instance, read_solution(text, instance), None)
    if verdict.sequence is None:
        raise InputError(f"the sequence cannot be used:\n{verdict}")
    return verdict.sequence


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


def _permutation(instance: Instance, written: Written, base: int | None) -> Verdict:
    """A verdict with the sequence; or with what keeps the jobs from being one."""
    rows, read_as = resolve(written.tokens, instance.jobs, written.base if base is None else base)
    names, counts = _names(instance, read_as), Counter(rows)
    missing = [name for row, name in enumerate(names) if counts[row] == 0]
    repeated = [name for row, name in enumerate(names) if counts[row] > 1]
    unknown = [token for token, row in zip(written.tokens, rows, strict=True) if row is None]
    if missing or repeated or unknown:
        return Verdict(read_as, missing, repeated, unknown)
    return Verdict(read_as, sequence=[row for row in rows if row is not None])


def _names(instance: Instance, read_as: str) -> list[str]:
    """The jobs as the user called them."""
    return list(map(str, range(len(instance.jobs)) if read_as == "0-based" else instance.jobs))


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
