"""From a table as people keep it, in either orientation, to an instance with its names."""

from collections.abc import Sequence

from igdoe.errors import InputError
from igdoe.problem.instance import Instance
from igdoe.problem.times import as_times
from igdoe.reading import headings, margins
from igdoe.reading.grid import Grid, Line
from igdoe.reading.long_form import long_columns, read_long
from igdoe.reading.numbers import find_decimal_mark, parse_times
from igdoe.reading.options import ReadOptions
from igdoe.reading.sized import looks_like_pairs, without_machine_numbers
from igdoe.support.files import from_cell


def read_table(grid: Grid, options: ReadOptions, name: str) -> Instance:
    header, rows = margins.header_and_rows(grid, options)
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
    if header and margins.has_spare_index(header, rows):
        header, *rows = (Line(place, cells[1:]) for place, cells in [header, *rows])
    if columns := long_columns(header, rows, options.layout):
        return read_long(rows, columns, delimiter, options, name)
    if header and options.labels is None:
        header, *rows = margins.job_column_first(header, rows)
    unmarked_pairs = not header and len(rows) > 1 and len(rows[0].cells) > 3
    if options.layout == "pairs" or (
        options.layout is None and unmarked_pairs and looks_like_pairs(rows)
    ):
        header, rows, note = None, without_machine_numbers(rows), f" of pairs{note}"

    across = [Line(header.place, [cell]) for cell in header.cells] if header else []
    down: list[Line] = []
    corner = ""
    if margins.has_labels(header, rows, options.labels):
        corner = across.pop(0).cells[0] if across else ""
        down = [Line(place, cells[:1]) for place, cells in rows]
        rows = [Line(place, cells[1:]) for place, cells in rows]
    if not rows[0].cells:
        raise InputError(f"{rows[0].place} has a name but no times")
    row_names, column_names = _names(down), _names(across)
    for k, title in enumerate(column_names):
        if len(rows) > 1 and all(margins.is_text(row.cells[k]) for row in rows):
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
