"""The benchmark layouts: a line `n m`, then the times. A file may hold several instances."""

import re
from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

from igdoe.benchmarks import catalogue
from igdoe.display.text import brief, brief_list
from igdoe.errors import InputError
from igdoe.problem.instance import Instance
from igdoe.problem.times import check_size
from igdoe.reading import words
from igdoe.reading.grid import SPACES, Grid, Line
from igdoe.reading.numbers import Strip, is_number, read_times
from igdoe.reading.options import ReadOptions, choose

_VARIANT = "variants of the flow shop, with due dates or setups, are not solved"
_NAME = re.compile(r"instance (\S+)|(\S+\.\d+):")  # as in OR-Library, and as in "data.000:"
_DESCRIPTIONS = {
    "job-rows": "one row per job",
    "machine-rows": "one row per machine",
    "pairs": "one row of machine and time pairs per job",
}


class _Block(NamedTuple):
    name: str
    layout: str  # or "" for a square matrix that could be either way round
    rows: list[Line]


def _numeric(line: Line) -> bool:
    return is_number(line.cells[0]) and 2 * sum(map(is_number, line.cells)) >= len(line.cells)


def _size(line: Line) -> tuple[int, int] | None:
    """Taillard's files follow `n m` with a seed and two bounds."""
    if len(line.cells) in (2, 5) and all(c.isdecimal() and len(c) < 100 for c in line.cells):
        return int(line.cells[0]), int(line.cells[1])
    return None


def _instance_name(line: Line) -> str | None:
    match = _NAME.fullmatch(" ".join(line.cells[:3])[:100])
    return match and (match[1] or match[2])


def _is_taillard_caption(line: Line) -> bool:
    caption = " ".join(line.cells[:12])[:100].lower().replace(",", "")
    return caption.startswith("number of jobs number of machines")


def _is_caption_of_times(line: Line) -> bool:
    return (
        words.meaning(" ".join(line.cells[:5])) == "time" or line.cells[0].lower() == "processing"
    )


def _after_preamble(lines: list[Line]) -> list[Line]:
    """From the first named instance on, and with a size that stands on two lines put on one."""
    lines = lines[next((k for k, line in enumerate(lines[:1000]) if _instance_name(line)), 0) :]
    k = next((k for k, line in enumerate(lines[:1000]) if _numeric(line)), len(lines))
    if [len(line.cells) for line in lines[k : k + 2]] == [1, 1] and any(
        len(line.cells) > 1 and _numeric(line) for line in lines[k + 2 : k + 3]
    ):
        return [
            *lines[:k],
            Line(lines[k].place, lines[k].cells + lines[k + 1].cells),
            *lines[k + 2 :],
        ]
    return lines


def has_size_line(grid: Grid, options: ReadOptions) -> bool:
    """Whether the first line of numbers gives the size, and is not the first row of a table."""
    lines = _after_preamble(grid.lines)
    first = next((k for k, line in enumerate(lines[:1000]) if _numeric(line)), None)
    if first is None or options.header is False or options.layout == "long":
        return False
    size, above, rows = _size(lines[first]), lines[:first], lines[first + 1 :]
    if size is None:
        return False
    if any(_is_taillard_caption(line) or _instance_name(line) for line in above):
        return True
    width = len(lines[first].cells)
    if rows and _is_caption_of_times(rows[0]):
        return True
    if not rows:
        return width == 2 and not above and grid.delimiter == SPACES
    if len(rows[0].cells) != width:
        return width == 2 or len(rows[0].cells) in (*size, 2 * size[1])
    # The line is as wide as the rows below it, so only its values can tell.
    shape = (len(rows), width)
    fits = shape in (size, size[::-1]) or (
        shape == (size[0], 2 * size[1]) and looks_like_pairs(rows)
    )
    if above and len(above[-1].cells) == width and not (fits and grid.delimiter == SPACES):
        return False
    if fits and (grid.delimiter == SPACES or options.header):
        return True
    if fits or (grid.delimiter == SPACES and width == size[1] == 2):
        if options.header:
            return True
        raise InputError(
            f"{lines[first].place} may be the size ({size[0]} jobs, {size[1]} machines, with "
            f"{len(rows)} rows below) or a job's times; choose with --header or --no-header"
        )
    return False


def read_sized(grid: Grid, options: ReadOptions, name: str) -> Instance:
    blocks = _blocks(_after_preamble(grid.lines), options.layout, grid)
    names = [block.name or f"{name}-{k}" for k, block in enumerate(blocks, 1)]
    index = choose(names, options.pick, "instance")
    _, layout, rows = blocks[index]
    if layout == "pairs":
        rows = without_machine_numbers(rows)
    strips = [Strip(cells, partial(_where, place)) for place, cells in rows]
    matrix, unit = read_times(strips, options.decimal, grid)
    if not layout:  # only a benchmark's digest can tell
        turns = {"job-rows": matrix, "machine-rows": matrix.T}
        layout = next((key for key in turns if catalogue.identify(Instance(turns[key]))), "")
    if not layout:
        raise InputError(
            "a square matrix does not show whether a row is a job or a machine; "
            "say which with --layout job-rows or --layout machine-rows"
        )
    read_as = f"size line, then {_DESCRIPTIONS[layout]}"
    if len(blocks) > 1:
        read_as += f"; instance {index + 1} of {len(blocks)}"
    name = names[index] if len(blocks) > 1 else blocks[0].name or name
    return Instance(
        matrix.T if layout == "machine-rows" else matrix, name, read_as=read_as, unit=unit
    )


def _where(place: str, k: int) -> str:
    return f"{place}: time {k + 1}"


def _blocks(lines: list[Line], layout: str | None, grid: Grid) -> list[_Block]:
    blocks: list[_Block] = []
    name, implied, k = "", None, 0
    in_answer = False  # within a section such as "neh:", which follows an instance
    while k < len(lines):
        line, text = lines[k], " ".join(lines[k].cells[:20])
        k += 1
        if _is_taillard_caption(line) and (k == len(lines) or _size(lines[k])):
            implied, in_answer = "machine-rows", False
        elif _instance_name(line):
            name, in_answer = _instance_name(line) or "", False
        elif in_answer and _numeric(line):
            continue
        elif size := _size(line):
            if blocks and k == len(lines) and not (name or implied):
                raise InputError(f"{line.place}: more rows than the size line says, or truncated")
            if k < len(lines) and _is_caption_of_times(lines[k]):
                implied = "machine-rows" if len(line.cells) == 5 else implied  # as Taillard has it
                k += 1
            blocks.append(_block(name, line, size, lines[k:], layout or implied))
            name, implied, k = "", None, k + len(blocks[-1].rows)
        elif not blocks or name:
            continue
        elif 2 * sum(map(is_number, line.cells)) > len(line.cells) and is_number(line.cells[0]):
            raise InputError(f"{line.place}: more rows than the size line says; {_VARIANT}")
        elif k < len(lines) and (_numeric(lines[k]) or text.lower() == "ssd"):
            if (
                re.search("due|setup|ssd|release|weight", text.lower())
                or words.meaning(text) == "other"
            ):
                raise InputError(f"{line.place} begins {brief(text)}: {_VARIANT}")
            # In a file of unnamed instances, a caption may as well begin the next one.
            in_answer = bool(blocks[-1].name) or not _size(lines[k]) or k + 1 == len(lines)
            if in_answer and len(grid.left_out) < 3:
                grid.left_out.append(f"section {brief(text)}")
    if name or implied:
        raise InputError(f"{lines[-1].place}: the file is truncated before an instance's size")
    return blocks


def _block(
    name: str, head: Line, size: tuple[int, int], below: list[Line], layout: str | None
) -> _Block:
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
    shapes = {
        "job-rows": (jobs, machines),
        "pairs": (jobs, 2 * machines),
        "machine-rows": (machines, jobs),
    }
    if layout is None:
        first = below[0]
        fitting = [key for key, shape in shapes.items() if shape[1] == len(first.cells)]
        if not fitting:
            raise InputError(
                f"{first.place} has {len(first.cells)} values, but {claim}; {_VARIANT}"
            )
        # With n = 2m, pairs and machine rows are equally wide.
        paired = looks_like_pairs(below[:machines]) and len(below) > 1
        layout = fitting[0] if paired or jobs == 1 else fitting[-1]
        if fitting == ["job-rows", "machine-rows"] and jobs > 1:
            layout = ""
    count, width = shapes[layout or "job-rows"]
    rows = below[:count]
    for k, row in enumerate(rows):
        if not any(map(is_number, row.cells)) and len(row.cells) != width:
            rows = rows[:k]
            break
        if len(row.cells) != width:
            hint = "; is the file truncated?" if row is below[-1] else ""
            raise InputError(f"{row.place} has {len(row.cells)} values, not {width}: {claim}{hint}")
    if len(rows) < count:
        raise InputError(f"{claim}, but only {len(rows)} of {count} rows follow; is it truncated?")
    return _Block(name, layout, rows)


def _routes(machines: int) -> list[list[str]]:
    return [[str(first + k) for k in range(machines)] for first in (0, 1)]


def looks_like_pairs(rows: Sequence[Line]) -> bool:
    """Whether every other value of each row numbers the machines, in any order."""
    routes = [sorted(route) for route in _routes(len(rows[0].cells) // 2)]
    return all(len(row.cells) % 2 == 0 and sorted(row.cells[::2]) in routes for row in rows)


def without_machine_numbers(rows: Sequence[Line]) -> list[Line]:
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
