"""Tables as people keep them: titles, a header, a column of names, and either orientation."""

import math
from collections import Counter
from collections.abc import Sequence

from igdoe.data import headings
from igdoe.data.grid import SPACES, Grid, Line, is_number
from igdoe.data.long_form import long_columns, read_long
from igdoe.data.numbers import MISSING, find_decimal_mark, parse_times
from igdoe.data.options import ReadOptions
from igdoe.data.sized import looks_like_pairs, without_machine_numbers
from igdoe.errors import InputError
from igdoe.files import from_cell
from igdoe.problem.instance import Instance
from igdoe.problem.times import as_times


def read_table(grid: Grid, options: ReadOptions, name: str) -> Instance:
    header, rows = _header_and_rows(grid, options)
    skipped = len(grid.lines) - len(rows) - (header is not None)
    note = f"; {skipped} title line{'s' * (skipped > 1)} skipped" if skipped else ""
    return read_rows(header, rows, grid.delimiter, options, name, note)


def read_rows(
    header: Line | None,
    rows: list[Line],
    delimiter: str | None,
    options: ReadOptions,
    name: str,
    note: str = "",
) -> Instance:
    """An instance from rows of equal width."""
    if header and _has_spare_index(header, rows):
        header, *rows = (Line(place, cells[1:]) for place, cells in [header, *rows])
    if columns := long_columns(header, rows, options.layout):
        return read_long(rows, columns, delimiter, options, name)
    if header and options.labels is None:
        header, *rows = _job_column_first(header, rows)
    unmarked_pairs = not header and len(rows) > 1 and len(rows[0].cells) > 3
    if options.layout == "pairs" or (
        options.layout is None and unmarked_pairs and looks_like_pairs(rows)
    ):
        header, rows, note = None, without_machine_numbers(rows), f" of pairs{note}"

    across = [Line(header.place, [cell]) for cell in header.cells] if header else []
    down: list[Line] = []
    corner = ""
    if _has_labels(header, rows, options.labels):
        corner = across.pop(0).cells[0] if across else ""
        down = [Line(place, cells[:1]) for place, cells in rows]
        rows = [Line(place, cells[1:]) for place, cells in rows]
    if not rows[0].cells:
        raise InputError(f"{rows[0].place} has a name but no times")
    row_names, column_names = _names(down), _names(across)
    for k, title in enumerate(column_names):
        if len(rows) > 1 and all(_is_text(row.cells[k]) for row in rows):
            raise InputError(f"{across[k].place}: the column {title!r} holds text; delete it")
    times = parse_times(rows, options.decimal or find_decimal_mark(rows, delimiter))
    matrix = as_times(times)
    if options.layout is None:
        _refuse_unnamed_totals(times, rows)

    layout = options.layout or _orientation(corner, row_names, column_names)
    named = ", with names" if row_names or column_names else ""
    if layout == "machine-rows":
        read_as = f"one row per machine{named}{note}"
        return Instance(matrix.T, name, column_names, row_names, read_as=read_as)
    return Instance(matrix, name, row_names, column_names, read_as=f"one row per job{named}{note}")


def _is_text(cell: str) -> bool:
    return not is_number(cell) and cell.lower() not in MISSING


def _holds_times(line: Line) -> bool:
    cells = [cell for cell in line.cells[1:] or line.cells if cell]
    values = sum(is_number(cell) or cell.lower() in MISSING for cell in cells)
    long_row = len(line.cells) <= 5 and any(map(is_number, line.cells[2:]))
    return is_number(line.cells[0]) or 2 * values >= len(cells) or long_row


def _header_and_rows(grid: Grid, options: ReadOptions) -> tuple[Line | None, list[Line]]:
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


def _has_spare_index(header: Line, rows: list[Line]) -> bool:
    """pandas writes its index before the column of names."""
    return (
        len(header.cells) > 2
        and headings.INDEX.fullmatch(header.cells[0]) is not None
        and headings.whole_numbers([row.cells[0] for row in rows]) is not None
        and (
            headings.names_a_column(header.cells[1]) or all(_is_text(row.cells[1]) for row in rows)
        )
    )


def _job_column_first(header: Line, rows: list[Line]) -> list[Line]:
    found = [k for k, cell in enumerate(header.cells) if headings.JOB.fullmatch(cell)]
    k = found[0] if len(found) == 1 and not headings.names_a_column(header.cells[0]) else 0
    lines = [header, *rows]
    return [Line(at, [c[k], *c[:k], *c[k + 1 :]]) for at, c in lines] if k else lines


def _has_labels(header: Line | None, rows: list[Line], told: bool | None) -> bool:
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
    texts = [r for r in rows if _is_text(r.cells[0])]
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


def _names(cells: Sequence[Line]) -> list[str]:
    seen: dict[str, str] = {}
    for place, (cell,) in cells:
        name = from_cell(cell)
        if headings.TOTAL.fullmatch(name):
            raise InputError(f"{place}: {name!r} looks like totals; delete or rename it")
        if headings.NOT_A_MACHINE.fullmatch(name):
            raise InputError(f"{place}: {name!r} is not a processing time; delete or rename it")
        if not name:
            raise InputError(f"{place}: a name is missing")
        if name in seen:
            raise InputError(f"{place}: the name {name!r} is repeated (first on {seen[name]})")
        seen[name] = place
    return list(seen)


def _refuse_unnamed_totals(times: list[list[float]], rows: list[Line]) -> None:
    def adds_up(series: Sequence[float]) -> bool:
        total = sum(series[:-1])
        return total == series[-1] or (
            isinstance(total, float) and abs(total - series[-1]) <= 1e-9 * total
        )

    def totals_last(table: Sequence[Sequence[float]]) -> bool:
        # Too few sums, or sums of mostly zeros, can match by chance.
        telling = sum(sum(map(bool, series[:-1])) > 1 for series in table[:50])
        return telling > 1 and len(table) * len(table[0]) > 6 and all(map(adds_up, table))

    keep = "delete it, or keep it with --layout job-rows or --layout machine-rows"
    if totals_last(list(zip(*times, strict=True))):
        raise InputError(f"{rows[-1].place} holds the totals of the rows above; {keep}")
    if totals_last(times):
        raise InputError(f"{rows[0].place}: the last column holds each row's total; {keep}")


def _orientation(corner: str, row_names: list[str], column_names: list[str]) -> str:
    down, across = headings.kind_of(row_names), headings.kind_of(column_names)
    jobs_down = bool(headings.JOB.fullmatch(corner)) or down == "job" or across == "machine"
    machines_down = bool(headings.MACHINE.fullmatch(corner)) or down == "machine" or across == "job"
    if down and across and down != across:  # the names outweigh the corner
        return f"{down}-rows"
    if jobs_down and machines_down:
        raise InputError(
            "the names do not agree on whether a row is a job or a machine; "
            "say which with --layout job-rows or --layout machine-rows"
        )
    return "machine-rows" if machines_down else "job-rows"
