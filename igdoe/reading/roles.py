"""A role for each column of a table: names, times, or something else."""

import math
import re
from collections.abc import Sequence
from itertools import takewhile

from igdoe.display.text import brief
from igdoe.errors import InputError
from igdoe.reading import words
from igdoe.reading.grid import Grid
from igdoe.reading.margins import Body, Column
from igdoe.reading.numbers import is_missing, is_number, is_time, rough_value
from igdoe.reading.options import ReadOptions, machines_option

_LABELS = "say whether the first column holds names, with --labels or --no-labels"
_GARBLED_TIME = re.compile(r"[#=]|(?!\d+[-./]\d+[-./]\d)\d")  # but not a date
_NO_MACHINE = {"other", "total", "perhaps other"}


def is_text(column: Column) -> bool:
    """Whether the column holds words, not times. A time that cannot be read is no word."""
    filled = [cell for cell in column.cells[:200] if not is_missing(cell)]
    aside = bool(_NO_MACHINE & set(words.mentions(column.heading or ""))) or column.meaning == "id"
    if not filled:
        return column.meaning == "other" or (column.heading == "" and not any(column.cells))
    if times := sum(map(is_time, filled)):
        return aside and 2 * times < len(filled)
    return (
        aside
        or column.meaning == "job"
        or 2 * sum(bool(_GARBLED_TIME.match(cell)) for cell in filled) < len(filled)
    )


def _is_distinct(column: Column) -> bool:
    return len(set(column.cells)) == len(column.cells)


def find_names(body: Body, grid: Grid, options: ReadOptions) -> Column | None:
    """The column that names the rows, if one does."""
    columns, first = body.columns, body.columns[0]
    if options.labels is not None:
        return first if options.labels else None
    hashed = [k for k, cell in enumerate(first.cells) if cell.startswith("#")]
    if 0 < len(hashed) < len(first.cells):
        raise InputError(
            f"{body.places[hashed[0]]} may be a comment or a name that starts with #; "
            "put a space after the # of a comment, or keep the row with --labels"
        )
    free = [column for column in columns if column.heading not in (options.machines or ())]
    worded = [
        c
        for c in free
        if c.meaning != "other" and _has_only_words(c) and (c is first or is_text(c))
    ]
    numbering = list(takewhile(lambda c: _is_headed_as_id(c) and c not in worded, free))
    before_words = columns[: worded[0].number] if worded else []
    jobs = [column for column in free if column.meaning == "job"]
    candidates = [  # from the best evidence to the weakest
        *(
            c
            for c in free
            if c.meaning in ("job", "machine", "step") and (c is first or c in worded)
        ),
        *(
            worded[:1]
            if all(c in numbering or words.counts_up(c.cells) for c in before_words)
            else []
        ),
        *(c for c in jobs if len(jobs) == 1 and (is_text(c) or words.whole_numbers(c.cells))),
        *numbering[-1:],
    ]
    if candidates:
        return next(filter(_is_distinct, candidates), candidates[0])
    if any(words.meaning(cell) == "other" for cell in first.cells[:50] if not cell.isdecimal()):
        return first  # numbered machines, with due dates or the like among them
    for place, cell in zip(body.places, first.cells, strict=True):
        if not is_time(cell) and not is_missing(cell) and not is_text(first):
            raise InputError(f"{place}: {brief(cell)} is not a number; {_LABELS}")
    if len(columns) > 1 and _numbers_are_names(body, grid, options):
        return first
    return next(filter(_is_distinct, worded), None)


def _has_only_words(column: Column) -> bool:
    return not any(map(is_number, column.cells)) and not all(
        is_time(cell) or is_missing(cell) for cell in column.cells
    )


def _is_headed_as_id(column: Column) -> bool:
    """An empty corner, or a heading such as `No` or `Ticket number`."""
    return column.heading == "" or (
        words.mentions(column.heading or "")[-1:] == ["id"]
        and (column.meaning == "id" or not words.hints_at_machine(column.heading or ""))
    )


def _numbers_are_names(body: Body, grid: Grid, options: ReadOptions) -> bool:
    """Of a first column of numbers whose heading says nothing. Where it is unclear, refuse."""
    first, *others = body.columns
    numbers, count = words.whole_numbers(first.cells), len(first.cells)
    if len(set(numbers)) < count:
        return False
    if options.machines:  # picked by name, and this one is not among them
        headings = {column.heading for column in others}
        return set(options.machines) <= headings
    if _is_plainly_a_machine(first, body.columns):
        return False
    outsider = len(others) > 1 and words.series([c.heading or "" for c in others]) is not None
    counts, rising = words.counts_up(first.cells), numbers == sorted(numbers)
    far = count > 2 and _scale(first, others) >= 20 and any(number % 5 for number in numbers)
    if outsider and (far or (count > 2 and counts and numbers[0] < 2)):
        return True
    doubt = (
        f"{body.places[0]}: {', '.join(first.cells[:3])}, ... may be job numbers or times; "
        f"{_LABELS}, or give {option_for(others)}"
    )
    if (counts and count > 3) or (far and (rising or min(numbers) >= 1000)):
        raise InputError(doubt)
    if outsider or (rising and count >= (3 if counts else 7)):
        grid.refuse_file_or_doubt_frame(doubt)
    return False


def _is_plainly_a_machine(column: Column, columns: Sequence[Column]) -> bool:
    """By its heading: it names a machine or a process, or is one of a series."""
    heading, shared = column.heading or "", words.series([c.heading or "" for c in columns[:50]])
    return words.hints_at_machine(heading) or (shared is not None and words.stem(heading) == shared)


def _scale(column: Column, columns: Sequence[Column]) -> float:
    """How many times larger its least number is than the largest of the other columns."""
    least = min(words.whole_numbers(column.cells[:20]), default=0)
    others = (rough_value(cell) for c in columns[:10] if c is not column for cell in c.cells[:20])
    largest = max((value for value in others if value > 0), default=math.inf)
    return min(least, 1e300) / largest


def find_machines_among(
    columns: list[Column], kind: str, grid: Grid, first_may_name: bool | None
) -> list[Column]:
    """The machines. `kind` is "column" or "row", as in the file.

    `first_may_name` says whether the jobs still lack names; None if the user has ruled on it.
    """
    kept = []
    for column in columns:
        at_edge = column is columns[0] or column is columns[-1]
        headed_as_id = column.meaning in ("id", "job", "step") or column.heading == ""
        ids = (
            at_edge
            and headed_as_id
            and len(column.cells) > 1
            and (
                words.counts_up(column.cells)
                or (column is columns[0] and _scale(column, columns) >= 5)
            )
        )
        if ids or (column.meaning in ("other", "id") and is_text(column)):
            grid.left_out.append(f"{kind} {brief(column.heading or column.cells[0])}")
        else:
            kept.append(column)
    if foreign := [column for column in kept if column.meaning in ("other", "total")]:
        raise InputError(
            f"the {kind} {brief(foreign[0].heading)} is not a processing time, by its name; "
            f"pick the machines with {option_for(kept, foreign)}"
        )
    judged = kept[1:] if first_may_name is None else kept
    odd = [c for c in judged if _stands_out(c, kept, bool(first_may_name) and c is kept[0])]
    if 0 < len(odd) < len(kept):
        grid.doubts.append(
            f"the {kind} {brief(odd[0].heading or str(odd[0].number + 1))} was read as a machine, "
            f"but may be something else; if so, give {option_for(kept, odd)}"
        )
    return kept


def _stands_out(column: Column, columns: list[Column], may_name: bool) -> bool:
    """By a word of its heading, as the outsider of a series, or by numbers that look like IDs."""
    heading = column.heading or ""
    if _NO_MACHINE & set(words.mentions(heading)):
        return True
    if len(columns) < 2 or _is_plainly_a_machine(column, columns) or not (heading or may_name):
        return False
    in_a_series = (
        len(columns) > 2 and words.series([c.heading or "" for c in columns[:50]]) is not None
    )
    if in_a_series or column.meaning in ("id", "job"):
        return True
    numbers = words.whole_numbers(column.cells)
    if len(numbers) < 3 or not _is_distinct(column):
        return False
    scale, span = _scale(column, columns), max(numbers) - min(numbers)
    apart = scale >= 3 or (scale > 1 and 4 * span < min(numbers))
    rising = may_name and len(numbers) > 5 and numbers == sorted(numbers)
    one_to_n = span < len(numbers) and min(numbers) < 2 and len(numbers) > (2 if may_name else 4)
    return apart or rising or one_to_n


def option_for(columns: Sequence[Column], without: Sequence[Column] = ()) -> str:
    return machines_option([c.heading or str(c.number + 1) for c in columns if c not in without])
