"""The table reader: from a table as people keep it to an instance.

`read_table` runs the steps in order. Within each step, an option of the user's decides first, then
the words of the headings, and then the look of the numbers.
"""

from igdoe.display.text import brief, brief_list
from igdoe.errors import InputError
from igdoe.problem.instance import Instance
from igdoe.reading import words
from igdoe.reading.column_types import choose_machines, find_name_column, numeric_part, option_for
from igdoe.reading.grid import Column, Grid, Line, Table
from igdoe.reading.header_detection import find_table
from igdoe.reading.long_form import read_long_form
from igdoe.reading.numbers import TimeCells, read_times
from igdoe.reading.options import ReadOptions
from igdoe.reading.orientation import rows_are_machines
from igdoe.reading.totals import drop_named_totals, refuse_unnamed_totals


def read_table(grid: Grid, options: ReadOptions, name: str) -> Instance:
    """Read a grid that has no size line. Doubts and left-out parts are recorded in `grid`."""
    # 1. Find the header and the rows, between the titles and the footnotes.
    table = find_table(grid, options)

    # 2. A table with one row per operation has a reader of its own.
    if instance := read_long_form(table, name):
        return instance

    # 3. Drop the numbers that are not times: totals, and the machine numbers of pairs.
    drop_named_totals(table)
    read_as = "one row of pairs" if _drop_machine_numbers(table) else "one row"

    # 4. Find the column that names the rows, and leave out the other columns of text.
    name_column = find_name_column(table)
    corner = name_column.heading if name_column else ""
    rows, columns = numeric_part(table, name_column)

    # 5. Decide whether the rows are the jobs or the machines.
    if rows_are_machines(table, corner, rows, columns):
        jobs, machines, row_is = columns, rows, "machine"
    else:
        jobs, machines, row_is = rows, columns, "job"

    # 6. Find the rows and columns that are neither jobs nor machines (IDs, due dates, totals).
    #    Leave them out, warn, or refuse.
    machines = choose_machines(table, machines, corner, jobs_have_names=jobs[0].has_header)
    jobs = _choose_jobs(table, jobs, machines)

    # 7. Turn the cells into numbers. `times` has a row per machine.
    cells = [_time_cells(machine, jobs) for machine in machines]
    times, unit = read_times(cells, options.decimal, grid)
    refuse_unnamed_totals(table, times, row_is)
    stated = words.stated_counts("\n".join(table.notes[:20]))
    if len(stated) == 2 and set(stated.values()) != set(times.shape) and not options.machines:
        grid.doubts.append(
            f"a note says {stated['job']} jobs and {stated['machine']} machines, "
            f"but {len(jobs)} and {len(machines)} were read"
        )

    # 8. Name the jobs, the machines and the unit.
    job_names, route = _names(jobs), _names(machines)
    if row_is == "machine":  # such a row may be written as "M1: 7 4 9"
        route = [machine.rstrip(" :=") for machine in route]
    read_as += f" per {row_is}, with names" if job_names or route else f" per {row_is}"
    stated_units = {jobs[0].unit, *map(words.unit_in, [corner, *table.notes[:20]])} - {""}
    if not unit and len(stated_units) == 1:
        unit = stated_units.pop()
    route = route or [machine.name for machine in machines]
    return Instance(times.T, name, job_names, route, read_as=read_as, unit=unit)


def _drop_machine_numbers(table: Table) -> bool:
    """If each row is pairs of machine and time, keep only the times. Return whether it is."""
    layout = table.options.layout
    is_bare = not table.columns[0].has_header and len(table.places) > 1 and len(table.columns) > 3
    if layout != "pairs" and (layout or not is_bare):
        return False
    rows = list(map(Line, table.places, map(list, table.rows())))
    if layout != "pairs" and not looks_like_pairs(rows):
        return False
    without_machine_numbers(rows)  # it refuses a job that takes another route
    table.columns = [Column(k, "", column.cells) for k, column in enumerate(table.columns[1::2])]
    return True


def looks_like_pairs(rows: list[Line]) -> bool:
    """Whether every other value of each row numbers the machines, in any order."""
    routes = [sorted(route) for route in _routes(rows[0])]
    return all(len(row.cells) % 2 == 0 and sorted(row.cells[::2]) in routes for row in rows)


def without_machine_numbers(rows: list[Line]) -> list[Line]:
    """The times of rows of pairs. Every job must take the machines in order."""
    routes = _routes(rows[0])
    for row in rows:
        if row.cells[::2] not in routes or len(row.cells) % 2:
            cause = ", which is job-shop routing" if looks_like_pairs([row]) else ""
            raise InputError(
                f"{row.place} visits the machines as {brief_list(row.cells[::2], 20, ' ')}{cause}; "
                "in pairs of machine and time, every job takes them in order, from 0 or from 1"
            )
    return [Line(place, cells[1::2]) for place, cells in rows]


def _routes(row: Line) -> list[list[str]]:
    """The machines' numbers in order, counted from 0 and counted from 1."""
    return [[str(first + k) for k in range(len(row.cells) // 2)] for first in (0, 1)]


def _choose_jobs(table: Table, jobs: list[Column], machines: list[Column]) -> list[Column]:
    """Refuse, doubt or leave out each job that is named like a total or an attribute."""
    if not machines:
        raise InputError("it holds no machine's times")
    if len({job.unit for job in jobs} - {""}) > 1:
        raise InputError(
            "the jobs have different units; write each time with its unit, as in 7 min"
        )
    for job in [job for job in jobs if job.meaning in words.NOT_TIMES]:
        what = f"the {job.noun} {brief(job.heading)}"
        effect = "confirms it as a job" if job.noun == "row" else "leaves it out"
        advice = f"delete it, or give {option_for(machines)}, which {effect}"
        if table.options.machines and job.noun == "row":
            continue
        if table.options.machines and len(jobs) > 1:  # such as a column of the machines' capacities
            table.leave_out(job)
            jobs = [other for other in jobs if other is not job]
        elif job.meaning == "total":
            raise InputError(f"{what} is named like a total, but does not add up; {advice}")
        else:
            table.grid.doubts.append(f"{what} was read as a job; {advice}")
    return jobs


def _time_cells(machine: Column, jobs: list[Column]) -> TimeCells:
    """The cells of one machine, with what a message needs to point at any of them."""

    def where(k: int) -> str:
        row, column = (machine, jobs[k]) if machine.noun == "row" else (jobs[k], machine)
        return f"{row.place}: time {column.number + 1}"

    cells = machine.cells
    if len(jobs) < len(cells):
        cells = tuple(cells[job.number] for job in jobs)
    return TimeCells(cells, where, machine.unit or words.unit_of(machine.heading))


def _names(columns: list[Column]) -> list[str]:
    """Their headings, which must be filled and distinct. Empty if they have none."""
    if not columns[0].has_header:
        return []
    seen: dict[str, str] = {}
    for column in columns:
        name, place = column.heading, column.place or f"column {column.number + 1} of the times"
        if not name:
            raise InputError(f"{place}: a name is missing")
        if name in seen:
            raise InputError(f"{place}: the name {brief(name)} is repeated (first on {seen[name]})")
        seen[name] = place
    return list(seen)
