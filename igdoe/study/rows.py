"""The results file of `igdoe bench`: a CSV file with one line for each finished run.

Rows are only ever appended, so a crash can damage only the last line. Such a torn line has no
line end. Reading ignores it, and resuming cuts it off. If a run has several rows, because it
failed and was tried again, the last one counts.
"""

import csv
import io
import os
import warnings
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, fields
from pathlib import Path
from typing import IO, Any

from igdoe import version
from igdoe.display.tables import csv_text
from igdoe.display.text import as_cell, from_cell, number
from igdoe.errors import InputError
from igdoe.search.limits import Limits

VERSION = 1  # of the file's format; it is the first cell of every row
# A solver that looks at the clock between iterations is always a little late.
_SLACK, _SLACK_SECONDS = 1.1, 0.05
_RELEASE = "igdoe-"  # in the column `code`, igdoe's release follows this prefix


@dataclass(frozen=True)
class Row:
    """One run. The fields are the file's columns. A failed run has an `error` and no makespan.

    Attributes:
        instance, digest: the instance's name, and the hash of its times that identifies it.
        algorithm: the label of the method.
        budget: the limits of the run, as text.
        best_known, ub_2015: the instance's reference makespans, if it has any.
        runtime: in CPU seconds.
        code: which code ran. It is a digest of the user's code, if there is any, and then
            igdoe's release, if that matters: "3f2a... igdoe-0.2.0".
        improved_at: the iterations that found a new best, separated by spaces.
        sequence: the 0-based jobs of the best sequence, separated by spaces.
    """

    instance: str
    digest: str
    jobs: int
    machines: int
    algorithm: str
    budget: str
    seed: int
    makespan: float | None = None
    best_known: int | None = None
    ub_2015: int | None = None
    iterations: int | None = None
    runtime: float | None = None
    error: str = ""
    code: str = ""
    improved_at: str = ""
    sequence: str = ""

    @property
    def key(self) -> tuple[str, str, str, int]:
        """Rows with the same key are attempts at the same run."""
        return self.digest, self.algorithm, self.budget, self.seed

    @property
    def overrun(self) -> str:
        """What a user's solver spent, if that was clearly more than its budget. Otherwise "".

        Nothing stops such a solver, and it would have an unfair lead.
        """
        if self.error or self.improved_at:  # Only igdoe's own algorithms list their improvements.
            return ""
        limits = Limits.from_text(self.budget)
        if limits is None:
            return ""
        seconds = limits.seconds((self.jobs, self.machines))
        if seconds is not None and (self.runtime or 0) > _SLACK * seconds + _SLACK_SECONDS:
            return f"{self.runtime:g} s of {seconds:g} s"
        if limits.max_iterations is not None and (self.iterations or 0) > limits.max_iterations:
            return f"{self.iterations} of {limits.max_iterations} iterations"
        return ""

    @property
    def users_code(self) -> str:
        """The part of `code` that is the digest of the user's code."""
        return self.code.partition(_RELEASE)[0].strip()

    @property
    def release(self) -> str | None:
        """The release of igdoe that made this run. None if every release gives the same."""
        written = self.code.partition(_RELEASE)[2]
        if not written and changes_with_release(self.algorithm):
            return "0.1.0"  # the only release that did not write it
        return written or None


_COLUMNS = [field.name for field in fields(Row)]
_TEXT_COLUMNS = {field.name for field in fields(Row) if field.type is str}
_HEADER_LINE = csv_text([["version", *_COLUMNS]]).encode()


def changes_with_release(method: str) -> bool:
    """Whether a new release may improve the method with this label, and so change its results.

    That holds for the tuned solvers, and for IG-DOE with its default ensemble. Every other
    algorithm takes the same steps from the same seed in every release.
    """
    algorithm, _, options = method.partition(":")
    if options.isidentifier():  # a user's solver: tuned.py:solve has the label "tuned:solve"
        return False
    if algorithm == "ig-doe":
        return "operators=" not in options
    return algorithm in ("tuned", "beam", "exact")


def with_release(code: str) -> str:
    """The column `code`, from the digest of the user's code (which may be empty)."""
    return f"{code} {_RELEASE}{version.__version__}".lstrip()


def warn_of_other_releases(rows: Iterable[Row]) -> None:
    """Give one warning for each method that has runs which this release may not repeat."""
    counts = Counter((row.algorithm, row.release) for row in rows)
    for (algorithm, release), count in counts.items():
        if release not in (None, version.__version__):
            runs = "1 run" if count == 1 else f"{count} runs"
            warnings.warn(
                f"{runs} of {algorithm} came from igdoe {release}, and it may differ in this "
                f"release, {version.__version__}; for current figures, bench into a new file",
                stacklevel=4,
            )


def append_row(file: IO[bytes], row: Row) -> None:
    """Write the row as exactly one line, and wait until it is on the disk."""
    cells = vars(row).copy()
    for name in _TEXT_COLUMNS:
        cells[name] = as_cell(" ".join(cells[name].splitlines()))
    file.write(csv_text([[VERSION, *cells.values()]]).encode(errors="replace"))
    file.flush()
    os.fsync(file.fileno())


def resume_rows(file: IO[bytes], path: Path) -> list[Row]:
    """The rows of an open results file, which is left ready for `append_row`."""
    content = file.read()
    if _HEADER_LINE.startswith(content):  # the file is new, or holds no more than its header
        file.truncate(0)
        file.write(_HEADER_LINE)
        file.flush()
        return []
    rows = _parse(content, path)  # this comes first, so that no other kind of file is ever cut
    file.truncate(len(_whole_lines(content)))
    return rows


def read_rows(path: Path) -> list[Row]:
    """The rows of a results file, which is not changed."""
    try:
        return _parse(path.read_bytes(), path)
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None


def _whole_lines(content: bytes) -> bytes:
    """The content without a torn last line."""
    return content[: content.rfind(b"\n") + 1]


def _parse(content: bytes, path: Path) -> list[Row]:
    """The last row of each run."""
    # A long sequence may be more than the csv module allows in one cell.
    csv.field_size_limit(max(csv.field_size_limit(), len(content)))
    text = _whole_lines(content).decode("utf-8-sig", errors="replace")
    lines = csv.reader(io.StringIO(text, newline=""))
    header = next(lines, [])
    if header[:1] != ["version"] or "digest" not in header:
        raise InputError(f"{path} is not a results file of igdoe bench")
    rows = {}
    for cells in lines:
        if not any(cells):
            continue
        where = f"{path}, line {lines.line_num}"
        if cells[0] != str(VERSION):
            raise InputError(f"{where}: format version {cells[0]!r}; this igdoe reads {VERSION}")
        try:
            named = dict(zip(header, cells, strict=True))
            row = Row(**{name: _value(name, named[name]) for name in _COLUMNS})
        except (ValueError, KeyError):
            raise InputError(f"{where}: the row is damaged") from None
        rows[row.key] = row
    return list(rows.values())


def _value(name: str, cell: str) -> Any:
    """The value of a cell in the column `name`: text, a number, or None."""
    if name in _TEXT_COLUMNS:
        return from_cell(cell)
    if not cell and name not in ("jobs", "machines", "seed"):  # these three are never empty
        return None
    return number(cell)
