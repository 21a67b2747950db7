"""A role for each line of a grid: title, header, units, times or footnote."""

import math
import re
from collections import Counter
from itertools import zip_longest
from typing import NamedTuple

from igdoe.display.text import brief, brief_list, shorten
from igdoe.errors import InputError
from igdoe.reading import words
from igdoe.reading.grid import SPACES, Grid, Line
from igdoe.reading.numbers import is_missing, is_number, is_plain, is_time, rough_value


class Column(NamedTuple):
    """A column of the table; or a row, seen as a column of the table turned over."""

    number: int  # among its like, from 0
    heading: str | None  # None if the table has no header
    cells: tuple[str, ...]
    unit: str = ""

    @property
    def meaning(self) -> str:
        return words.meaning(self.heading or "")


class Body(NamedTuple):
    """The table itself. `places` names its rows, and `notes` is the text around it."""

    columns: list[Column]
    places: list[str]
    notes: list[str]
    above: str  # the note just over the header, which may say what runs across


def find_body(grid: Grid, has_header: bool | None) -> Body:
    """`has_header` is the user's option, if it was given."""
    lines, end = grid.lines, len(grid.lines)
    timed = {k: len(line.cells) for k, line in enumerate(lines) if _holds_times(line, grid)}
    if not timed:
        raise InputError("it holds no table of times")
    counts = Counter(timed.values())
    width = max(counts, key=lambda w: (counts[w], w))
    while _is_footnote(lines[end - 1], end - 1 in timed, width):
        end -= 1
    start = next(k for k in timed if timed[k] == width)
    at, header = _worded_header(grid, start, end) if has_header is not False else (start, None)
    if header is None:
        at, header = _numbered_header(grid, start, end, has_header)
    rows, units = lines[at if header is None else at + 1 : end], []
    if header and rows and _is_row_of_units(rows[0]):
        units = list(map(words.as_unit, rows.pop(0).cells))
        if grid.delimiter == SPACES:  # nothing holds the place under the corner
            units[:0] = [""] * (len(header) - len(units))
    if not rows:
        raise InputError("it has a header but no times")
    model = f"the header on {lines[at].place} has" if header else "the other rows have"
    _refuse_ragged(
        rows,
        len(header) if header else width,
        model,
        gaps_show=bool(header) and grid.delimiter != SPACES,
    )

    width = max(len(header or []), *(len(row.cells) for row in rows))
    headings = [None] * width if header is None else [*header, *[""] * width]
    cells = zip(*(row.cells + [""] * (width - len(row.cells)) for row in rows), strict=True)
    columns = list(map(Column, range(width), headings, cells, units + [""] * width))
    notes = [" ".join(filter(None, line.cells[:50]))[:200] for line in lines[:at] + lines[end:]]
    grid.left_out += [f"note {brief(shorten(note, 40))}" for note in notes]
    return Body(columns, [row.place for row in rows], notes, notes[at - 1] if at > 0 else "")


def _mostly_times(line: Line) -> bool:
    if is_plain(line.cells[1:9]) and is_plain(line.cells[-2:]):
        return True
    cells = [cell for cell in line.cells[1:40] or line.cells if cell]
    values = sum(is_time(cell) or is_missing(cell) for cell in cells)
    return 2 * values >= len(cells) or (is_number(line.cells[0]) and len(cells) < 2)


def _holds_times(line: Line, grid: Grid) -> bool:
    """Also true of a line of the long form, or one with several columns of text."""
    if _mostly_times(line):
        return True
    sentence = _is_prose(line) or (grid.delimiter == SPACES and len(line.cells) > 5)
    some_time = is_time(line.cells[0]) or any(map(is_time, line.cells[2:40]))
    return some_time and not sentence


def _is_prose(line: Line) -> bool:
    return line.cells[-1].endswith((".", ":")) and len(" ".join(line.cells[:50]).split()) > 4


def _is_footnote(line: Line, holds_times: bool, width: int) -> bool:
    """Unlike a job whose times are missing, it reads like a remark."""
    text, fits = " ".join(line.cells[:50]), len(line.cells) == width
    label, colon, _ = f"{text} ".partition(": ")
    marked = text.startswith(("*", "(")) or (bool(colon) and words.stem(label) is None)
    if holds_times:
        return not fits and (marked or re.fullmatch(r"\d+( [a-z]+){2,}", text) is not None)
    return (
        marked
        or _is_prose(line)
        or (not fits and (len(text.split()) > 2 or bool(words.unit_in(text))))
    )


def _is_row_of_units(line: Line) -> bool:
    cells = [cell for cell in line.cells[1:50] if cell]
    is_header = {"job", "machine"} & set(map(words.meaning, cells))  # as in job,machine,minutes
    units = sum(bool(words.as_unit(cell)) for cell in cells)
    return units > 0 and 3 * units >= len(cells) and not any(map(is_time, cells)) and not is_header


def _refuse_ragged(rows: list[Line], width: int, model: str, gaps_show: bool) -> None:
    """Only remarks may stand beyond the table's edge, or be absent from the end of a row.

    Where `gaps_show` which cells are empty, a short row is left for its column to judge.
    """
    needed = min(width, _times_end(rows))
    for row in rows:
        if any(map(is_time, row.cells[width:])):
            cause = "the row is ragged"
        elif len(row.cells) < needed and not gaps_show:
            cause = "a time is missing"
        else:
            continue
        hint = ", or the file is truncated" if row is rows[-1] else ""
        raise InputError(
            f"{row.place} has {len(row.cells)} cells, but {model} {width}: {cause}{hint}"
        )


def _times_end(rows: list[Line]) -> int:
    """How many cells a row needs to reach the last column of times."""
    return max(
        (k for row in rows[:5] for k, cell in enumerate(row.cells, 1) if is_time(cell)), default=1
    )


def _worded_header(grid: Grid, start: int, end: int) -> tuple[int, list[str] | None]:
    """A line of words above `start`, the first full row, that reaches over all the times."""
    lines, width, needed = (
        grid.lines,
        len(grid.lines[start].cells),
        _times_end(grid.lines[start:end]),
    )
    texts = [k for k in range(start) if not _holds_times(lines[k], grid)]
    texts = [
        k
        for k in texts
        if not (_is_row_of_units(lines[k]) and k > 0 and len(lines[k - 1].cells) >= needed)
    ]
    if grid.delimiter == SPACES or width == 1:  # a title has many words too, so only the nearest
        fitting = [k for k in texts[-1:] if len(lines[k].cells) == width]
    else:
        filled = [
            k
            for k in texts
            if len(lines[k].cells) - lines[k].cells.count("") > 1 or (width == 2 and k == start - 1)
        ]
        fitting = [k for k in filled if len(lines[k].cells) >= needed and not _is_prose(lines[k])]
    if not fitting:
        return start, None
    # Of two such lines, the lower is a faulty row, unless its corner shows it to be the header.
    with_corner = [k for k in fitting if words.meaning(lines[k].cells[0]) or not lines[k].cells[0]]
    at = with_corner[-1] if with_corner else fitting[0]
    upper = lines[at - 1].cells if at > 0 and 1 < len(lines[at - 1].cells) <= width + 1 else []
    on_two_lines = zip_longest(
        lines[at].cells, upper if grid.delimiter != SPACES else [], fillvalue=""
    )
    return at, [low or (high if words.meaning(high) else "") for low, high in on_two_lines]


def _numbered_header(
    grid: Grid, start: int, end: int, told: bool | None
) -> tuple[int, list[str] | None]:
    """Where the table begins, and its header if that has numbers or lacks the corner."""
    lines, width = grid.lines, len(grid.lines[start].cells)
    labelled = not is_time(lines[start].cells[0])
    while start > 0 and _is_faulty_row(lines[start - 1], labelled, width):
        start -= 1
    if start > 1 and _is_row_of_units(lines[start - 1]) and told is not False:
        return start - 2, lines[start - 2].cells
    rows, above = lines[start:end], lines[start - 1].cells if start > 0 else []
    if len(above) == width - 1 > 1 and told is not False:  # R and pandas leave out the corner
        numbered = len(rows) > 1 and words.counts_up([row.cells[0] for row in rows])
        if (labelled or numbered) and not _is_prose(lines[start - 1]):
            return start - 1, ["", *above]
    is_header = told
    if told is None and len(rows) > 1:
        is_header = _is_row_of_units(rows[1]) or _numbers_are_a_header(rows, grid)
    return start, lines[start].cells if is_header else None


def _is_faulty_row(line: Line, labelled: bool, width: int) -> bool:
    """Whether a line above the table is a row of it with too few or many cells, not a title."""
    first = line.cells[0]
    if labelled and len(line.cells) == width - 1 and words.counts_up(line.cells):
        return False  # numbers across, with no corner
    return _mostly_times(line) and (labelled or is_time(first) or is_missing(first))


def _numbers_are_a_header(rows: list[Line], grid: Grid) -> bool:
    """Of a first row that holds numbers. Where it is unclear, doubt or refuse."""
    (corner, *rest), below = rows[0].cells, rows[1].cells[0]
    if words.meaning(corner) in ("job", "machine", "step", "id") and corner != below:
        return True
    if not corner:
        worded = not all(is_time(cell) or is_missing(cell) for cell in [*rest[:50], below])
        ids = min(words.whole_numbers(rest), default=0) > 10 * max(map(rough_value, rows[1].cells))
        return worded or ids or (words.counts_up(rest) and rest[0] in ("0", "1"))
    beside_times = zip(rest[:50], rows[1].cells[1:], strict=False)
    if any(
        words.meaning(cell) in ("other", "total") and is_time(under) for cell, under in beside_times
    ):
        return True
    if (
        not is_number(corner)
        and words.stem(corner) is not None
        and words.stem(corner) == words.stem(below)
    ):
        return False  # it is named like the rows below
    cells = [
        cell for cell in (rows[0].cells if is_number(corner) else rest) if not words.meaning(cell)
    ]
    numbers, times = words.whole_numbers(cells), list(map(rough_value, rows[1].cells[1:50]))
    counts = words.counts_up(cells) and len(cells) >= {
        "0": 2,
        "1": 3 if is_number(corner) else 2,
    }.get(cells[0], math.inf)
    far = len(set(numbers)) == len(numbers) > 2 and all(
        0 < 10 * time < min(numbers) for time in times
    )
    if not (counts or far):
        return False
    doubt = (
        f"{rows[0].place} has {brief_list(cells, 3)}: it may number the columns or hold times; "
        "choose with --header or --no-header"
    )
    if (
        not is_number(corner)
        and words.kind_of([row.cells[0] for row in rows[1:50]])[1]
        and not words.hints_at_machine(corner)
    ):
        return True  # over Machine 1, Machine 2 and so on, it is not one of them
    if not counts or (not is_number(corner) and (len(corner) == len(below) or cells == ["1", "2"])):
        grid.doubts.append(doubt)
        return False
    if is_number(corner) or len(cells) <= 3:
        raise InputError(doubt)
    return True
