"""Header detection, step 1 of `tables.py`: where the table begins and ends, and its header.

From top to bottom, a grid may hold titles, a header, a row of units, the rows of times, and
footnotes. The rows of times are found first, and the rest is found from there.
Throughout the reader, the *corner* is the top-left cell of the table.
"""

import re
from collections import Counter
from itertools import zip_longest

from igdoe.display.text import brief_list, shorten
from igdoe.errors import InputError
from igdoe.reading import words
from igdoe.reading.grid import SPACES, Column, Grid, Line, Table
from igdoe.reading.numbers import is_number, is_plain, is_time, is_time_or_missing, rough_value
from igdoe.reading.options import ReadOptions

# The index of the table's top line, and the header's cells. Without a header, there are no cells.
Top = tuple[int, list[str]]


def find_table(grid: Grid, options: ReadOptions) -> Table:
    """Separate the header, the units and the rows from the notes around them."""
    lines = grid.lines
    start, end = _find_rows_of_times(grid)
    of_words = options.header is not False and _header_of_words(grid, start, end)
    top, header = of_words or _header_among_rows(grid, start, end, options.header)

    rows = lines[top + 1 : end] if header else lines[top:end]
    units = []
    if header and rows and (_is_row_of_units(rows[0]) or set(rows[0].cells) <= {"", "-"}):
        units = list(map(words.as_unit, rows.pop(0).cells))
        if grid.delimiter == SPACES:  # spaces cannot show the empty cell under the corner
            units = [""] * (len(header) - len(units)) + units
    if not rows:
        raise InputError("it has a header but no times")
    # Under a header, a short row's missing time is reported later, by its column.
    allow_short = bool(header) and grid.delimiter != SPACES
    _refuse_ragged(rows, len(header or lines[start].cells), allow_short)

    units += [""] * max(len(header), *(len(row.cells) for row in rows))
    by_column = enumerate(zip_longest(header, *(row.cells for row in rows), fillvalue=""))
    columns = [Column(k, cells[0], cells[1:], units[k], bool(header)) for k, cells in by_column]
    notes = [" ".join(filter(None, line.cells[:50]))[:200] for line in lines[:top] + lines[end:]]
    grid.leave_out("note", *(shorten(note, 40) for note in notes))
    caption = notes[top - 1] if top > 0 else ""
    return Table(columns, [row.place for row in rows], notes, caption, grid, options)


def _find_rows_of_times(grid: Grid) -> tuple[int, int]:
    """The index of the first full row of times, and the index at which the footnotes begin.

    A row is full if it has the commonest width among the lines that hold times.
    """
    widths = {k: len(line.cells) for k, line in enumerate(grid.lines) if _holds_times(line, grid)}
    if not widths:
        seen = f"{grid.lines[0].place} holds {brief_list(grid.lines[0].cells, 8)}"
        raise InputError(f"it holds no table of times: {seen}. Write a row per job, as in A,20,25")
    counts = Counter(widths.values())
    full_width = max(counts, key=lambda width: (counts[width], width))
    start = next(k for k in widths if widths[k] == full_width)
    end = len(grid.lines)
    while _is_footnote(grid.lines[end - 1], end - 1 in widths, full_width):
        end -= 1
    return start, end


def _header_of_words(grid: Grid, start: int, end: int) -> Top | None:
    """The usual header: a line of words above the first row, which reaches over all the times."""
    lines = grid.lines
    width, needed = len(lines[start].cells), _width_of_times(lines[start:end])
    candidates = []
    for k, line in enumerate(lines[:start]):
        is_under_header = k > 0 and len(lines[k - 1].cells) >= needed
        if not _holds_times(line, grid) and not (is_under_header and _is_row_of_units(line)):
            candidates.append(k)

    def fits(k: int) -> bool:
        cells = lines[k].cells
        if grid.delimiter == SPACES or width == 1:
            # Here a title looks like a header, so only the line nearest to the rows may be one.
            return k == candidates[-1] and len(cells) == width
        # A title fills one cell. So does the header of two columns, if its corner is empty.
        is_title = len(cells) - cells.count("") <= 1 and not (width == 2 and k == start - 1)
        return len(cells) >= needed and not is_title and not is_sentence(lines[k])

    fitting = list(filter(fits, candidates))
    if not fitting:
        return None
    # If several lines could be the header, take the last whose first cell is empty or a known word.
    # If there is none, take the top one.
    with_corner = [k for k in fitting if words.meaning(lines[k].cells[0]) or not lines[k].cells[0]]
    top = with_corner[-1] if with_corner else fitting[0]

    # A header may stand on two lines. A known word on the upper line fills a gap in the lower.
    upper = []
    if top > 0 and grid.delimiter != SPACES and 1 < len(lines[top - 1].cells) <= width + 1:
        upper = [cell if words.meaning(cell) else "" for cell in lines[top - 1].cells]
    return top, [low or high for low, high in zip_longest(lines[top].cells, upper, fillvalue="")]


def _header_among_rows(grid: Grid, start: int, end: int, has_header: bool | None) -> Top:
    """The other headers: one above a row of units, one without a corner, and one of numbers.

    `has_header` is the user's option. If it is None, the content decides.
    """
    lines, width = grid.lines, len(grid.lines[start].cells)
    has_names = not is_time(lines[start].cells[0])
    while start > 0 and _is_faulty_row(lines[start - 1], has_names, width):
        start -= 1
    rows = lines[start:end]

    if start > 0 and has_header is not False:
        above = lines[start - 1]
        if start > 1 and _is_row_of_units(above):
            return start - 2, lines[start - 2].cells
        # R and pandas write no corner, so their header is one cell shorter than the rows.
        if len(above.cells) == width - 1 > 1 and not is_sentence(above):
            is_numbered = len(rows) > 1 and words.counts_up([row.cells[0] for row in rows])
            if has_names or is_numbered:
                return start - 1, ["", *above.cells]

    if has_header is None and len(rows) > 1:
        has_header = _is_row_of_units(rows[1]) or _first_row_is_header(rows, grid)
    return start, lines[start].cells if has_header else []


def _first_row_is_header(rows: list[Line], grid: Grid) -> bool:
    """Whether a first row that holds numbers is a header. Its words are asked first."""
    corner, *rest = rows[0].cells
    below_corner, *below_rest = rows[1].cells
    if words.meaning(corner) in (*words.NAME_HEADINGS, "id") and corner != below_corner:
        return True
    if not corner:  # it is a header's corner, or else the first time is missing
        has_words = not all(map(is_time_or_missing, [*rest[:50], below_corner]))
        least = min(words.whole_numbers(rest), default=0)
        are_ids = least > 10 * max(map(rough_value, rows[1].cells))
        return has_words or are_ids or words.is_numbering(rest)
    for cell, below in zip(rest[:50], below_rest, strict=False):
        if words.meaning(cell) in words.NOT_TIMES and is_time(below):  # as in "Item, 1, 2, Due"
            return True
    stem = words.stem(corner)
    if not is_number(corner) and stem is not None and stem == words.stem(below_corner):
        return False  # it is named like the next row, as J1 is like J2
    return _numbers_are_headings(rows, grid)


def _numbers_are_headings(rows: list[Line], grid: Grid) -> bool:
    """Whether the first row numbers the columns, when only its values can tell."""
    corner, *rest = rows[0].cells
    is_named = not is_number(corner)
    cells = [cell for cell in (rest if is_named else rows[0].cells) if not words.meaning(cell)]
    # A row that is only "1, 2" is too often a job's times.
    is_numbering = words.is_numbering(cells) and len(cells) >= (3 if corner == "1" else 2)
    # IDs, such as order numbers, are distinct and more than ten times as large as the times.
    numbers, times = words.whole_numbers(cells), map(rough_value, rows[1].cells[1:50])
    are_distinct = len(set(numbers)) == len(numbers) > 2
    are_ids = are_distinct and all(0 < 10 * time < min(numbers) for time in times)
    if not is_numbering and not are_ids:
        return False

    if is_named and not words.hints_at_machine(corner):
        _, is_sure = words.kind_of_names([row.cells[0] for row in rows[1:50]])
        if is_sure:  # the rows below are Machine 1, Machine 2 and so on, and this one is not
            return True
    doubt = (
        f"{rows[0].place} has {brief_list(cells, 3)}: it may number the columns or hold times; "
        "choose with --header or --no-header"
    )
    looks_like_a_row = is_named and (len(corner) == len(rows[1].cells[0]) or cells == ["1", "2"])
    if looks_like_a_row or not is_numbering:
        grid.doubts.append(doubt)
        return False
    if is_named and len(cells) > 3:  # so many times hardly count up by chance
        return True
    raise InputError(doubt)


def _refuse_ragged(rows: list[Line], width: int, allow_short: bool) -> None:
    """Refuse a row that has a time beyond the table's edge, or that ends before the last time."""
    needed = min(width, _width_of_times(rows))
    for row in rows:
        if any(map(is_time, row.cells[width:])) or (len(row.cells) < needed and not allow_short):
            raise InputError(
                f"{row.place} holds {brief_list(row.cells, 8, ' | ')}, but the table has {width} "
                "columns; give a row a time in every column, and begin a note with '# '"
            )


def _width_of_times(rows: list[Line]) -> int:
    """How many cells a row needs to reach the last column of times."""
    reached = (k for row in rows[:5] for k, cell in enumerate(row.cells, 1) if is_time(cell))
    return max(reached, default=1)


# The rest of this file tells what kind of line one line is.


def _is_mostly_times(line: Line) -> bool:
    """Whether at least half of its cells are times. The first cell may be a name."""
    if is_plain(line.cells[1:9]) and is_plain(line.cells[-2:]):  # a shortcut for large tables
        return True
    cells = [cell for cell in line.cells[1:40] or line.cells if cell]
    times = sum(map(is_time_or_missing, cells))
    return 2 * times >= len(cells) or (is_number(line.cells[0]) and len(cells) < 2)


def _holds_times(line: Line, grid: Grid) -> bool:
    """Whether it could be a row. One time among words will do, unless the line reads as prose."""
    if _is_mostly_times(line):
        return True
    is_prose = is_sentence(line) or (grid.delimiter == SPACES and len(line.cells) > 5)
    has_a_time = is_time(line.cells[0]) or any(map(is_time, line.cells[2:40]))
    return has_a_time and not is_prose


def is_sentence(line: Line) -> bool:
    return line.cells[-1].endswith((".", ":")) and len(line.text().split()) > 4


def _is_footnote(line: Line, holds_times: bool, width: int) -> bool:
    """Whether a last line is a remark, and not a job whose times are missing."""
    text, is_full = line.text(), len(line.cells) == width
    label, colon, _ = f"{text} ".partition(": ")
    # "Source: ..." marks a remark, but "Job 3: ..." names a row.
    is_marked = text.startswith(("*", "(")) or (bool(colon) and words.stem(label) is None)
    if holds_times:
        is_a_count = re.fullmatch(r"\d+( [a-z]+){2,}", text) is not None  # "4 rows selected"
        return not is_full and (is_marked or is_a_count)
    is_remark = len(text.split()) > 2 or bool(words.unit_in(text))
    return is_marked or is_sentence(line) or (is_remark and not is_full)


def _is_row_of_units(line: Line) -> bool:
    """Whether at least a third of its cells are units, and none is a time."""
    cells = [cell for cell in line.cells[1:50] if cell]
    is_header = {"job", "machine"} & set(map(words.meaning, cells))  # as in job,machine,minutes
    units = sum(bool(words.as_unit(cell)) for cell in cells)
    return units > 0 and 3 * units >= len(cells) and not any(map(is_time, cells)) and not is_header


def _is_faulty_row(line: Line, has_names: bool, width: int) -> bool:
    """Whether a line above the first full row is a row of the wrong width, and not a title."""
    if has_names and len(line.cells) == width - 1 and words.counts_up(line.cells):
        return False  # it is a header of numbers that lacks the corner
    return _is_mostly_times(line) and (has_names or is_time_or_missing(line.cells[0]))
