"""From text or a workbook to lines of cells, without empty lines and comments."""

import csv
import io
import re
import unicodedata
import warnings
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, NamedTuple

from igdoe.errors import InputError
from igdoe.problem.times import MAX_CELLS, check_size
from igdoe.reading.options import choose
from igdoe.support.checks import import_extra

SPACES = " "
_DELIMITERS = {"\t": "tabs", ";": "semicolons", "|": "bars", ",": "commas"}
_NUMBER_LIKE = re.compile(r"[-+\u2212]?[.,]?\d(?:[\d.,'\xa0\u202f]*\d)?\.?(?:[eE][-+]?\d+)?")
_TRAILING_COMMENT = re.compile(r'(?<=\d)\s+(?:#|//)\s[^"]*$')
_SIZE = re.compile(r"\d+\s+\d+")


class Line(NamedTuple):
    place: str  # for messages: "line 7"
    cells: list[str]


@dataclass(frozen=True)
class Grid:
    lines: list[Line]
    delimiter: str | None  # None for cells that were never text
    description: str


def is_number(cell: str) -> bool:
    return cell.isdecimal() or _NUMBER_LIKE.fullmatch(cell) is not None


def grid_from_text(text: str) -> Grid:
    raw = unicodedata.normalize("NFC", text).split("\n")
    sample = [line for line in raw[:300] + raw[300:][-100:] if line.strip()]
    delimiter = _find_delimiter([line[:2000] for line in sample if line.lstrip()[:2] != "# "])
    if sample and len(text) > MAX_CELLS:
        typical = _split(sample[len(sample) // 2], delimiter)
        check_size(sum(map(bool, raw)) - 1, sum(map(is_number, typical)) - 1)

    lines, number = [], 0
    while number < len(raw):
        line, place = raw[number], f"line {number + 1}"
        number += 1
        if _is_comment(line, delimiter):
            continue
        # A quoted name may hold line breaks.
        if delimiter != SPACES and line.count('"') % 2 and _opens_quote(line, delimiter):
            closing = next((k for k in range(number, len(raw)) if raw[k].count('"') % 2), None)
            if closing is None:
                raise InputError(f"{place}: a quote is never closed; is the file truncated?")
            line, number = " ".join(raw[number - 1 : closing + 1]), closing + 1
        if "#" in line or "//" in line:
            line = _TRAILING_COMMENT.sub("", line)
        cells = _split(line, delimiter)
        if len(cells) == 1 and _SIZE.fullmatch(cells[0]):
            cells = cells[0].split()
        lines.append(Line(place, cells))
    return Grid(tidy(lines), delimiter, f"separated by {_DELIMITERS.get(delimiter, 'spaces')}")


def _opens_quote(line: str, delimiter: str) -> bool:
    return line[: line.rindex('"')].rstrip(" ")[-1:] in ("", delimiter)


def _split(line: str, delimiter: str) -> list[str]:
    if '"' in line and len(line) < csv.field_size_limit():
        line = " ".join(line.split()) if delimiter == SPACES else line
        cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    elif delimiter == SPACES:
        return line.split()
    else:
        cells = line.split(delimiter)
    return list(map(str.strip, cells))


def _find_delimiter(sample: list[str]) -> str:
    """The first delimiter that yields numbers at least as well as spaces do."""

    def numbers(lines: list[str], delimiter: str) -> float:
        rows = ([cell for cell in _split(line, delimiter)[1:] if cell] for line in lines)
        return sum(sum(map(is_number, row)) / len(row) for row in rows if row)

    commonest = max(sum(delimiter in line for line in sample) for delimiter in _DELIMITERS)
    for delimiter in _DELIMITERS:
        having = [line for line in sample if delimiter in line]
        if 2 * len(having) < commonest:  # it is part of a name or a title
            continue
        others = [line for line in sample if delimiter not in line]
        score = numbers(having, delimiter)
        # Tabs split like spaces, and names with spaces would count for the wrong side.
        spaced = numbers(having, SPACES) / (2 if delimiter == "\t" else 1)
        if score > 0 and score >= spaced and 2 * score >= numbers(others, SPACES):
            return delimiter
    if not numbers(sample, SPACES):  # the only numbers, if any, come first on their lines
        for delimiter in _DELIMITERS:
            if 2 * sum(delimiter in line for line in sample) > len(sample):
                return delimiter
    return SPACES


def _is_comment(line: str, delimiter: str) -> bool:
    line = line.lstrip()
    if not line.startswith(("#", "//")):
        return False
    if delimiter == SPACES or line.startswith(("//", "# ")):
        return True
    first, *rest = _split(line, delimiter)
    # "#,Cut,Weld" is a header, and "#12,4,7" may be the row of job #12.
    return not (any(rest) and (first == "#" or any(map(is_number, rest))))


def tidy(lines: Iterable[Line]) -> list[Line]:
    """Without empty lines, empty cells at the end of a line, and wholly empty columns."""
    kept = [line for line in lines if any(line.cells)]
    for _, cells in kept:
        while not cells[-1]:
            cells.pop()
    if not any("" in cells for _, cells in kept):
        return kept
    # A title is one cell, anywhere: it does not keep a column alive.
    rows = [cells for _, cells in kept if len(cells) - cells.count("") > 1]
    used = {k for cells in rows for k, cell in enumerate(cells) if cell}
    return [
        Line(place, [cell for k, cell in enumerate(cells) if cell or k in used])
        for place, cells in kept
    ]


def grid_from_workbook(content: bytes, pick: int | str | None) -> Grid:
    openpyxl = import_extra("openpyxl", "xlsx")
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which we do not read
            book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
            sheets = {sheet.title: _sheet_lines(sheet) for sheet in book.worksheets}
    except InputError:
        raise
    except Exception as error:  # openpyxl passes on whatever its zip and XML parsers raise
        raise InputError(f"it is not a readable xlsx workbook ({error})") from None
    if pick is None:
        sheets = {
            title: lines
            for title, lines in sheets.items()
            if any(is_number(cell) for line in lines for cell in line.cells)
        }
        if not sheets:
            raise InputError("it holds no numbers")
    title = list(sheets)[choose(list(sheets), pick, "sheet")]
    return Grid(sheets[title], None, f"sheet {title!r}")


def _sheet_lines(sheet: Any) -> list[Line]:
    sheet.reset_dimensions()  # some programs store a wrong size, which would cut the table
    lines, cells = [], 0
    for number, row in enumerate(sheet.iter_rows(values_only=True), 1):
        cells += len(row)
        if cells > 2 * MAX_CELLS:
            raise InputError(f"it is past the limit of {MAX_CELLS:,} times")
        texts = ["" if value is None else str(value).strip() for value in row]
        if not (texts and texts[0].startswith("# ")):
            lines.append(Line(f"row {number}", texts))
    return tidy(lines)
