"""A schedule as a CSV or JSON file."""

import csv
import io
import json
import os
from pathlib import Path

from igdoe.errors import InputError
from igdoe.search.result import Result
from igdoe.support.files import as_cell, check_writable, write_atomically

CSV_HEADER = ["position", "job", "machine", "start", "end", "version"]
VERSION = 1


def check_schedule_path(path: Path) -> None:
    if path.suffix.lower() not in (".csv", ".json"):
        raise InputError(f"cannot write {path}: the name must end in .csv or .json")
    check_writable(path)


def save(result: Result, path: str | os.PathLike[str]) -> None:
    """Write the start and end of every operation, atomically. The suffix picks the format."""
    target = Path(path)
    check_schedule_path(target)
    write_atomically(target, _csv(result) if target.suffix.lower() == ".csv" else _json(result))


def _csv(result: Result) -> bytes:
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(CSV_HEADER)
    for position, job, machine, start, end in result.schedule().operations():
        writer.writerow([position + 1, as_cell(job), as_cell(machine), start, end, VERSION])
    # Excel needs the byte-order mark to read UTF-8; plain files are kinder to scripts without.
    return text.getvalue().encode("ascii" if text.getvalue().isascii() else "utf-8-sig")


def _json(result: Result) -> bytes:
    schedule = result.schedule()
    content = {
        **result.to_dict(),
        "digest": result.instance.digest,
        "machines": list(result.instance.machines),
        "start": schedule.start.tolist(),
        "end": schedule.end.tolist(),
        "trace": [vars(event) for event in result.trace],
    }
    return (json.dumps(content) + "\n").encode()
