"""Column types, steps 4 and 6 of `tables.py`: which columns hold names, text and times.

A column is one of these:

- the names of the rows (`find_name_column`);
- other text, or a running number, which is left out (`numeric_part`, `choose_machines`);
- a job attribute, such as a due date, which is refused until `--machines` leaves it out;
- numbers that follow from other columns (`arithmetic.py`), which are doubted;
- the times of a machine.
"""

import math
import re
from collections.abc import Sequence
from itertools import takewhile

from igdoe.display.text import brief, brief_list, from_cell
from igdoe.errors import InputError
from igdoe.reading import words
from igdoe.reading.arithmetic import derived_columns
from igdoe.reading.grid import Column, Table, headings
from igdoe.reading.numbers import is_missing, is_number, is_time, is_time_or_missing, rough_value
from igdoe.reading.options import find_machines, machines_option

_ASK_FOR_LABELS = "say whether the first column holds names, with --labels or --no-labels"
_DIGIT = re.compile(r"[\d\xbc-\xbe\u2150-\u215e]")  # or a fraction, such as ½
# The start of a spreadsheet's error or formula, or a digit that does not begin a date.
_DAMAGED_TIME = re.compile(r"[#=]|(?!\d+[-./]\d+[-./]\d)\d")


def _is_text(column: Column) -> bool:
    """Whether it is text. Damaged times such as `#REF!` are not, so `read_times` reports them."""
    filled = [cell for cell in column.cells[:200] if not is_missing(cell)]
    if not filled:
        return column.meaning == "attribute" or (column.has_blank_heading and not any(column.cells))
    is_headed_as_text = words.hints_at_attribute(column.heading) or column.meaning == "id"
    if times := sum(map(is_time, filled)):
        return is_headed_as_text and 2 * times < len(filled)
    damaged = sum(bool(_DAMAGED_TIME.match(cell)) for cell in filled)
    return is_headed_as_text or column.meaning == "job" or 2 * damaged < len(filled)


def find_name_column(table: Table) -> Column | None:
    """The column that names the rows, if one does."""
    first = table.columns[0]
    if table.options.labels is not None:
        return first if table.options.labels else None
    with_hash = [k for k, cell in enumerate(first.cells) if cell.startswith("#")]
    if 0 < len(with_hash) < len(first.cells):
        raise InputError(
            f"{table.places[with_hash[0]]} may be a comment or a name that starts with #; "
            "put a space after the # of a comment, or keep the row with --labels"
        )

    free = [column for column in table.columns if column.heading not in table.options.machines]
    worded = [c for c in free if _may_hold_names(c) and (c is first or _is_text(c))]
    ids = list(takewhile(lambda column: _is_headed_as_id(column) and column not in worded, free))
    # The candidates, from the best evidence to the weakest:
    # 1. A heading such as Job or Machine, over the first column or over words.
    headed = [column for column in free if column.meaning in words.NAME_HEADINGS]
    candidates = [column for column in headed if column is first or column in worded]
    # 2. The first column of words, if only IDs and running numbers stand before it.
    before_words = table.columns[: worded[0].number] if worded else []
    if all(column in ids or words.counts_up(column.cells) for column in before_words):
        candidates += worded[:1]
    # 3. The only column that is headed Job, wherever it stands.
    jobs = [column for column in headed if column.meaning == "job"]
    if len(jobs) == 1 and (_is_text(jobs[0]) or words.whole_numbers(jobs[0].cells)):
        candidates += jobs
    # 4. The last of the ID columns with which the table begins.
    candidates += ids[-1:]
    if candidates:
        return next((column for column in candidates if column.is_distinct), candidates[0])

    if _first_column_holds_names(table):
        return first
    return next((column for column in worded if column.is_distinct), None)


def _may_hold_names(column: Column) -> bool:
    """Whether it holds words and no numbers, and is not headed like remarks."""
    if column.meaning == "attribute" or any(map(is_number, column.cells)):
        return False
    return not all(is_time_or_missing(cell.lstrip("~<>'\u2248 ")) for cell in column.cells)


def _is_headed_as_id(column: Column) -> bool:
    """Whether its heading is blank, or like `No` or `Ticket number` (but not `Saw no`)."""
    if words.kinds_of_words(column.heading)[-1:] == ["id"]:
        return column.meaning == "id" or not words.hints_at_machine(column.heading)
    return column.has_blank_heading


def _first_column_holds_names(table: Table) -> bool:
    """Whether the numbers of the first column are names, when its heading does not say so."""
    first, *others = table.columns
    if any(words.meaning(cell) == "attribute" for cell in first.cells[:50] if not cell.isdecimal()):
        return True  # the rows are numbered machines, with a row of due dates among them
    for place, cell in zip(table.places, first.cells, strict=True):
        if not is_time_or_missing(cell) and not _is_text(first):
            raise InputError(f"{place}: {brief(cell)} is not a number; {_ASK_FOR_LABELS}")
    numbers, count = words.whole_numbers(first.cells), len(first.cells)
    if not others or len(set(numbers)) < count:  # names are distinct whole numbers
        return False
    if table.options.machines:  # they are names if the user's machines are all other columns
        return set(table.options.machines) <= set(headings(others))
    if _is_headed_as_machine(first, table.columns):
        return False

    # Three signs remain: the other headings are a series such as M1, M2, M3; the numbers count
    # up; or they are far larger than the times, and are not round, as long times would be.
    is_outside_series = len(others) > 1 and words.is_series(headings(others))
    counts_up, is_sorted = words.counts_up(first.cells), numbers == sorted(numbers)
    are_ids = count > 2 and _scale(first, others) >= 20 and any(number % 5 for number in numbers)
    if is_outside_series and (are_ids or (count > 2 and counts_up and numbers[0] < 2)):
        return True  # two signs agree
    doubt = (
        f"{table.places[0]}: {', '.join(first.cells[:3])}, ... may be job numbers or times; "
        f"{_ASK_FOR_LABELS}, or give {option_for(others)}"
    )
    if (counts_up and count > 3) or (are_ids and (is_sorted or min(numbers) >= 1000)):
        raise InputError(doubt)  # one strong sign
    if is_outside_series or (counts_up and count >= 3) or (is_sorted and count >= 7):
        table.grid.report_ambiguity(doubt)  # one weak sign
    return False


def numeric_part(table: Table, name_column: Column | None) -> tuple[list[Column], list[Column]]:
    """The table without its columns of text, seen twice: as rows and as columns."""
    columns: list[Column] = []
    units = [""] * len(table.places)
    for column in table.columns:
        if column is name_column:
            continue
        if column.heading in table.options.machines or not _is_text(column):
            columns.append(column._replace(number=len(columns), heading=from_cell(column.heading)))
        elif all(words.as_unit(cell) for cell in column.cells if cell):  # each row's unit
            units = list(map(words.as_unit, column.cells))
        else:
            table.leave_out(column)
            _doubt_digits_in_text(table, column)
    if not columns:
        raise InputError(f"{table.places[0]} has a name but no times")
    table.columns = columns
    rows = []
    for k, cells in enumerate(table.rows()):
        name = from_cell(name_column.cells[k]) if name_column else ""
        rows.append(Column(k, name, cells, units[k], name_column is not None, table.places[k]))
    return rows, columns


def _doubt_digits_in_text(table: Table, column: Column) -> None:
    """A column that is left out as text may hold times that are written in an unknown way."""
    is_explained = column.meaning not in ("", "time") or words.hints_at_attribute(column.heading)
    if is_explained or table.options.machines:
        return
    filled = [cell for cell in column.cells[:200] if not is_missing(cell)]
    if 2 * sum(bool(_DIGIT.search(cell)) for cell in filled) > len(filled):
        table.grid.doubts.append(
            f"the column {brief(column.name)} holds {brief_list(filled, 3)}, and was left out as "
            "text; if it is a machine, write its times as 7 or 7 min, and if not, give --machines"
        )


def choose_machines(
    table: Table, columns: list[Column], corner: str, jobs_have_names: bool
) -> list[Column]:
    """Those of `columns` that are machines. In a transposed table, `columns` are its rows."""
    noun = columns[0].noun
    if table.options.machines:
        picked = find_machines(_picks(table, columns, corner), headings(columns))
        table.grid.leave_out(noun, *(c.name for c in columns if c.number not in picked))
        return [columns[k] for k in picked]

    machines = []
    for column in columns:
        is_remark = column.meaning in ("attribute", "id") and _is_text(column)
        if is_remark or _is_id_column(column, columns):
            table.leave_out(column)
        else:
            machines.append(column)
    # With --no-labels, the user has said that the first column holds times.
    judged = machines[1:] if table.options.labels is False else machines
    odd = [c for c in judged if _stands_out(c, machines, c is machines[0] and not jobs_have_names)]
    derived = [machines[k] for k in derived_columns([column.cells for column in machines])]
    named = [column for column in machines if column.meaning in words.NOT_TIMES]
    if unlike := named + derived + odd:
        # If a heading names the cause, the advice keeps the columns that merely look unusual.
        option = option_for(machines, without=named + derived if named else unlike)
        advice = f"pick the machines with {option}"
        if all(column in unlike for column in machines):
            advice = f"no other {noun} looks like processing times"
        what = f"the {noun} {brief(unlike[0].name)}"
        if named:
            raise InputError(f"{what} is not a processing time, by its name; {advice}")
        why = "follows from the others" if derived else "may be something else"
        table.grid.doubts.append(f"{what} was read as a machine, but {why}; {advice}")
    _doubt_the_route(table, machines)
    return machines


def _picks(table: Table, columns: list[Column], corner: str) -> Sequence[str]:
    """The option `--machines`, whose numbers count the columns of times.

    If they go exactly one past the last column, the user has counted the column of names too.
    """
    numbers, names = words.whole_numbers(table.options.machines), headings(columns)
    if not corner or not numbers or words.whole_numbers(names):
        return table.options.machines
    # A second table beside the first begins where a heading is repeated.
    width = next((k for k, name in enumerate(names) if name in [corner, *names[:k]]), len(names))
    overshoots = min(numbers) > 1 and max(numbers) == width + 1
    return [str(number - 1) for number in numbers] if overshoots else table.options.machines


def _is_id_column(column: Column, columns: list[Column]) -> bool:
    """Whether the heading and the numbers agree that the first or last column holds IDs."""
    is_headed_as_id = column.meaning in ("id", "job", "step") or column.has_blank_heading
    if not is_headed_as_id or len(column.cells) < 2:
        return False
    if column is columns[0]:
        return words.counts_up(column.cells) or _scale(column, columns) >= 5
    return column is columns[-1] and words.counts_up(column.cells)


def _stands_out(column: Column, columns: list[Column], may_name_jobs: bool) -> bool:
    """Whether a column is unlike a machine: by its heading, or else by its numbers."""
    if words.hints_at_attribute(column.heading):
        return True
    is_judged = column.heading or (may_name_jobs and len(columns) > 1)
    if not is_judged or _is_headed_as_machine(column, columns):
        return False
    # If the headings are a series, this column is not in it, or we would have returned above.
    headings_are_series = len(columns) > 2 and words.is_series(headings(columns[:50]))
    if headings_are_series or column.meaning in ("id", "job"):
        return True
    numbers = words.whole_numbers(column.cells)
    if len(numbers) < 3 or not column.is_distinct:
        return False
    # IDs are much larger than the times, or are sorted, or are 1 to n in some order.
    scale, span = _scale(column, columns), max(numbers) - min(numbers)
    are_large = scale >= 3 or (scale > 1 and 4 * span < min(numbers))
    are_serial = column is columns[0] and min(numbers) > max(999, 4 * span)
    are_sorted = (are_serial or (may_name_jobs and len(numbers) > 5)) and numbers == sorted(numbers)
    are_one_to_n = span < len(numbers) and min(numbers) < 2 and (may_name_jobs or len(numbers) > 4)
    return are_large or are_sorted or are_one_to_n


def _doubt_the_route(table: Table, machines: list[Column]) -> None:
    """M1, M10, M2 is more likely an export that was sorted by name than the route."""
    numbered = [match for m in machines if (match := re.fullmatch(r"(\D+)\d{1,4}", m.heading))]
    if len(numbered) == len(machines) and len({match[1] for match in numbered}) == 1:
        by_number = sorted(machines, key=lambda machine: (len(machine.heading), machine.heading))
        if by_number != machines:
            table.grid.doubts.append(
                "the machines are not in the order of their numbers, and were taken as they "
                f"stand; give the route, as in {option_for(by_number)}"
            )


def _is_headed_as_machine(column: Column, columns: Sequence[Column]) -> bool:
    """Whether its heading names a machine or a process, or belongs to the headings' series."""
    stem = words.series_stem(headings(columns[:50]))
    is_in_series = stem is not None and words.stem(column.heading) == stem
    return is_in_series or words.hints_at_machine(column.heading)


def _scale(column: Column, columns: Sequence[Column]) -> float:
    """How many times larger its least number is than the largest of the other columns."""
    least = min(words.whole_numbers(column.cells[:20]), default=0)
    others = (rough_value(cell) for c in columns[:10] if c is not column for cell in c.cells[:20])
    largest = max((value for value in others if value > 0), default=math.inf)
    return min(least, 1e300) / largest


def option_for(columns: Sequence[Column], without: Sequence[Column] = ()) -> str:
    """The `--machines` option that picks these columns."""
    return machines_option([column.name for column in columns if column not in without])
