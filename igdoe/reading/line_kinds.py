"""What one line of a file with a stated size is: a row of times, bounds, a caption or a name."""

import re
from itertools import takewhile
from typing import NamedTuple

from igdoe.reading import words
from igdoe.reading.grid import Line
from igdoe.reading.numbers import is_time_or_missing, rough_value

_NAME = re.compile(r"instance (\S+)|(\S+\.\d+):")  # as in OR-Library, and as in "data.000:"
_CAPTION = re.compile("number of jobs,? number of machines|processing", re.I)  # Taillard's


class Shape(NamedTuple):
    """The form of a line. All rows of one block have the same shape."""

    width: int  # the number of times on a line
    has_name: bool


def shape_of(line: Line) -> Shape:
    """How many times the line has, and whether a name stands before them. Words have the width 0.

    Only the first and the last time are looked at. `read_times` reports a faulty one between them.
    """
    if line.cells[0].isdecimal() and line.cells[-1].isdecimal():  # a shortcut for large tables
        return Shape(len(line.cells), False)
    has_name = not is_time_or_missing(line.cells[0])
    times = line.cells[1:] if has_name else line.cells
    is_row = bool(times) and is_time_or_missing(times[0]) and is_time_or_missing(times[-1])
    return Shape(len(times) if is_row else 0, has_name)


def are_bounds(line: Line, rows: list[Line]) -> bool:
    """Whether each number of the line is larger than the total of any row."""
    longest = max(sum(map(rough_value, row.cells)) for row in rows[:100])
    return min(map(rough_value, line.cells)) > longest


def is_caption(line: Line) -> bool:
    """Whether the line only says what the numbers below it are, as in "processing times"."""
    return bool(_CAPTION.match(line.text(8))) or words.meaning(line.text(5)) == "time"


def leading_numbers(line: Line) -> int:
    """How many whole numbers the line begins with, up to ten."""
    return len(list(takewhile(str.isdecimal, line.cells[:10])))


def instance_name(line: Line) -> str:
    """The name of the instance that the line announces. It is empty for any other line."""
    match = _NAME.fullmatch(line.text(3)[:100])
    return (match[1] or match[2]) if match else ""
