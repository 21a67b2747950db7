"""From cells to times: decimal marks, thousands separators, and what is not a time."""

import math
import re
from collections.abc import Sequence

from igdoe.errors import InputError
from igdoe.reading.grid import Line

MISSING = {"", "nan", "na", "n/a", "#n/a", "<na>", "null", "none", "inf", "-inf", "-", "?"}
_PLAIN = re.compile(r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?")
_GROUPED = {
    ".": re.compile(r"[-+]?[1-9]\d{0,2}(?:[,'\xa0\u202f]\d{3})+(?:\.\d*)?"),
    ",": re.compile(r"[-+]?[1-9]\d{0,2}(?:[.'\xa0\u202f]\d{3})+(?:,\d*)?"),
}
_MAX_DIGITS = 1000


def find_decimal_mark(lines: Sequence[Line], delimiter: str | None) -> str:
    """The mark of the first cell that can be read in only one way."""
    unsure = None
    for place, cells in lines:
        joined = "".join(cells)
        if "." not in joined and "," not in joined:
            continue
        for cell in cells:
            point, comma = _number(cell, "."), _number(cell, ",")
            if (point is None) != (comma is None):
                return "," if point is None else "."
            # 1.234 is in doubt only beside semicolons, which come with decimal commas.
            if point != comma and ("," in cell or delimiter == ";"):
                unsure = unsure or (place, cell)
    if unsure:
        raise InputError(
            f"{unsure[0]}: {unsure[1]!r} may be a decimal or have a thousands separator; "
            "give the decimal mark with --decimal . or --decimal ,"
        )
    return "."


def parse_times(lines: Sequence[Line], mark: str) -> list[list[float]]:
    rows: list[list[float]] = []
    for place, cells in lines:
        if "".join(cells).isdecimal() and all(cells) and max(map(len, cells)) < _MAX_DIGITS:
            rows.append(list(map(int, cells)))
        else:
            rows.append([_time(cell, mark, place, k) for k, cell in enumerate(cells, 1)])
    return rows


def _time(cell: str, mark: str, place: str, k: int) -> float:
    value = _number(cell, mark)
    if value is not None and 0 <= value < math.inf:
        return value
    shown = repr(cell[:40])
    if cell.lower() in MISSING:
        fault = f"is missing{f' ({shown})' if cell else ''}; write 0 where a job skips a machine"
    elif value is None:
        fault = f"is not a number: {shown}"
        if _number(cell, ".,".replace(mark, "")) is not None:
            fault += f" (the decimal mark here is {mark!r}; see --decimal)"
    else:
        fault = f"is {'negative' if value < 0 else 'too large'}: {shown}"
    raise InputError(f"{place}: time {k} {fault}")


def _number(cell: str, mark: str) -> float | None:
    if len(cell) >= _MAX_DIGITS:
        return None
    cell = cell.replace("\u2212", "-")
    if len(cell) > 4 and _GROUPED[mark].fullmatch(cell):
        cell = re.sub(rf"[^-\d{mark}]", "", cell)
    if mark == ",":
        if "." in cell:
            return None
        cell = cell.replace(",", ".")
    if not _PLAIN.fullmatch(cell):
        return None
    return int(cell) if cell.lstrip("+-").isdecimal() else float(cell)
