"""The long form: one line per operation, with its job, its machine and its time."""

import re

from igdoe.errors import InputError
from igdoe.problem.instance import Instance
from igdoe.problem.times import as_times
from igdoe.reading import headings
from igdoe.reading.grid import Line, is_number
from igdoe.reading.numbers import MISSING, find_decimal_mark, parse_times
from igdoe.reading.options import ReadOptions
from igdoe.support.files import from_cell


def long_columns(header: Line | None, rows: list[Line], layout: str | None) -> list[int] | None:
    """Where job, machine and time stand; None if the table is not in long form."""
    if layout not in (None, "long"):
        return None
    width = len(rows[0].cells)
    if header:
        job, machine, time = (
            [k for k, cell in enumerate(header.cells) if words.fullmatch(cell)]
            for words in (headings.JOB, headings.MACHINE, headings.TIME)
        )
        if len(job) == len(machine) == 1:
            rest = [k for k in range(width) if k not in job + machine]
            if len(time) == 1 or len(rest) == 1:
                return [*job, *machine, *(rest if len(rest) == 1 else time)]
            raise InputError(f"{header.place}: the long form needs one column named time")
    if layout == "long" and width != 3:
        raise InputError(f"{rows[0].place}: the long form has three columns: job, machine, time")
    if width != 3:
        return None
    seconds = {row.cells[1] for row in rows}
    if layout == "long" or not any(is_number(cell) or cell.lower() in MISSING for cell in seconds):
        return [0, 1, 2]
    firsts, pairs = {row.cells[0] for row in rows}, {tuple(row.cells[:2]) for row in rows}
    nearly_all = len(rows) == len(pairs) >= max(4, len(firsts) * len(seconds) - 1)
    if nearly_all and min(len(firsts), len(seconds)) > 1:
        raise InputError(
            f"{rows[0].place}: this may be job, machine and time, or three machines; "
            "say which with --layout long or --layout job-rows"
        )
    return None


def read_long(
    rows: list[Line], columns: list[int], delimiter: str | None, options: ReadOptions, name: str
) -> Instance:
    values = [Line(place, [cells[columns[2]]]) for place, cells in rows]
    times = parse_times(values, options.decimal or find_decimal_mark(values, delimiter))
    jobs: dict[str, dict[str, float]] = {}
    places: dict[str, str] = {}
    for (place, cells), (time,) in zip(rows, times, strict=True):
        job, machine = from_cell(cells[columns[0]]), from_cell(cells[columns[1]])
        if headings.TOTAL.fullmatch(job) or headings.TOTAL.fullmatch(machine):
            raise InputError(f"{place} looks like totals; delete or rename it")
        if not job or not machine:
            raise InputError(f"{place}: a name is missing")
        if machine in jobs.setdefault(job, {}):
            raise InputError(f"{place}: job {job!r} on machine {machine!r} is repeated")
        jobs[job][machine] = time
        places.setdefault(job, place)

    machines = _in_order(list(dict.fromkeys(m for route in jobs.values() for m in route)))
    for job, route in jobs.items():
        if len(route) < len(machines):
            absent = next(machine for machine in machines if machine not in route)
            raise InputError(
                f"{places[job]}: the time of job {job!r} on machine {absent!r} is missing; "
                "write 0 where a job skips a machine"
            )
        if list(route) != machines and options.layout != "long":
            raise InputError(
                f"{places[job]}: job {job!r} visits {', '.join(list(route)[:20])}, which looks "
                "like job-shop routing; if the order of the lines means nothing, --layout long "
                f"takes the machines as {', '.join(machines[:20])}"
            )
    matrix = as_times([[route[machine] for machine in machines] for route in jobs.values()])
    return Instance(matrix, name, list(jobs), machines, read_as="long form (job, machine, time)")


def _in_order(machines: list[str]) -> list[str]:
    """Numbered machines by number; others as they first appear."""
    if len(set(map(headings.stem, machines))) > 1:
        return machines
    return sorted(machines, key=lambda name: [int(k) for k in re.findall(r"\d{1,99}", name)])
