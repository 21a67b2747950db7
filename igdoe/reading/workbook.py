"""From a sheet of an xlsx workbook to cells."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from typing import Any

from igdoe.display.text import brief
from igdoe.errors import InputError
from igdoe.extras import import_extra
from igdoe.reading.grid import Grid, Line, check_cells, tidy
from igdoe.reading.numbers import UNCALCULATED, is_time
from igdoe.reading.options import choose

Sheet = Any  # openpyxl has no type annotations

# openpyxl's quick mode shows neither of these, so they are looked up in the sheet's XML.
_MERGED = re.compile(rb'mergeCell ref="([A-Z]+\d+:[A-Z]+\d+)"')
_FORMULA = re.compile(  # a formula's cell, if its stored value is absent or 0
    rb'<c (?![^>]*t="str")[^>]*?\br="(\w+)"[^>]*><f[^>]*(?:/>|>[^<]*</f>)'
    rb"(?:<v ?/>|<v>(0?)</v>)?</c>"
)


def grid_from_workbook(content: bytes, pick: int | str | None) -> Grid:
    """The sheet that was picked, or else the one visible sheet that has times."""
    openpyxl = import_extra("openpyxl", "xlsx")
    try:
        settings = _settings(content)
        if b"purl.oclc.org/ooxml" in settings:
            raise InputError("it is a Strict Open XML workbook; save it as a plain xlsx workbook")
        # A program that cannot calculate stores 0 for each formula, and asks for a calculation.
        is_stale = bool(re.search(rb'fullCalcOnLoad="(1|true)"', settings))
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which we do not read
            book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
            titles = [sheet.title for sheet in book.worksheets]
            if pick is not None:
                return _grid(book.worksheets[choose(titles, pick, "sheet")], is_stale)
            visible = [sheet for sheet in book.worksheets if sheet.sheet_state == "visible"]
            grids = {sheet.title: _grid(sheet, is_stale) for sheet in visible}
    except InputError:
        raise
    except Exception as error:  # openpyxl passes on whatever its zip and XML parsers raise
        raise InputError(f"it is not a readable xlsx workbook ({brief(error)})") from None
    hidden = [f"hidden sheet {title!r}" for title in titles if title not in grids]
    with_times = [title for title, grid in grids.items() if _holds_a_time(grid)]
    if not with_times:
        hint = f"; to read the {hidden[0]}, name it with --pick" if hidden else ""
        raise InputError(f"no visible sheet holds numbers{hint}")
    if len(with_times) > 1:
        choose(titles, None, "sheet")  # it refuses, and lists the sheets
    grids[with_times[0]].left_out += hidden
    return grids[with_times[0]]


def _settings(content: bytes) -> bytes:
    """The XML that describes the whole workbook. openpyxl does not pass it on as it stands."""
    archive = zipfile.ZipFile(io.BytesIO(content))
    names = [name for name in archive.namelist() if re.fullmatch(r"xl/workbook\d*\.xml", name)]
    return archive.open(names[0]).read(2**24) if names else b""


def _holds_a_time(grid: Grid) -> bool:
    return any(is_time(cell) or cell == UNCALCULATED for _, cells in grid.lines for cell in cells)


def _grid(sheet: Sheet, is_stale: bool) -> Grid:
    """The cells of one sheet. Formulas without a value are marked, and merged cells are filled."""
    boundaries = import_extra("openpyxl.utils", "xlsx").range_boundaries
    count, merged, no_value = 0, [], []
    for piece in _xml_rows(sheet):
        count += piece.count(b"<c ") + piece.count(b"<c>")
        check_cells(count)
        merged += _MERGED.findall(piece)
        if b"<f" in piece:  # the pattern is slow, and most sheets have no formula
            no_value += [cell for cell, zero in _FORMULA.findall(piece) if is_stale or not zero]

    sheet.reset_dimensions()  # some programs store a wrong size, which would cut the table
    rows, count = [], 0
    for row in sheet.iter_rows(values_only=True):
        count += len(row)
        check_cells(count)
        rows.append(["" if value is None else str(value).strip() for value in row])
    for reference in no_value:
        column, row, _, _ = boundaries(reference.decode())
        rows[row - 1][column - 1] = UNCALCULATED
    for reference in merged:
        left, top, right, bottom = boundaries(reference.decode())
        value = "".join(rows[top - 1][left - 1 : left]) if top <= len(rows) else ""
        # A merged time fills each of its cells, and a merged name fills each of its rows.
        if not value or (right > left and not is_time(value)):
            continue  # text that is merged across columns is a title, and stays one cell
        width = right - left + 1
        for cells in rows[top - 1 : bottom]:
            check_cells(count := count + left + width)
            cells += [""] * (left - 1 - len(cells))
            cells[left - 1 : left - 1 + width] = [value] * width
    lines = [Line(f"row {k}", cells) for k, cells in enumerate(rows, 1) if cells]
    lines = [line for line in lines if not line.cells[0].startswith("# ")]
    return Grid(tidy(lines), None, f"sheet {sheet.title!r}")


def _xml_rows(sheet: Sheet) -> Iterator[bytes]:
    """The sheet's XML, in pieces that end between two cells."""
    rest = b""
    with sheet._get_source() as source:
        while piece := source.read(2**22):
            whole, end, rest = (rest[-(2**22) :] + piece).rpartition(b"</c>")
            yield whole + end
    yield rest
