"""The results file of `igdoe bench`: a CSV file with one line per finished run."""

import csv
import io
import os
import warnings
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, fields
from pathlib import Path
from typing import IO, Any

from igdoe import version
from igdoe.display.text import as_cell, from_cell
from igdoe.errors import InputError

VERSION = 1
_RELEASE = "igdoe-"


@dataclass(frozen=True)
class Row:
    """One run. A failed run has an `error` and no makespan."""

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
    code: str = ""  # a digest of the user's code; then igdoe's release, where that matters
    improved_at: str = ""  # the iterations that found a new best
    sequence: str = ""  # 0-based

    @property
    def key(self) -> tuple[str, str, str, int]:
        return self.digest, self.algorithm, self.budget, self.seed

    @property
    def users_code(self) -> str:
        return self.code.partition(_RELEASE)[0].strip()

    @property
    def release(self) -> str | None:
        """Of igdoe, for an algorithm that changes between releases. 0.1.0 did not write it."""
        unwritten = "0.1.0" if changes_with_release(self.algorithm) else None
        return self.code.partition(_RELEASE)[2] or unwritten


def changes_with_release(method: str) -> bool:
    """For a method as it is typed. The others keep their path in every release."""
    algorithm, _, options = method.partition(":")
    by_default_ensemble = algorithm == "ig-doe" and "operators=" not in options
    is_users_file = options.isidentifier()  # tuned.py:solve has the label tuned:solve
    return not is_users_file and (algorithm in ("tuned", "beam", "exact") or by_default_ensemble)


def with_release(code: str) -> str:
    return f"{code} {_RELEASE}{version.__version__}".lstrip()


def warn_of_other_releases(rows: Iterable[Row]) -> None:
    counts = Counter((row.algorithm, row.release) for row in rows)
    for (algorithm, release), count in counts.items():
        if release not in (None, version.__version__):
            runs = "1 run" if count == 1 else f"{count} runs"
            warnings.warn(
                f"{runs} of {algorithm} came from igdoe {release}, and it may differ in this "
                f"release, {version.__version__}; for current figures, bench into a new file",
                stacklevel=4,
            )


_TEXT = {field.name for field in fields(Row) if field.type is str}
_NAMES = [field.name for field in fields(Row)]
_HEADER = ["version", *_NAMES]


def _line(cells: Sequence[object]) -> bytes:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerow(cells)
    return text.getvalue().encode(errors="replace")


def append_row(file: IO[bytes], row: Row) -> None:
    # One row is one line, so that a crash can only ever tear the last line.
    cells = [
        as_cell(" ".join(value.splitlines())) if name in _TEXT else value
        for name, value in vars(row).items()
    ]
    file.write(_line([VERSION, *cells]))
    file.flush()
    os.fsync(file.fileno())


def resume_rows(file: IO[bytes], path: Path) -> list[Row]:
    """The rows of an open results file, which is left ready for `append_row`."""
    content = file.read()
    if _line(_HEADER).startswith(content):
        file.truncate(0)
        file.write(_line(_HEADER))
        file.flush()
        return []
    rows = _parse(content, path)
    file.truncate(content.rfind(b"\n") + 1)
    return rows


def read_rows(path: Path) -> list[Row]:
    try:
        return _parse(path.read_bytes(), path)
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None


def _parse(content: bytes, path: Path) -> list[Row]:
    """The latest row of each run. A torn last line is not a row."""
    csv.field_size_limit(max(csv.field_size_limit(), len(content)))
    whole = content[: content.rfind(b"\n") + 1].decode("utf-8-sig", errors="replace")
    lines = csv.reader(io.StringIO(whole, newline=""))
    header = next(lines, [])
    if header[:1] != _HEADER[:1] or "digest" not in header:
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
            row = Row(**{name: _value(name, named[name]) for name in _NAMES})
        except (ValueError, KeyError):
            raise InputError(f"{where}: the row is damaged") from None
        rows[row.key] = row
    return list(rows.values())


def _value(name: str, cell: str) -> Any:  # of whichever type that field has
    if name in _TEXT:
        return from_cell(cell)
    if not cell and name not in ("jobs", "machines", "seed"):
        return None
    return int(cell) if cell.isdecimal() else float(cell)
