"""From cells to times: decimal marks, thousands separators, units, and what is not a time.

`read_times` is the last step of every reader. The functions above it judge single cells, and serve
the earlier steps as evidence.
"""

import math
import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from igdoe.display.text import brief
from igdoe.errors import InputError
from igdoe.problem.times import Array, as_times
from igdoe.reading.grid import Grid
from igdoe.reading.words import UNITS, as_unit

UNCALCULATED = "\0formula"  # stands for a formula whose value the workbook does not hold
ZERO_IS_NO_SKIP = "0 means no work, but the job still waits its turn on that machine"
_MISSING = {"", *"nan na n/a #n/a <na> null none inf -inf - \u2013 \u2014 ?".split()}
_NUMBER_LIKE = re.compile(r"[-+]?[.,]?\d(?:[\d.,'\xa0\u202f]*\d)?\.?(?:[eE][-+]?\d+)?")
_PLAIN = re.compile(r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?")
# Numbers with thousands separators, for each decimal mark.
_GROUPED = {
    ".": re.compile(r"[-+]?[1-9]\d{0,2}(?:[,'\xa0\u202f]\d{3})+(?:\.\d*)?"),
    ",": re.compile(r"[-+]?[1-9]\d{0,2}(?:[.'\xa0\u202f]\d{3})+(?:,\d*)?"),
}
# "1:30", "1:30:15", "1h30" or "2 days, 1:30". The groups are days, hours, minutes and seconds.
_CLOCK = re.compile(
    r"(?:(\d+) days?,? )?(\d+)(?::| ?h ?)([0-5]\d)(?::([0-5]\d(?:\.\d+)?)| ?m(?:in)?)?"
)
_WITH_UNIT = re.compile(r"([-+]?[\d.,]+)\s*([^\W\d]{1,10})\.?")
# The minus sign, and the full-width point, comma and colon.
_SIGNS = str.maketrans("\u2212\uff0e\uff0c\uff1a", "-.,:")
_MAX_DIGITS = 1000


class TimeCells(NamedTuple):
    """A row or a column of times. `where(k)` names its cell k for a message."""

    cells: Sequence[str]
    where: Callable[[int], str]
    unit: str = ""  # what its heading states


def is_number(cell: str) -> bool:
    return cell.isdecimal() or _NUMBER_LIKE.fullmatch(_ascii_signs(cell[:_MAX_DIGITS])) is not None


def is_plain(cells: Sequence[str]) -> bool:
    """Whether they hold nothing but digits and points: a quick test, for large tables."""
    return "".join(cells).replace(".", "").isdecimal()


def is_time(cell: str) -> bool:
    """Whether it is a number, a number with a unit, or h:mm."""
    return is_number(cell) or _split_unit(cell)[1] != ""


def is_missing(cell: str) -> bool:
    return cell[:9].lower() in _MISSING or cell == UNCALCULATED


def is_time_or_missing(cell: str) -> bool:
    return is_time(cell) or is_missing(cell)


def rough_value(cell: str) -> float:
    """Its value before the decimal mark is settled, for weighing evidence. NaN if it has none."""
    value = _number(_split_unit(cell)[0].replace(",", ".")[:100], ".")
    return math.nan if value is None or value > 1e300 else value


def read_times(lines: Sequence[TimeCells], decimal: str | None, grid: Grid) -> tuple[Array, str]:
    """A row of times for each line, and their unit. Mixed units are converted to the smallest."""
    if all(map(_is_whole, lines)):  # a shortcut for large tables
        matrix = np.fromstring(" ".join(" ".join(line.cells) for line in lines), np.int64, sep=" ")
        if matrix.max() < 2**53:
            return as_times(matrix.reshape(len(lines), -1)), ""
    mark = decimal or _decimal_mark(lines, grid)
    parsed = [_parse(line, mark) for line in lines]
    units = set[str]().union(*(its_units for _, its_units in parsed))
    smallest = min(units - {""}, key=UNITS.__getitem__, default="")
    # If some headings state a unit and the rest state none, it holds for all.
    has_one_unit = len(units) == 1 or (units == {"", smallest} and any(line.unit for line in lines))
    if not has_one_unit:
        for line, (values, its_units) in zip(lines, parsed, strict=True):
            _convert(line, values, its_units, smallest)
    rows = [values for values, _ in parsed]
    matrix = np.array(rows)
    return as_times(matrix if matrix.max() < 2**53 else rows), smallest  # huge integers stay exact


def _is_whole(line: TimeCells) -> bool:
    """Whether each cell holds ASCII digits and nothing else, and the heading states no unit."""
    digits = "".join(line.cells)
    return digits.isascii() and digits.isdecimal() and all(line.cells) and not line.unit


def _convert(line: TimeCells, values: list[float], units: list[str], target: str) -> None:
    """Convert `values` in place to the unit `target`. Only a time of 0 may lack a unit."""
    for k, unit in enumerate(units):
        if not unit and values[k] != 0:
            raise InputError(
                f"{line.where(k)} has no unit, while other times are in {target}; "
                "give a unit to all of them, or to none"
            )
        values[k] = round(values[k] * (UNITS[unit or target] // UNITS[target]), 9)


def _decimal_mark(lines: Sequence[TimeCells], grid: Grid) -> str:
    """The mark of the first cell that can be read in only one way."""
    unsure = None
    for line in lines:
        text = _ascii_signs("".join(line.cells))
        if "," not in text and "." not in text:
            continue
        for k, cell in enumerate(line.cells):
            number = _split_unit(cell)[0]
            point, comma = _number(number, "."), _number(number, ",")
            if (point is None) != (comma is None):
                return "," if point is None else "."
            # 1,234 is always in doubt. 1.234 is so only in a file with semicolons, because
            # such files usually have decimal commas.
            if point != comma and ("," in number or grid.delimiter == ";"):
                unsure = unsure or f"{line.where(k)}, {brief(cell)},"
    if unsure:
        grid.report_ambiguity(
            f"{unsure} may be a decimal or have a thousands separator; "
            "give the decimal mark with --decimal . or --decimal ,"
        )
    return "."


def _parse(line: TimeCells, mark: str) -> tuple[list[float], list[str]]:
    """Each cell's value, and each cell's unit."""
    cells, units = line.cells, [line.unit] * len(line.cells)
    digits = "".join(cells)
    with suppress(ValueError):  # shortcuts for whole numbers and for plain decimals
        if digits.isdecimal():
            return list(map(int, cells)), units
        if mark == "." and is_plain(cells) and max(map(len, cells)) < 16:
            return list(map(float, cells)), units
    values = []
    for k, cell in enumerate(cells):
        number, unit = _split_unit(cell)
        is_clock = _CLOCK.fullmatch(_ascii_signs(cell[:_MAX_DIGITS]))  # its seconds have a point
        value = _number(number, "." if is_clock else mark)
        if value is None or not 0 <= value < math.inf:
            raise InputError(f"{line.where(k)} {_fault(cell, value, mark)}")
        values.append(value)
        units[k] = unit or line.unit
    return values, units


def _fault(cell: str, value: float | None, mark: str) -> str:
    """The end of a message that says why the cell is not a time."""
    if cell == UNCALCULATED:
        return "is a formula that was never calculated; recalculate and save it in a spreadsheet"
    if is_missing(cell):
        return f"is missing{f' ({cell})' if cell else ''}; {ZERO_IS_NO_SKIP}"
    if value is not None:
        return f"is {'negative' if value < 0 else 'too large'}: {brief(cell)}"
    if _number(cell, ".,".replace(mark, "")) is not None:
        return f"is not a number: {brief(cell)} (the decimal mark here is {mark!r}; see --decimal)"
    return f"is not a number: {brief(cell)}"


def _ascii_signs(text: str) -> str:
    return text if text.isascii() else text.translate(_SIGNS)


def _split_unit(cell: str) -> tuple[str, str]:
    """`7 min` gives ("7", "minutes"), and so does `0:07`. A plain number has the unit ""."""
    cell = _ascii_signs(cell[:_MAX_DIGITS])
    if not cell.lstrip(".,")[:1].isdecimal() or len(cell) > 40:
        return cell, ""
    if match := _CLOCK.fullmatch(cell):
        minutes = (int(match[1] or 0) * 24 + int(match[2])) * 60 + int(match[3])
        seconds = float(match[4] or 0)
        return (str(60 * minutes + seconds), "seconds") if seconds else (str(minutes), "minutes")
    match = _WITH_UNIT.fullmatch(cell)
    unit = match and ("minutes" if match[2] == "m" else as_unit(match[2]))
    return (match[1], unit) if match and unit else (cell, "")


def _number(text: str, mark: str) -> float | None:
    """The value of `text` under this decimal mark; None if it is no number then."""
    if len(text) >= _MAX_DIGITS:
        return None
    if len(text) > 4 and _GROUPED[mark].fullmatch(text):
        text = re.sub(rf"[^-\d{mark}]", "", text)
    if mark == ",":
        if "." in text:
            return None
        text = text.replace(",", ".")
    if not _PLAIN.fullmatch(text):
        return None
    return int(text) if text.lstrip("+-").isdecimal() else float(text)
