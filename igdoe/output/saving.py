"""A schedule as a CSV, JSON or xlsx file."""

import csv
import io
import json
import os
from collections.abc import Iterable, Iterator
from pathlib import Path

from igdoe.display.text import as_cell, printable
from igdoe.errors import InputError
from igdoe.extras import import_extra
from igdoe.files import check_writable, write_atomically
from igdoe.reading.solutions import HEADER, VERSION
from igdoe.schedule import Schedule
from igdoe.search.result import Result, as_schedule

_SHEET_ROWS, _SHEET_COLUMNS, _SHEET_DIGITS = 2**20, 2**14, 15  # Excel's limits


def save(result: Result | Schedule, path: str | os.PathLike[str]) -> None:
    """Write the start and end of every operation, atomically. `check` reads the file back.

    Args:
        result: a `Result` or a `Schedule`.
        path: ends in .csv, .json or .xlsx (which needs the `xlsx` extra).

    >>> igdoe.save(igdoe.Schedule([[6, 6], [8, 3]], [0, 1]), "plan.csv")
    """
    schedule, target = as_schedule(result), Path(path)
    check_schedule_path(target, schedule.start.shape)
    if target.suffix.lower() == ".json":
        content = _json(result, schedule)
    else:
        content = _csv(schedule) if target.suffix.lower() == ".csv" else _workbook(schedule)
    write_atomically(target, content)


def check_schedule_path(path: Path, size: tuple[int, ...]) -> None:
    """Raise now whatever would stop a schedule of `size` (jobs, machines) from being saved."""
    if path.suffix.lower() not in (".csv", ".json", ".xlsx"):
        raise InputError(f"cannot write {path}: the name must end in .csv, .json or .xlsx")
    if path.suffix.lower() == ".xlsx":
        import_extra("openpyxl", "xlsx")
        if size[0] * size[1] >= _SHEET_ROWS or 2 * size[1] >= _SHEET_COLUMNS:
            raise InputError(f"cannot write {path}: it is too large for a sheet; use .csv")
    check_writable(path)


def _rows(schedule: Schedule) -> Iterator[list[str | float]]:
    yield [*HEADER]
    for position, job, machine, start, end in schedule.operations():
        yield [position + 1, job, machine, start, end, VERSION]


def _csv(schedule: Schedule) -> bytes:
    text = io.StringIO()
    csv.writer(text).writerows(
        [as_cell(cell) if isinstance(cell, str) else cell for cell in row]
        for row in _rows(schedule)
    )
    # Excel needs the byte-order mark to read UTF-8; plain files are kinder to scripts without.
    return text.getvalue().encode("ascii" if text.getvalue().isascii() else "utf-8-sig", "replace")


def _json(result: Result | Schedule, schedule: Schedule) -> bytes:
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
    content["digest"], content["machines"] = schedule.instance.digest, schedule.instance.machines
    content["start"], content["end"] = schedule.start.tolist(), schedule.end.tolist()
    if isinstance(result, Result):
        content["trace"] = [vars(event) for event in result.trace]
    return (json.dumps(content) + "\n").encode()


def _workbook(schedule: Schedule) -> bytes:
    openpyxl = import_extra("openpyxl", "xlsx")
    in_out = schedule.in_out_table()
    by_machine = (schedule.instance.machines, schedule.idle_time.tolist(), schedule.utilisation)
    sheets: dict[str, Iterable[Iterable[object]]] = {
        "operations": _rows(schedule),
        "in-out": [in_out[0].keys(), *(row.values() for row in in_out)],
        "machines": [("machine", "idle time", "utilisation"), *zip(*by_machine, strict=True)],
        "totals": [("makespan", schedule.makespan), ("total flow time", schedule.total_flow_time)],
    }
    book, content = openpyxl.Workbook(write_only=True), io.BytesIO()

    def as_sheet_cell(sheet: object, value: object) -> object:
        too_long = isinstance(value, int) and value >= 10**_SHEET_DIGITS  # Excel would round it
        if not (isinstance(value, str) or too_long):
            return value
        cell = openpyxl.cell.WriteOnlyCell(sheet, printable(str(value)))
        cell.data_type = "s"  # or a name such as =1+1 would be a formula
        return cell

    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append([as_sheet_cell(sheet, value) for value in row])
    book.save(content)
    return content.getvalue()
