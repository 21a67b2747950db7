"""`igdoe.check`: is this a permutation, what is its makespan, and why might a claim differ?"""

import math
import os
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from igdoe.errors import InputError
from igdoe.problem.instance import Instance
from igdoe.problem.times import Array
from igdoe.reading.load import as_instance
from igdoe.search.budget import Budget
from igdoe.search.local_search import scan
from igdoe.search.run import Run
from igdoe.steps import heads, makespan
from igdoe.support.checks import require_amount

_SCAN_SECONDS = 20


@dataclass(frozen=True)
class Verdict:
    """`ok` means a permutation whose claimed makespan, if there is one, is right."""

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

    @property
    def ok(self) -> bool:
        if self.makespan is None:
            return False
        return self.claimed is None or _same(self.claimed, self.makespan)

    def __str__(self) -> str:
        claim = "holds" if self.ok else "is wrong" if self.sequence else "cannot be checked"
        rows = {
            "read as": self.read_as,
            "invalid": "" if self.sequence else "not a permutation of the jobs",
            **{
                fault: ", ".join(jobs[:30]) + (f" and {len(jobs) - 30} more" * (len(jobs) > 30))
                for fault in ("missing", "repeated", "unknown")
                for jobs in [getattr(self, fault)]
            },
            "makespan": "" if self.makespan is None else str(self.makespan),
            "gap": "" if self.gap is None else f"{self.gap:.2f} % to the best known",
            "claim": "" if self.claimed is None else f"{self.claimed} {claim}",
            "likely cause": self.cause,
            "reinsertion": self.improvement,
        }
        return "\n".join(f"{label:<13} {text}" for label, text in rows.items() if text)


def check(
    instance: Any, sequence: Any, claimed: float | None = None, *, base: int | None = None
) -> Verdict:
    """Judge a sequence: a list, text, or a file; 0-based, 1-based or by name.

    `base` (0 or 1) says that the numbers are rows, for when job names are numbers too.
    """
    from igdoe.validation.solutions import Written, read_solution, resolve

    problem = as_instance(instance)
    if base not in (None, 0, 1):
        raise InputError(f"base must be 0 or 1; got {base!r}")
    if isinstance(sequence, str | os.PathLike):
        written = read_solution(os.fspath(sequence), problem)
    elif hasattr(sequence, "__iter__"):
        items = list(sequence)
        # In Python, a list of all the rows means rows, even where the names are numbers.
        all_rows = set(items) == set(range(len(problem.jobs))) if np.ndim(items) == 1 else False
        written = Written(list(map(str, items)), 0 if all_rows else None)
    else:
        raise InputError(f"expected a sequence of jobs, got {type(sequence).__name__}")
    claimed = written.makespan if claimed is None else claimed
    if claimed is not None and not isinstance(claimed, int):
        require_amount("the claimed makespan", claimed)
    rows, read_as = resolve(written.tokens, problem, written.base if base is None else base)

    names = [str(row) for row in range(len(problem.jobs))] if read_as == "0-based" else problem.jobs
    counts = Counter(rows)
    missing = [name for row, name in enumerate(names) if not counts[row]]
    repeated = [name for row, name in enumerate(names) if counts[row] > 1]
    unknown = [token for token, row in zip(written.tokens, rows, strict=True) if row is None]
    if missing or repeated or unknown:
        return Verdict(read_as, missing, repeated, unknown, claimed=claimed)

    order = np.array(rows)
    true = makespan(problem, order)
    improvable, improvement = _one_reinsertion(problem, order, list(names))
    return Verdict(
        read_as,
        sequence=order.tolist(),
        makespan=true,
        gap=problem.gap(true),
        claimed=claimed,
        cause=None if claimed is None or _same(claimed, true) else _cause(problem, order, claimed),
        improvable=improvable,
        improvement=improvement,
    )


def _same(a: float, b: float) -> bool:
    return a == b if isinstance(b, int) else math.isclose(a, b, rel_tol=1e-9)


def _one_reinsertion(problem: Instance, order: Array, names: list[str]) -> tuple[bool | None, str]:
    run = Run(problem, Budget(_SCAN_SECONDS, None), 0, order)
    for start, makespans in scan(run, run.best, np.arange(run.jobs)):
        if makespans.min() < run.best.makespan:
            gap, lane = divmod(int(makespans.argmin()), makespans.shape[1])
            at = start + lane
            to = gap - (gap > at)
            better = makespan(problem, np.insert(np.delete(order, at), to, order[at]))
            return True, f"improves it: job {names[order[at]]} to place {to + 1} gives {better}"
    if run.stop_reason:
        return None, f"none found in {_SCAN_SECONDS} s, but not all were tried"
    return False, "none improves it (a local optimum)"


def _cause(problem: Instance, order: Array, claimed: float) -> str | None:
    causes = [why for why, value in _mistakes(problem.times, order) if _same(claimed, value)]
    return "; or ".join(causes[:3]) or None


def _mistakes(times: Array, order: Array) -> Iterator[tuple[str, float]]:
    """What common mistakes would give for this sequence."""
    n, m = times.shape
    yield "the order of the jobs, or of the machines, is reversed", makespan(times, order[::-1])
    for turned in (times.T.reshape(n, m), times.reshape(m, n).T)[: 1 + (n != m)]:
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
