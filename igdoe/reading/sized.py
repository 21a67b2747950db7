"""The benchmark layouts: a line `n m`, then the times. A file may hold several instances."""

from collections.abc import Sequence
from dataclasses import dataclass

from igdoe.errors import InputError
from igdoe.problem.instance import Instance
from igdoe.problem.times import as_times, check_size
from igdoe.reading.grid import SPACES, Grid, Line, is_number
from igdoe.reading.numbers import find_decimal_mark, parse_times
from igdoe.reading.options import ReadOptions, choose

_DESCRIPTIONS = {
    "job-rows": "one row per job",
    "machine-rows": "one row per machine",
    "pairs": "one row of machine and time pairs per job",
}


@dataclass(frozen=True)
class _Block:
    name: str
    layout: str
    rows: list[Line]


def _numeric(line: Line) -> bool:
    return is_number(line.cells[0]) and 2 * sum(map(is_number, line.cells)) >= len(line.cells)


def _size(line: Line) -> tuple[int, int] | None:
    """Taillard's files follow `n m` with a seed and two bounds."""
    if len(line.cells) in (2, 5) and all(c.isdecimal() and len(c) < 100 for c in line.cells):
        return int(line.cells[0]), int(line.cells[1])
    return None


def _instance_name(line: Line) -> str | None:
    words = " ".join(line.cells[:3]).split()
    return words[1] if len(words) == 2 and words[0] == "instance" else None


def _is_taillard_caption(line: Line) -> bool:
    return " ".join(line.cells[:3]).lower().startswith("number of jobs")


def _after_preamble(lines: list[Line]) -> list[Line]:
    return lines[next((k for k, line in enumerate(lines) if _instance_name(line)), 0) :]


def has_size_line(grid: Grid, options: ReadOptions) -> bool:
    """Whether the first line of numbers gives the size, and is not the first row of a table."""
    lines = _after_preamble(grid.lines)
    first = next((k for k, line in enumerate(lines) if _numeric(line)), None)
    if first is None or options.header is False or options.layout == "long":
        return False
    size, above, rows = _size(lines[first]), lines[:first], lines[first + 1 :]
    if size is None:
        return False
    if any(_is_taillard_caption(line) or _instance_name(line) for line in above):
        return True
    width = len(lines[first].cells)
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
    blocks = _blocks(_after_preamble(grid.lines), options.layout)
    names = [block.name or f"{name}-{k}" for k, block in enumerate(blocks, 1)]
    index = choose(names, options.pick, "instance")
    block = blocks[index]
    read_as = f"size line, then {_DESCRIPTIONS[block.layout]}"
    if len(blocks) > 1:
        name, read_as = names[index], f"{read_as}; instance {index + 1} of {len(blocks)}"
    rows = without_machine_numbers(block.rows) if block.layout == "pairs" else block.rows
    times = parse_times(rows, options.decimal or find_decimal_mark(rows, grid.delimiter))
    matrix = as_times(times).T if block.layout == "machine-rows" else as_times(times)
    return Instance(matrix, block.name or name, read_as=read_as)


def _blocks(lines: list[Line], layout: str | None) -> list[_Block]:
    blocks: list[_Block] = []
    name, implied, k = "", None, 0
    while k < len(lines):
        line = lines[k]
        k += 1
        if size := _size(line):
            if blocks and k == len(lines) and not (name or implied):
                raise InputError(f"{line.place}: more rows than the size line says, or truncated")
            k += k < len(lines) and lines[k].cells[0].lower().startswith("processing")
            blocks.append(_block(name, line, size, lines[k:], layout or implied))
            name, implied, k = "", None, k + len(blocks[-1].rows)
        elif _is_taillard_caption(line):
            implied = "machine-rows"
        elif _instance_name(line):
            name = _instance_name(line) or ""
        elif blocks and not name and 2 * sum(map(is_number, line.cells)) > len(line.cells):
            raise InputError(f"{line.place}: more rows than the size line says")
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
            raise InputError(f"{first.place} has {len(first.cells)} values, but {claim}")
        if fitting == ["job-rows", "machine-rows"] and jobs > 1:
            raise InputError(
                f"{claim}: a square matrix does not show whether a row is a job or a machine; "
                "say which with --layout job-rows or --layout machine-rows"
            )
        # With n = 2m, pairs and machine rows are equally wide.
        paired = looks_like_pairs(below[:machines]) and len(below) > 1
        layout = fitting[0] if paired else fitting[-1] if jobs > 1 else fitting[0]
    count, width = shapes[layout]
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
                f"{place} visits the machines as {' '.join(cells[::2][:20])}: that is job-shop "
                "routing, and in a flow shop every job takes them in order"
            )
    return [Line(place, cells[1::2]) for place, cells in rows]
