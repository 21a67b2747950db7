"""From a table as people keep it to an instance: the roles of its parts, put together."""

import re
from collections.abc import Sequence
from functools import partial

from igdoe.display.text import brief, from_cell
from igdoe.errors import InputError
from igdoe.problem.instance import Instance
from igdoe.problem.times import Array
from igdoe.reading import roles, words
from igdoe.reading.grid import Grid, Line
from igdoe.reading.long_form import read_long
from igdoe.reading.margins import Body, Column, find_body
from igdoe.reading.numbers import Strip, read_times
from igdoe.reading.options import ReadOptions, find_machines
from igdoe.reading.orientation import rows_are_machines
from igdoe.reading.sized import looks_like_pairs, without_machine_numbers
from igdoe.reading.totals import ends_in_totals, without_totals


def read_table(grid: Grid, options: ReadOptions, name: str) -> Instance:
    body = find_body(grid, options.header)
    if instance := read_long(body, grid, options, name):
        return instance
    body, paired = _without_pairs(without_totals(body, grid, options), options)
    names = roles.find_names(body, grid, options)
    rows, columns = _numbers(body, names, grid, options)
    corner = (names and names.heading) or ""
    turned = rows_are_machines(corner, rows, columns, body, grid, options)

    # From here on, the orientation matters only to messages.
    jobs, machines = (columns, rows) if turned else (rows, columns)
    if options.machines:
        picked = find_machines(options.machines, [machine.heading or "" for machine in machines])
        unused = [m.heading or str(m.number + 1) for m in machines if m.number not in picked]
        grid.left_out += [f"{'row' if turned else 'column'} {brief(name)}" for name in unused]
        machines = [machines[k] for k in picked]
    else:
        may_name = None if options.labels is False else jobs[0].heading is None
        machines = roles.find_machines_among(
            machines, "row" if turned else "column", grid, may_name
        )
        _doubt_the_order(machines, grid)
    jobs = _find_jobs(jobs, machines, turned, grid, options)

    def where(machine: Column, k: int) -> str:
        row, column = (machine, jobs[k]) if turned else (jobs[k], machine)
        at_end = row is rows[-1] and not row.cells[-1] and grid.delimiter
        hint = " (is the file truncated?)" if at_end else ""
        return f"{body.places[row.number]}{hint}: time {column.number + 1}"

    strips = [
        Strip(
            [machine.cells[job.number] for job in jobs] if turned else machine.cells,
            partial(where, machine),
            machine.unit or words.unit_of(machine.heading or ""),
        )
        for machine in machines
    ]
    times, unit = read_times(strips, options.decimal, grid)
    if options.layout is None and options.machines is None:
        _refuse_unnamed_totals(times, machines, turned, body.places[-1])
    job_names = _names(jobs, None if turned else body.places)
    route = [
        name.rstrip(" :=") if turned else name
        for name in _names(machines, body.places if turned else None)
    ]
    stated = {jobs[0].unit, *map(words.unit_in, [corner, *body.notes[:20]])} - {""}
    read_as = f"one row {'of pairs ' if paired else ''}per {'machine' if turned else 'job'}"
    return Instance(
        times.T,
        name,
        job_names,
        route or [machine.number + 1 for machine in machines],
        read_as=f"{read_as}, with names" if job_names or route else read_as,
        unit=unit or (stated.pop() if len(stated) == 1 else ""),
    )


def _without_pairs(body: Body, options: ReadOptions) -> tuple[Body, bool]:
    """Rows of (machine, time) pairs lose their machine numbers."""
    unmarked = body.columns[0].heading is None and len(body.places) > 1 and len(body.columns) > 3
    if options.layout != "pairs" and (options.layout or not unmarked):
        return body, False
    cells = zip(*(column.cells for column in body.columns), strict=True)
    rows = [Line(place, list(row)) for place, row in zip(body.places, cells, strict=True)]
    if options.layout != "pairs" and not looks_like_pairs(rows):
        return body, False
    without_machine_numbers(rows)  # it refuses other routes
    return body._replace(
        columns=[Column(k, None, c.cells) for k, c in enumerate(body.columns[1::2])]
    ), True


def _numbers(
    body: Body, names: Column | None, grid: Grid, options: ReadOptions
) -> tuple[list[Column], list[Column]]:
    """The part of the table that is not text, by rows and by columns."""
    columns: list[Column] = []
    units = [""] * len(body.places)
    for column in body.columns:
        if column is names:
            continue
        if column.heading in (options.machines or ()) or not roles.is_text(column):
            heading = column.heading and from_cell(column.heading)
            columns.append(column._replace(number=len(columns), heading=heading))
        elif all(map(words.as_unit, filter(None, column.cells))):
            units = list(map(words.as_unit, column.cells))
        else:
            grid.left_out.append(f"column {brief(column.heading or column.cells[0])}")
    if not columns:
        raise InputError(f"{body.places[0]} has a name but no times")
    headings = list(map(from_cell, names.cells)) if names else [None] * len(units)
    cells = zip(*(column.cells for column in columns), strict=True)
    return list(map(Column, range(len(units)), headings, cells, units)), columns


def _doubt_the_order(machines: list[Column], grid: Grid) -> None:
    """M1, M10, M2 is more likely an export sorted by name than the route."""
    names = [machine.heading or "" for machine in machines]
    parts = [match for name in names if (match := re.fullmatch(r"(\D+)(\d{1,4})", name))]
    if len(parts) == len(names) and len({match[1] for match in parts}) == 1:
        in_order = sorted(machines, key=lambda each: (len(each.heading or ""), each.heading))
        if in_order != machines:
            grid.doubts.append(
                f"the machines are not in the order of their numbers, and were taken as they "
                f"stand; give the route, as in {roles.option_for(in_order)}"
            )


def _find_jobs(
    jobs: list[Column], machines: list[Column], turned: bool, grid: Grid, options: ReadOptions
) -> list[Column]:
    """Refuse, doubt or leave out what stands among the jobs but is named like something else."""
    if not machines:
        raise InputError("it holds no machine's times")
    if len({job.unit for job in jobs} - {""}) > 1:
        raise InputError(
            "the jobs have different units; write each time with its unit, as in 7 min"
        )
    option = roles.option_for(machines)
    for job in [job for job in jobs if job.meaning in ("other", "total")]:
        name = brief(job.heading)
        if turned and options.machines and len(jobs) > 1:  # such as each machine's capacity
            grid.left_out.append(f"column {name}")
            jobs = [other for other in jobs if other is not job]
        elif turned and job.meaning == "total":
            raise InputError(f"the column {name} does not look like a job; {option} leaves it out")
        elif turned:
            grid.doubts.append(f"the column {name} was read as a job; {option} leaves it out")
        elif job.meaning == "total" and not options.machines:
            raise InputError(
                f"the row {name} is named like a total, but does not add up; "
                f"begin it with '# ' to leave it out, or keep it as a job with {option}"
            )
        elif not options.machines:
            grid.doubts.append(
                f"the row {name} was read as a job; if rows are machines, pick them with "
                f"--machines, and if they are jobs, confirm it with {option}"
            )
    return jobs


def _names(columns: Sequence[Column], places: list[str] | None) -> list[str]:
    """Their headings, if they have any. `places` is given for rows."""
    seen: dict[str, str] = {}
    for number, heading, *_ in columns:
        place = places[number] if places else "the header"
        if heading is None:
            return []
        if not heading:
            raise InputError(f"{place}: a name is missing")
        if heading in seen:
            raise InputError(
                f"{place}: the name {brief(heading)} is repeated (first on {seen[heading]})"
            )
        seen[heading] = place
    return list(seen)


def _refuse_unnamed_totals(
    times: Array, machines: list[Column], turned: bool, last_row: str
) -> None:
    """`times` has a row per machine."""
    last_job, last_machine = (
        ("the last column", last_row) if turned else (last_row, "the last column")
    )
    keep = f"keep it with --layout {'machine' if turned else 'job'}-rows"
    if ends_in_totals(times):
        raise InputError(
            f"{last_job} holds the totals of the jobs; name it Total to leave it out, or {keep}"
        )
    if ends_in_totals(times.T):
        option = roles.option_for(machines[:-1])
        raise InputError(
            f"{last_machine} holds each job's total; leave it out with {option}, or {keep}"
        )
