"""From a DataFrame or from JSON to cells."""

import json
from typing import Any

from igdoe.errors import InputError
from igdoe.problem.times import check_size
from igdoe.reading import words
from igdoe.reading.grid import Grid, Line, check_cells, tidy

FRAME_HEADER = "the columns"  # the place of a DataFrame's header, in messages


def grid_from_frame(frame: Any) -> Grid:  # Any: pandas is no dependency
    """The frame's cells. The row and column numbers that pandas gives by default are left out."""
    check_size(*frame.shape)
    if frame.empty:
        raise InputError("the DataFrame is empty")
    names = [name[-1] if isinstance(name, tuple) else name for name in frame.columns]
    has_header = names != list(range(len(names)))
    header = list(map(str, names))
    rows = frame.astype(str).mask(frame.isna(), "").to_numpy().tolist()
    # An index that the user has set becomes the first columns.
    if any(frame.index.names) or list(frame.index) != list(range(len(frame))):
        header[:0] = [str(name or "") for name in frame.index.names]
        for row, key in zip(rows, frame.index, strict=True):
            row[:0] = map(str, key if isinstance(key, tuple) else [key])
        if not has_header:  # so that the index is taken for names, even if it holds numbers
            header[-len(names) :], has_header = map(str, range(1, len(names) + 1)), True
    lines = [Line(FRAME_HEADER, header)] if has_header else []
    if has_header and frame.columns.names[-1]:
        lines.insert(0, Line("the columns' name", [str(frame.columns.names[-1])]))
    for key, row in zip(frame.index, rows, strict=True):
        lines.append(Line(f"row {key!r}", [cell.strip() for cell in row]))
    return Grid(tidy(lines), None, "DataFrame", is_frame=True)


def grid_from_json(text: str) -> Grid:
    """A list of rows or of records, or an object that maps names to rows; alone or in a field."""
    try:
        content = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"it starts like JSON, but is not: {error}") from None
    grid, beside = Grid([], None, "JSON"), {}
    fields = content if isinstance(content, dict) else {}
    tables = [key for key, value in fields.items() if _is_table(value)]
    if len(tables) == 1:  # the fields beside the table may name its jobs and machines
        content = fields.pop(tables[0])
        beside = {words.meaning(key): value for key, value in fields.items()}
        unused = (key for key in fields if words.meaning(key) not in ("job", "machine"))
        grid.leave_out("JSON field", *unused)
    if len(tables) > 1 or not _is_table(content):
        raise InputError("the JSON does not hold one table; write a list of rows of times")
    rows = _rows(content, beside.get("job"), beside.get("machine"))
    if any(isinstance(cell, list | dict) for row in rows for cell in row):
        raise InputError("the JSON is nested too deeply; write a list of rows of times")
    cells = (["" if cell is None else str(cell) for cell in row] for row in rows)
    grid.lines = tidy(Line(f"row {k}", row) for k, row in enumerate(cells, 1))
    return grid


def _is_table(value: object) -> bool:
    rows = list(value.values()) if isinstance(value, dict) else value
    return isinstance(rows, list) and {type(row) for row in rows} in ({list}, {dict})


def _rows(table: Any, jobs: object, machines: object) -> list[list[object]]:
    """The table as rows. `jobs` and `machines` are the names or counts that stood beside it."""
    if isinstance(table, dict):  # its keys name the rows
        jobs, table = list(table), list(table.values())
        if isinstance(table[0], list) and not isinstance(machines, list):
            return [[name, *row] for name, row in zip(jobs, table, strict=True)]
        if isinstance(table[0], dict):
            table = [{"": name, **record} for name, record in zip(jobs, table, strict=True)]
    if isinstance(table[0], dict):  # the keys of the records become the header
        records = [_flat(record) for record in table]
        keys = list(dict.fromkeys(key for record in records for key in record))
        check_cells(len(keys) * len(records))
        return [[*keys], *([record.get(key) for key in keys] for record in records)]
    if jobs is None and machines is None:
        return list(table)
    # Try a row per job, and then a row per machine.
    for corner, down, across in (("job", jobs, machines), ("machine", machines, jobs)):
        down, across = _names(down, len(table)), _names(across, len(table[0]))
        if down and across:
            rows = ([name, *row] for name, row in zip(down, table, strict=True))
            return [[corner, *across], *rows]
    raise InputError("the JSON's jobs and machines do not fit the size of its table")


def _flat(record: dict[str, object]) -> dict[str, object]:
    """{"times": [7, 3]} becomes {"times 1": 7, "times 2": 3}."""
    flat = {key: value for key, value in record.items() if not isinstance(value, list)}
    for key, value in record.items():
        if isinstance(value, list):
            flat |= {f"{key} {k}": cell for k, cell in enumerate(value, 1)}
    return flat


def _names(given: object, count: int) -> list[object]:
    """`count` names: those given, or else numbers. Empty if what was given has another size."""
    if given in (None, count):
        return list(range(1, count + 1))
    return given if isinstance(given, list) and len(given) == count else []
