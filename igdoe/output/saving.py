"""`igdoe.save`: write a schedule as a CSV, JSON or xlsx file.

`reading/written.py` has their header and version, and `reading/solutions.py` reads them back.
Each file is made in memory and then written in one step, so a failure never leaves half a file.
"""

import io
import json
import os
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path

from igdoe.display.tables import csv_text
from igdoe.display.text import as_cell, printable
from igdoe.errors import InputError
from igdoe.extras import import_extra
from igdoe.files import check_writable, write_atomically
from igdoe.reading.written import HEADER, VERSION
from igdoe.schedule import Schedule
from igdoe.search.result import Result, as_schedule

# Excel's limits.
_SHEET_ROWS, _SHEET_COLUMNS = 2**20, 2**14
_SHEET_DIGITS = 15  # it rounds a longer number


def save(result: Result | Schedule, path: str | os.PathLike[str]) -> None:
    """Write the start and end of every operation, atomically. `check` reads the file back.

    Args:
        result: a `Result` or a `Schedule`.
        path: ends in .csv, .json or .xlsx (which needs the `xlsx` extra).

    >>> igdoe.save(igdoe.Schedule([[6, 6], [8, 3]], [0, 1]), "plan.csv")
    """
    schedule = as_schedule(result)
    path = Path(path)
    check_schedule_path(path, schedule.start.shape)
    if path.suffix.lower() == ".json":
        write_atomically(path, _json(result, schedule))
    elif path.suffix.lower() == ".csv":
        write_atomically(path, _csv(schedule))
    else:
        write_atomically(path, _workbook(schedule))


def check_schedule_path(path: Path, size: tuple[int, ...]) -> None:
    """Raise now whatever would stop a schedule of `size` (jobs, machines) from being saved."""
    if path.suffix.lower() not in (".csv", ".json", ".xlsx"):
        raise InputError(f"cannot write {path}: the name must end in .csv, .json or .xlsx")
    if path.suffix.lower() == ".xlsx":
        import_extra("openpyxl", "xlsx")
        # One sheet has a row for each operation, and another has two columns for each machine.
        if size[0] * size[1] >= _SHEET_ROWS or 2 * size[1] >= _SHEET_COLUMNS:
            raise InputError(f"cannot write {path}: it is too large for a sheet; use .csv")
    check_writable(path)


def _operation_rows(schedule: Schedule, escape: Callable[[str], str]) -> Iterator[Iterable[object]]:
    """The header, and a row for each operation. The names of jobs and machines are escaped."""
    yield HEADER
    for position, job, machine, start, end in schedule.operations():
        yield position + 1, escape(job), escape(machine), start, end, VERSION


def _csv(schedule: Schedule) -> bytes:
    text = csv_text(_operation_rows(schedule, as_cell), line_end="\r\n")
    # Excel needs a byte-order mark to read UTF-8. It confuses scripts, so ASCII goes without.
    return text.encode("ascii" if text.isascii() else "utf-8-sig", "replace")


def _json(result: Result | Schedule, schedule: Schedule) -> bytes:
    """A `Result` is saved as `--json` prints it, plus the times and the trace of its search."""
    content: dict[str, object] = {
        "format": "igdoe-schedule",
        "version": VERSION,
        "instance": schedule.instance.name,
        "makespan": schedule.makespan,
        "sequence": schedule.sequence,
        "jobs": schedule.jobs,
    }
    if isinstance(result, Result):
        content = result.to_dict()
    content |= {"digest": schedule.instance.digest, "machines": schedule.instance.machines}
    content |= {"start": schedule.start.tolist(), "end": schedule.end.tolist()}
    if isinstance(result, Result):
        content["trace"] = [vars(event) for event in result.trace]
    return (json.dumps(content) + "\n").encode()


def _workbook(schedule: Schedule) -> bytes:
    """Four sheets: the operations, the in/out table, each machine's idle time, and the totals."""
    openpyxl = import_extra("openpyxl", "xlsx")
    in_out = schedule.in_out_table()
    by_machine = (schedule.instance.machines, schedule.idle_time.tolist(), schedule.utilisation)
    sheets: dict[str, Iterable[Iterable[object]]] = {
        "operations": _operation_rows(schedule, printable),
        "in-out": [in_out[0].keys(), *(row.values() for row in in_out)],
        "machines": [("machine", "idle time", "utilisation"), *zip(*by_machine, strict=True)],
        "totals": [("makespan", schedule.makespan), ("total flow time", schedule.total_flow_time)],
    }

    def as_sheet_cell(sheet: object, value: object) -> object:
        """Names, and numbers that Excel would round, become cells of the type text."""
        too_long = isinstance(value, int) and value >= 10**_SHEET_DIGITS
        if not (isinstance(value, str) or too_long):
            return value
        cell = openpyxl.cell.WriteOnlyCell(sheet, printable(str(value)))
        cell.data_type = "s"  # or a name such as =1+1 would be a formula
        return cell

    book = openpyxl.Workbook(write_only=True)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append([as_sheet_cell(sheet, value) for value in row])
    content = io.BytesIO()
    book.save(content)
    return content.getvalue()
