"""From a DataFrame or from JSON to cells."""

import json
import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import chain, islice
from typing import Any

from igdoe.display.text import brief
from igdoe.errors import InputError
from igdoe.problem.times import check_size
from igdoe.reading import words
from igdoe.reading.grid import Grid, Line, check_cells, tidy
from igdoe.reading.numbers import is_number
from igdoe.reading.options import ReadOptions, choose

_FRAME_HEADER = "the columns"  # the place of a DataFrame's header, in messages
_NOT_JSON = re.compile(r"^[ \t]*(?://|/\*|#|```).*", re.M)  # a comment, or a code fence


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
    lines = [Line(_FRAME_HEADER, header)] if has_header else []
    if has_header and frame.columns.names[-1]:
        lines.insert(0, Line("the columns' name", [str(frame.columns.names[-1])]))
    for key, row in zip(frame.index, rows, strict=True):
        lines.append(Line(f"row {key!r}", [cell.strip() for cell in row]))
    return Grid(tidy(lines), None, "DataFrame", is_frame=True)


def options_for_frame(grid: Grid, options: ReadOptions) -> ReadOptions:
    """Unlike a file, a DataFrame shows whether it has a header. So that option is filled in."""
    place, cells = grid.lines[0] if grid.lines else ("", [])
    if place == _FRAME_HEADER and any(map(is_number, cells[1:])):
        # Numbers as column names are a header, but pandas may have made one of a row of times.
        looks_like_times = not words.counts_up(list(filter(is_number, cells)))
        if options.header is None and looks_like_times and cells[0] and not words.meaning(cells[0]):
            grid.doubts.append("the column names are numbers; if they are times, give header=False")
        return replace(options, header=options.header is not False)
    if place != _FRAME_HEADER and all(map(is_number, cells)):
        # Numbers that pandas gave no names are a matrix, as they would be in an array.
        return replace(options, header=bool(options.header), labels=bool(options.labels))
    return options


def is_json(text: str) -> bool:
    """Whether it starts like JSON. NumPy prints a matrix like that too, but without commas."""
    start = _NOT_JSON.sub("", text[:5000])
    return bool(re.match(r"\s*(?:\[\s*\[(?! *[\d.]+ +[\d.\]])|\[\s*\{|\{(?!\s*\d))", start))


def parse_json(text: str) -> Any:
    try:
        return json.loads(_NOT_JSON.sub("", text))
    except (ValueError, RecursionError) as error:
        raise InputError(f"it starts like JSON, but is not valid JSON: {error}") from None


def grid_from_json(content: object, pick: int | str | None) -> Grid:
    """The one table of the JSON, or the table that was picked."""
    found = list(tables_in(content, {}, "table"))
    if not found:
        raise InputError("the JSON holds no table; write a list of rows, as in [[7, 4], [3, 9]]")
    _, table, fields = found[choose([name for name, _, _ in found], pick, "table")]
    # The fields beside the table may name its jobs and machines.
    beside = {words.meaning(key): value for key, value in fields.items()}
    rows = _rows(table, beside.get("job"), beside.get("machine"))
    cells = (["" if cell is None else str(cell).strip() for cell in row] for row in rows)
    grid = Grid(tidy(Line(f"row {k}", row) for k, row in enumerate(cells, 1)), None, "JSON")
    unused = [key for key in fields if words.meaning(key) not in ("job", "machine")]
    grid.leave_out("JSON field", *unused)
    # Fields such as "n": 4 and "m": 3 become a size line, which settles the orientation.
    size = words.stated_counts(", ".join(f"{key}={brief(fields[key])}" for key in unused))
    if len(size) == 2:
        grid.lines.insert(0, Line("the fields", ["{job} jobs, {machine} machines".format(**size)]))
    return grid


def tables_in(
    value: Any, beside: dict[str, Any], name: str, depth: int = 0
) -> Iterator[tuple[str, Any, dict[str, Any]]]:
    """Each table, however deep it lies: its name, its rows, and the fields beside it."""
    fields = value if isinstance(value, dict) else {}
    # If exactly one field of an object is a table, that field is meant, and not the whole object.
    if _is_table(value) and sum(map(_is_table, fields.values())) != 1:
        yield name, value, beside
    elif isinstance(value, list | dict) and depth < 5:
        for key, inner in fields.items() or enumerate(value, 1):
            others = {other: field for other, field in islice(fields.items(), 100) if other != key}
            yield from tables_in(
                inner, others, str(fields.get("name", name if depth and fields else key)), depth + 1
            )


def _is_table(value: object) -> bool:
    """Whether it holds rows of plain values, or records that are not tables themselves."""
    rows = list(value.values()) if isinstance(value, dict) else value
    if not isinstance(rows, list) or {type(row) for row in rows} not in ({list}, {dict}):
        return False
    if isinstance(rows[0], dict):
        if len(rows[0]) > 1 and _is_table(rows[0]):
            return False
        rows = [_flat(record).values() for record in rows]
    return {list, dict}.isdisjoint(map(type, chain.from_iterable(rows)))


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
    """{"times": [7, 3]} becomes {"times 1": 7, "times 2": 3}. An inner record gives its fields."""
    flat = {key: value for key, value in record.items() if not isinstance(value, list | dict)}
    for key, value in record.items():
        if isinstance(value, list):
            flat |= {f"{key} {k}": cell for k, cell in enumerate(value, 1)}
        elif isinstance(value, dict):
            flat |= {
                f"{key} {name}" if name in flat else name: cell for name, cell in value.items()
            }
    return flat


def _names(given: object, count: int) -> list[object]:
    """`count` names: those given, or else numbers. Empty if what was given has another size."""
    if given in (None, count):
        return list(range(1, count + 1))
    return given if isinstance(given, list) and len(given) == count else []
