"""Orientation, step 5 of `tables.py`: whether a table's rows are its jobs or its machines.

The first of these that gives an answer decides:

1. The option `--layout`.
2. The option `--machines`, if its names are on one side of the table.
3. Names such as `Machine A` or `J1`. If the two sides conflict, the table is refused.
4. The corner, and otherwise the default: a row is a job. This is weak evidence, since `Job` may
   stand over the jobs or to the left of them. So any hint against it raises a doubt.
   In case of doubt a row is a job, unless the corner is one of `_FIRM_CORNERS`.

Below, a *reading* is what a row is: "job" or "machine", or "" if that is unknown.
"""

import re
from dataclasses import replace

from igdoe.benchmarks import catalogue
from igdoe.errors import InputError
from igdoe.problem.instance import Instance
from igdoe.reading import words
from igdoe.reading.grid import Column, Table
from igdoe.reading.options import ASK_FOR_LAYOUT, find_machines

_OPPOSITE = {"job": "machine", "machine": "job", "": ""}
_READING_BY_CORNER = {"job": "job", "machine": "machine", "step": "machine"}
# In case of doubt, the rows are machines only if the corner begins with one of these words.
# This keeps the behaviour of release 0.1.0.
_FIRM_CORNERS = re.compile(r"machine|maschine|stage|(work)?station|resource|operation|step", re.I)


def rows_are_machines(table: Table, corner: str, rows: list[Column], columns: list[Column]) -> bool:
    """Whether the table is transposed. `corner` is the heading over the rows' names."""
    if table.options.layout:
        return table.options.layout == "machine-rows"
    reading = _by_picked_machines(table.options.machines, rows, columns)
    return (reading or _by_content(table, corner, rows, columns)) == "machine"


def _by_picked_machines(picked: tuple[str, ...], rows: list[Column], columns: list[Column]) -> str:
    in_rows = bool(find_machines(picked, _names(rows), required=False))
    across = _names(columns)
    in_columns = bool(find_machines(picked, across, required=False))
    are_machines = words.kind_of_names(across)[0] == "machine" or len(set(across)) < len(across)
    if are_machines and words.whole_numbers(picked):  # they are positions, and not the jobs' names
        in_rows = False
    if in_rows and in_columns:  # both sides are numbered; take the one that is picked whole
        in_rows, in_columns = len(rows) == len(picked), len(columns) == len(picked)
    if in_rows == in_columns:
        return ""
    return "machine" if in_rows else "job"


def _by_content(table: Table, corner: str, rows: list[Column], columns: list[Column]) -> str:
    # Due dates and the like stand beside the machines, so a row of them is a hint.
    hints = {"machine" for row in rows[-50:] if row.meaning == "attribute"}
    rows, columns = _only_times(rows), _only_times(columns)
    down, across = _names(rows), _names(columns)
    by_corner = _READING_BY_CORNER.get(words.meaning(corner), "")
    row_kind, row_kind_is_sure = words.kind_of_names(down)
    column_kind, column_kind_is_sure = words.kind_of_names(across)

    votes = set()
    if column_kind_is_sure:
        votes.add(_OPPOSITE[column_kind])
    if row_kind_is_sure:
        votes.add(row_kind)
        # J1 or M1 is weak evidence. In a table headed `Job, Cut, Weld`, the rows M1 and M2 may be
        # products. So the corner votes too.
        if by_corner and words.series_stem(down) in ("j", "m") and not words.is_series(across):
            votes.add(by_corner)
    if len(votes) > 1:
        raise InputError(
            f"the names do not agree on whether a row is a job or a machine; {ASK_FOR_LAYOUT}"
        )
    if votes:
        return votes.pop()

    reading, shape = by_corner or "job", (len(rows), len(columns))
    by_caption = _OPPOSITE.get(words.meaning(table.caption), "")  # it names what runs across
    hints |= {row_kind, _OPPOSITE[column_kind], by_caption}
    for kind, count in words.stated_counts("\n".join(table.notes[:20])).items():
        if count in shape and len(rows) != len(columns):
            hints.add(kind if count == len(rows) else _OPPOSITE[kind])
    if reading not in hints and _are_numbered_under_letters(corner, down, across):
        hints.add("machine")
    if _OPPOSITE[reading] in hints or (
        reading not in hints and _shape_raises_doubt(by_corner, down, across, *shape)
    ):
        if not _FIRM_CORNERS.match(corner):
            reading = "job"
        table.grid.doubts.append(doubt_about_rows(reading))
    return reading


def _names(side: list[Column]) -> list[str]:
    return [column.heading for column in side if column.heading]


def _only_times(side: list[Column]) -> list[Column]:
    """Without totals and attributes, unless there is nothing else."""
    return [column for column in side if column.meaning not in words.NOT_TIMES] or side


def _shape_raises_doubt(
    by_corner: str, down: list[str], across: list[str], rows: int, columns: int
) -> bool:
    """Whether the reading gives too few jobs. Most shops have more jobs than machines."""
    if not (down or across) or min(rows, columns) < 2:
        return False  # a bare matrix, or a single row or column, shows nothing either way
    jobs, machines = (columns, rows) if by_corner == "machine" else (rows, columns)
    if by_corner and words.is_series(across):  # in "Job, 1, 2, 3", the corner may name the header
        return jobs <= machines or (by_corner == "job" and not words.is_series(down))
    return jobs < machines


def _are_numbered_under_letters(corner: str, down: list[str], across: list[str]) -> bool:
    """Whether it is a textbook's table: machines 1, 2, 3 and jobs A, B, C, in any language."""
    are_letters = len(across) > 1 and all(len(name) == 1 and name.isalpha() for name in across)
    # A known corner tells what bare numbers are, but not what an unknown word before them is.
    is_explained = bool(words.meaning(corner)) and len(words.series_stem(down) or "") < 3
    counters = [re.sub(r"\D", "", name) for name in down[:50]]
    return are_letters and len(down) > 1 and words.is_numbering(counters) and not is_explained


def doubt_about_rows(reading: str) -> str:
    return (
        f"each row was read as a {reading}, but it may be a {_OPPOSITE[reading]}; if so, give "
        f"--layout {_OPPOSITE[reading]}-rows (--layout {reading}-rows confirms the reading)"
    )


def layout_of_benchmark(instance: Instance) -> str | None:
    """If the instance or its transpose is a known benchmark, the layout that gives that."""
    if catalogue.identify(instance):
        return "job-rows"
    return "machine-rows" if catalogue.identify(Instance(instance.times.T)) else None


def transposed(instance: Instance) -> Instance:
    """The instance as it is when its rows are read as machines."""
    read_as = instance.read_as.replace("per job", "per machine")
    times, jobs, machines = instance.times.T, instance.machines, instance.jobs
    return replace(instance, times=times, jobs=jobs, machines=machines, read_as=read_as)
