"""Finding what surrounds a table's times: titles, the header, and a column of names."""

import math
from collections import Counter

from igdoe.errors import InputError
from igdoe.reading import headings
from igdoe.reading.grid import SPACES, Grid, Line, is_number
from igdoe.reading.numbers import MISSING
from igdoe.reading.options import ReadOptions


def is_text(cell: str) -> bool:
    return not is_number(cell) and cell.lower() not in MISSING


def _holds_times(line: Line) -> bool:
    cells = [cell for cell in line.cells[1:] or line.cells if cell]
    values = sum(is_number(cell) or cell.lower() in MISSING for cell in cells)
    long_row = len(line.cells) <= 5 and any(map(is_number, line.cells[2:]))
    return is_number(line.cells[0]) or 2 * values >= len(cells) or long_row


def header_and_rows(grid: Grid, options: ReadOptions) -> tuple[Line | None, list[Line]]:
    lines, spaced = grid.lines, grid.delimiter == SPACES
    widths = Counter(len(line.cells) for line in lines if _holds_times(line))
    if not widths:
        raise InputError("it holds no table of times")
    width = max(widths, key=lambda w: (widths[w], w))
    start = next(
        k for k, line in enumerate(lines) if len(line.cells) == width and _holds_times(line)
    )

    texts = [k for k in range(start) if not _holds_times(lines[k])]
    if spaced:  # a title has many words too, so only the nearest line can be the header
        fitting = [k for k in texts[-1:] if len(lines[k].cells) == width]
    else:
        fitting = [k for k in texts if len(lines[k].cells) - lines[k].cells.count("") > 1]
        fitting = [k for k in fitting if len(lines[k].cells) >= width] or texts[-1:] * (width == 1)
    header = None
    if fitting and options.header is not False:
        header, rows = lines[fitting[0]], lines[fitting[0] + 1 :]
    else:
        labelled = not is_number(lines[start].cells[0])
        while start and _is_short_row(lines[start - 1], labelled):
            start -= 1
        rows = lines[start:]
        above = lines[start - 1] if start else None
        first_column = [row.cells[0] for row in rows]
        if above and len(above.cells) == width - 1 > 1 and options.header is not False:
            # R and pandas leave out the corner above the names.
            if labelled or (len(rows) > 1 and headings.counts_up(first_column)):
                header = Line(above.place, ["", *above.cells])
        elif _numbers_are_a_header(rows, options.header):
            header, *rows = rows
    if not rows:
        raise InputError("it has a header but no times")

    width = len(header.cells) if header else width
    for row in rows:
        if len(row.cells) != width:
            model = f"the header on {header.place} has" if header else "the other rows have"
            cause = "a time is missing" if len(row.cells) < width else "the row is ragged"
            hint = ", or the file is truncated" if row is rows[-1] else ""
            raise InputError(
                f"{row.place} has {len(row.cells)} cells, but {model} {width}: {cause}{hint}"
            )
    return header, rows


def _is_short_row(line: Line, labelled: bool) -> bool:
    """Whether a line above the table is a faulty row of it, rather than a title."""
    first = line.cells[0]
    return _holds_times(line) and (labelled or is_number(first) or first.lower() in MISSING)


def _numbers_are_a_header(rows: list[Line], told: bool | None) -> bool:
    if told is not None or len(rows) < 2:
        return bool(told)
    (corner, *rest), below = rows[0].cells, rows[1].cells[0]
    if corner and headings.names_a_column(corner):
        return True
    if not corner:
        return not is_number(below) or (headings.counts_up(rest) and rest[0] in ("0", "1"))
    numbers = rows[0].cells if is_number(corner) else rest
    numbering = headings.counts_up(numbers) and len(numbers) >= {"0": 2, "1": 3}.get(
        numbers[0], math.inf
    )
    like_the_names_below = not is_number(corner) and (
        headings.stem(corner) == headings.stem(below) or len(corner) == len(below)
    )
    if numbering and not like_the_names_below:
        raise InputError(
            f"{rows[0].place} counts {', '.join(numbers[:3])}: it may number the columns or hold "
            "times; choose with --header or --no-header"
        )
    return False


def has_spare_index(header: Line, rows: list[Line]) -> bool:
    """pandas writes its index before the column of names."""
    return (
        len(header.cells) > 2
        and headings.INDEX.fullmatch(header.cells[0]) is not None
        and headings.whole_numbers([row.cells[0] for row in rows]) is not None
        and (headings.names_a_column(header.cells[1]) or all(is_text(row.cells[1]) for row in rows))
    )


def job_column_first(header: Line, rows: list[Line]) -> list[Line]:
    found = [k for k, cell in enumerate(header.cells) if headings.JOB.fullmatch(cell)]
    k = found[0] if len(found) == 1 and not headings.names_a_column(header.cells[0]) else 0
    lines = [header, *rows]
    return [Line(at, [c[k], *c[:k], *c[k + 1 :]]) for at, c in lines] if k else lines


def has_labels(header: Line | None, rows: list[Line], told: bool | None) -> bool:
    if told is not None:
        return told
    column = [row.cells[0] for row in rows]
    hashed = [row for row in rows if row.cells[0].startswith("#")]
    if 0 < len(hashed) < len(rows):
        raise InputError(
            f"{hashed[0].place} may be a comment or a name that starts with #; "
            "put a space after the # of a comment, or keep the row with --labels"
        )
    if header and headings.names_a_column(header.cells[0]):
        return True
    texts = [r for r in rows if is_text(r.cells[0])]
    if texts and not any(map(is_number, column)):
        return True
    choice = "say whether the first column holds names, with --labels or --no-labels"
    if texts:
        raise InputError(f"{texts[0].place}: {texts[0].cells[0]!r} is not a number; {choice}")
    stems = [headings.stem(cell) for cell in header.cells] if header else []
    if len(set(stems)) == 1 or len(rows[0].cells) == 1:
        return False
    numbers = headings.whole_numbers(column) or []
    rising = numbers == sorted(set(numbers))
    odd_one_out = len(stems) > 2 and len(set(stems[1:])) == 1 and len(set(numbers)) == len(rows)
    if odd_one_out or (rising and len(numbers) >= (3 if headings.counts_up(column) else 7)):
        raise InputError(
            f"{rows[0].place}: {', '.join(column[:3])}, ... may be job numbers or times; {choice}"
        )
    return False
