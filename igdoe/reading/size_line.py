"""The benchmark layouts: a size line `n m`, then the times. A file may hold several instances.

The times have a row per job, a row per machine (Taillard), or a row of machine and time pairs per
job (VRF and OR-Library). The width of the first row tells which.
"""

import re
from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

from igdoe.benchmarks import catalogue
from igdoe.display.text import brief, brief_list
from igdoe.errors import InputError
from igdoe.problem.instance import Instance
from igdoe.problem.times import check_size
from igdoe.reading import words
from igdoe.reading.grid import SPACES, Grid, Line
from igdoe.reading.numbers import TimeCells, is_number, read_times
from igdoe.reading.options import ASK_FOR_LAYOUT, ReadOptions, choose

_VARIANT = "variants of the flow shop, with due dates or setups, are not solved"
_VARIANT_SECTION = re.compile("due|setup|ssd|release|weight")  # SSD: sequence-dependent setups
_NAME = re.compile(r"instance (\S+)|(\S+\.\d+):")  # as in OR-Library, and as in "data.000:"
_DESCRIPTIONS = {
    "job-rows": "one row per job",
    "machine-rows": "one row per machine",
    "pairs": "one row of machine and time pairs per job",
}


class _Block(NamedTuple):
    """The rows of one instance."""

    name: str
    layout: str  # or "" for a square matrix that could be either way round
    rows: list[Line]


def has_size_line(grid: Grid, options: ReadOptions) -> bool:
    """Whether the first line of numbers gives the size, and is not the first row of a table."""
    lines = _after_preamble(grid.lines)
    first = _find(lines, _is_numeric)
    size = None if first is None else _size(lines[first])
    if first is None or size is None or options.header is False or options.layout == "long":
        return False
    above, rows, width = lines[:first], lines[first + 1 :], len(lines[first].cells)
    is_spaced = grid.delimiter == SPACES

    # The captions of a benchmark file decide first.
    if any(_is_taillard_caption(line) or _instance_name(line) for line in above):
        return True
    if not rows:  # a file that was cut off after its size
        return width == 2 and not above and is_spaced
    if _is_caption_of_times(rows[0]):
        return True

    # Next, a line that is not as wide as the rows below is not one of them.
    jobs, machines = size
    if len(rows[0].cells) != width:
        return width == 2 or len(rows[0].cells) in (jobs, machines, 2 * machines)

    # Otherwise only its values can tell: are they the size of what follows?
    shape = (len(rows), width)
    are_pairs = shape == (jobs, 2 * machines) and looks_like_pairs(rows)
    fits = are_pairs or shape in ((jobs, machines), (machines, jobs))
    if fits and is_spaced:
        return True
    is_under_header = bool(above) and len(above[-1].cells) == width
    may_be_size = fits or (is_spaced and width == machines == 2)
    if is_under_header or not may_be_size:
        return False
    if options.header:
        return True
    raise InputError(
        f"{lines[first].place} may be the size ({jobs} jobs, {machines} machines, with "
        f"{len(rows)} rows below) or a job's times; choose with --header or --no-header"
    )


def read_with_size_line(grid: Grid, options: ReadOptions, name: str) -> Instance:
    """Read the file's only instance, or the one that `--pick` names."""
    blocks = _blocks(_after_preamble(grid.lines), options.layout, grid)
    names = [block.name or f"{name}-{k}" for k, block in enumerate(blocks, 1)]
    index = choose(names, options.pick, "instance")
    _, layout, rows = blocks[index]
    if layout == "pairs":
        rows = without_machine_numbers(rows)
    cells_by_row = [TimeCells(cells, partial(_where, place)) for place, cells in rows]
    matrix, unit = read_times(cells_by_row, options.decimal, grid)
    times = {"job-rows": matrix, "machine-rows": matrix.T}
    if not layout:  # the matrix is square, but it may be a known benchmark one way round
        layout = next((key for key in times if catalogue.identify(Instance(times[key]))), "")
    if not layout:
        raise InputError(
            f"a square matrix does not show whether a row is a job or a machine; {ASK_FOR_LAYOUT}"
        )
    read_as = f"size line, then {_DESCRIPTIONS[layout]}"
    if len(blocks) > 1:
        read_as += f"; instance {index + 1} of {len(blocks)}"
    if len(blocks) > 1 or blocks[0].name:
        name = names[index]
    return Instance(times.get(layout, matrix), name, read_as=read_as, unit=unit)


def _where(place: str, k: int) -> str:
    return f"{place}: time {k + 1}"


def _after_preamble(lines: list[Line]) -> list[Line]:
    """The lines from the first named instance on. A size on two lines is put on one."""
    lines = lines[_find(lines, _instance_name) or 0 :]
    k = _find(lines, _is_numeric)
    if k is not None and k + 2 < len(lines):
        jobs, machines, row = lines[k : k + 3]
        if len(jobs.cells) == len(machines.cells) == 1 < len(row.cells) and _is_numeric(row):
            lines[k : k + 2] = [Line(jobs.place, jobs.cells + machines.cells)]
    return lines


def _blocks(lines: list[Line], layout: str | None, grid: Grid) -> list[_Block]:
    """Go through the file line by line, and cut it into its instances."""
    blocks: list[_Block] = []
    name, implied_layout = "", None  # what the captions so far say about the next instance
    is_skipping = False  # within a section such as "neh:", which follows an instance
    k = 0
    while k < len(lines):
        line, k = lines[k], k + 1  # from here on, lines[k] is the line after `line`
        is_last = k == len(lines)
        if _is_taillard_caption(line) and (is_last or _size(lines[k])):
            implied_layout, is_skipping = "machine-rows", False
        elif _instance_name(line):
            name, is_skipping = _instance_name(line), False
        elif is_skipping and _is_numeric(line):
            continue
        elif size := _size(line):
            if blocks and is_last and not (name or implied_layout):
                raise InputError(f"{line.place}: more rows than the size line says, or truncated")
            if not is_last and _is_caption_of_times(lines[k]):
                if len(line.cells) == 5:  # this is Taillard's layout
                    implied_layout = "machine-rows"
                k += 1
            blocks.append(_block(name, line, size, lines[k:], layout or implied_layout))
            name, implied_layout = "", None
            k += len(blocks[-1].rows)
        elif not blocks or name:  # a description, before an instance's size
            continue
        elif is_number(line.cells[0]) and 2 * sum(map(is_number, line.cells)) > len(line.cells):
            raise InputError(f"{line.place}: more rows than the size line says; {_VARIANT}")
        elif not is_last and (_is_numeric(lines[k]) or line.text().lower() == "ssd"):
            title = line.text(20)  # of a section of numbers that follows an instance
            if _VARIANT_SECTION.search(title.lower()) or words.meaning(title) == "attribute":
                raise InputError(f"{line.place} begins {brief(title)}: {_VARIANT}")
            # In a file of unnamed instances, a title over a size begins the next instance.
            is_skipping = bool(blocks[-1].name) or not _size(lines[k]) or k + 1 == len(lines)
            if is_skipping and len(grid.left_out) < 3:
                grid.leave_out("section", title)
    if name or implied_layout:
        raise InputError(f"{lines[-1].place}: the file is truncated before an instance's size")
    return blocks


def _block(
    name: str, head: Line, size: tuple[int, int], below: list[Line], layout: str | None
) -> _Block:
    """Take the rows that the size line `head` announces from the lines `below` it."""
    jobs, machines = size
    try:
        check_size(jobs, machines)
    except InputError as error:
        raise InputError(f"{head.place}: {error}") from None
    claim = f"{head.place} says {jobs} jobs and {machines} machines"
    if not jobs or not machines:
        raise InputError(f"{claim}; there must be at least one of each")
    if not below:
        raise InputError(f"{claim}, but no times follow; is the file truncated?")
    shapes = {  # the number of rows, and their width
        "job-rows": (jobs, machines),
        "pairs": (jobs, 2 * machines),
        "machine-rows": (machines, jobs),
    }
    if layout is None:
        place, cells = below[0]
        fitting = [key for key, (_, width) in shapes.items() if width == len(cells)]
        if not fitting:
            raise InputError(f"{place} has {len(cells)} values, but {claim}; {_VARIANT}")
        if fitting == ["job-rows", "machine-rows"] and jobs > 1:
            layout = ""  # the matrix is square
        elif jobs == 1 or (len(below) > 1 and looks_like_pairs(below[:machines])):
            layout = fitting[0]  # with n = 2m, pairs are as wide as the rows of machines
        else:
            layout = fitting[-1]
    count, width = shapes[layout or "job-rows"]
    rows = below[:count]
    for k, row in enumerate(rows):
        if len(row.cells) != width:
            if not any(map(is_number, row.cells)):  # a caption, which ends the rows too early
                del rows[k:]
                break
            hint = "; is the file truncated?" if row is below[-1] else ""
            raise InputError(f"{row.place} has {len(row.cells)} values, not {width}: {claim}{hint}")
    if len(rows) < count:
        raise InputError(f"{claim}, but only {len(rows)} of {count} rows follow; is it truncated?")
    return _Block(name, layout, rows)


def _routes(machines: int) -> list[list[str]]:
    """The machines' numbers in order, counted from 0 and counted from 1."""
    return [[str(first + k) for k in range(machines)] for first in (0, 1)]


def looks_like_pairs(rows: Sequence[Line]) -> bool:
    """Whether every other value of each row numbers the machines, in any order."""
    routes = [sorted(route) for route in _routes(len(rows[0].cells) // 2)]
    return all(len(row.cells) % 2 == 0 and sorted(row.cells[::2]) in routes for row in rows)


def without_machine_numbers(rows: Sequence[Line]) -> list[Line]:
    """The times of rows of pairs. Every job must take the machines in order."""
    routes = _routes(len(rows[0].cells) // 2)
    for place, cells in rows:
        if len(cells) % 2:
            raise InputError(f"{place} has {len(cells)} values, which cannot be pairs")
        if cells[::2] not in routes:
            raise InputError(
                f"{place} visits the machines as {brief_list(cells[::2], 20, ' ')}: "
                "that is job-shop routing, and in a flow shop every job takes them in order"
            )
    return [Line(place, cells[1::2]) for place, cells in rows]


# The rest of this file tells what kind of line one line is.


def _find(lines: list[Line], matches: Callable[[Line], object]) -> int | None:
    """The index of the first line that matches, near the top of the file."""
    return next((k for k, line in enumerate(lines[:1000]) if matches(line)), None)


def _is_numeric(line: Line) -> bool:
    return is_number(line.cells[0]) and 2 * sum(map(is_number, line.cells)) >= len(line.cells)


def _size(line: Line) -> tuple[int, int] | None:
    """The `n m` of a size line. In Taillard's files, a seed and two bounds follow them."""
    if len(line.cells) in (2, 5) and all(c.isdecimal() and len(c) < 100 for c in line.cells):
        return int(line.cells[0]), int(line.cells[1])
    return None


def _instance_name(line: Line) -> str:
    match = _NAME.fullmatch(line.text(3)[:100])
    return (match[1] or match[2]) if match else ""


def _is_taillard_caption(line: Line) -> bool:
    caption = line.text(12)[:100].lower().replace(",", "")
    return caption.startswith("number of jobs number of machines")


def _is_caption_of_times(line: Line) -> bool:
    return words.meaning(line.text(5)) == "time" or line.cells[0].lower() == "processing"
