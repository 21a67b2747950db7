"""A log of acceptance decisions, from two Python lists or from a CSV file."""

import csv
import math
import re
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from igdoe.display.text import brief
from igdoe.errors import InputError
from igdoe.files import decode, read_bytes
from igdoe.problem.times import Array
from igdoe.validation.rounding import as_number

_YES = ("1", "1.0", "true", "t", "yes", "y", "accept", "accepted")
_NO = ("0", "0.0", "false", "f", "no", "n", "reject", "rejected", "refused")
# Patterns for the headings of the two columns. The first pattern that fits a heading counts.
_MAKESPAN_HEADINGS = (
    r"(candidate|cand|new)\W?_?(makespans?|c_?max)?|(makespan|c_?max)\W?_?(candidate|cand|new)",
    r"makespans?|c_?max",
)
_DECISION_HEADINGS = (r"(is_?)?accept(ed)?|decision",)


class Log(NamedTuple):
    """One entry per candidate. The first is the start, which counts as accepted."""

    makespans: Array
    accepted: Array


def as_log(makespans: Iterable[object], accepted: Iterable[object]) -> Log:
    """Check the two lists of a log."""
    for name, values in (("makespans", makespans), ("accepted", accepted)):
        if isinstance(values, str) or not isinstance(values, Iterable):
            raise InputError(f"{name} must be a list, one entry per candidate; got {brief(values)}")
    values, decisions = list(makespans), list(accepted)
    if len(values) != len(decisions):
        raise InputError(
            f"there are {len(values)} makespans but {len(decisions)} decisions; "
            f"both lists need an entry for the start, and then one per candidate"
        )
    return _checked([f"entry {k}" for k in range(len(values))], values, decisions)


def read_log(path: str) -> Log:
    """Read a CSV file with the columns `makespan` and `accepted`. "-" is standard input."""
    try:
        return _parse(decode(read_bytes(path))[0])
    except (InputError, csv.Error) as error:
        raise InputError(f"{path}: {error}") from None


def _parse(text: str) -> Log:
    lines = {
        f"line {number}": line.strip()
        for number, line in enumerate(text.split("\n"), 1)
        if line.strip() and not line.startswith("#")
    }
    last_line = next(reversed(lines.values()), "")
    delimiter = next((mark for mark in "\t;," if mark in last_line), " ")
    rows = {
        place: next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
        for place, line in lines.items()
    }
    first_place, first_row = next(iter(rows.items()), ("", []))
    if first_row and all(isinstance(_number(cell), str) for cell in first_row):  # a header
        del rows[first_place]
        columns = _column(first_row, _MAKESPAN_HEADINGS), _column(first_row, _DECISION_HEADINGS)
    elif any(len(row) > 2 for row in rows.values()):
        raise InputError("with over two columns, a header must name `makespan` and `accepted`")
    else:
        columns = 0, 1
    # A row that is too short gets empty cells, which are then named as faults.
    makespans, decisions = ([(row[k:] or [""])[0] for row in rows.values()] for k in columns)
    return _checked(list(rows), list(map(_number, makespans)), decisions)


def _column(header: list[str], patterns: tuple[str, ...]) -> int:
    for pattern in patterns:
        for column, heading in enumerate(header):
            if re.fullmatch(pattern, heading.strip(), re.I):
                return column
    raise InputError(f"the header must name `makespan` and `accepted`; got {brief(header)}")


def _number(cell: str) -> float | str:
    """The cell as a number, with a decimal point or comma. Other text stays as it is."""
    try:
        return float(cell.replace(",", "."))
    except ValueError:
        return cell


def _checked(places: list[str], makespans: Iterable[object], decisions: Iterable[object]) -> Log:
    if not places:
        raise InputError("the log is empty; its first entry must be the start")
    numbers: list[float] = []
    accepted: list[bool] = []
    for place, makespan, decision in zip(places, makespans, decisions, strict=True):
        number = as_number(makespan)
        if not isinstance(number, int | float) or not 0 <= number < math.inf:
            raise InputError(f"{place}: {brief(number)} is not a makespan")
        word = str(decision).strip().lower() if accepted else "yes"  # the start needs no decision
        if word not in _YES + _NO:
            raise InputError(f"{place}: a decision is 1 or 0, true or false; got {brief(decision)}")
        numbers.append(number)
        accepted.append(word in _YES)
    try:
        return Log(np.array(numbers, float), np.array(accepted))
    except OverflowError:
        raise InputError("the makespans are too large to compare with a temperature") from None
