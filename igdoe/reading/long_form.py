"""The long form, step 2 of `tables.py`: a row per operation, with its job, machine and time."""

import re
from itertools import accumulate

from igdoe.display.text import brief, brief_list, from_cell
from igdoe.errors import InputError
from igdoe.problem.instance import Instance
from igdoe.reading import numbers, words
from igdoe.reading.grid import Column, Table, headings
from igdoe.reading.options import find_machines, machines_option

# routes[job][machine] is the row of that operation. Each job lists its machines in its own order.
Routes = dict[str, dict[str, int]]
_TIME_INSIDE = re.compile("time|duration|minutes|hours|seconds|dauer|zeit", re.I)
_TIME_SYMBOLS = ("p", "t", "pt", "value")


def read_long_form(table: Table, name: str) -> Instance | None:
    """The instance, or None if the table is not in long form."""
    # Find the columns: the job, the machine, the step of the route (if any), and the time.
    job_and_machine = None
    if table.options.layout in (None, "long") and len(table.columns) >= 3:
        job_and_machine = _by_headings(table.columns) or _by_shape(table)
    if job_and_machine is None:
        if table.options.layout == "long":
            raise InputError("the long form needs the columns job, machine and time; name them so")
        return None
    job, machine = map(_filled_down, job_and_machine)
    # "cut" is the machine "Cut", unless some operation would then be there twice.
    respelled = _in_one_spelling(job), _in_one_spelling(machine)
    if _count_pairs(*respelled) == len(table.places):
        job, machine = respelled
    rest = [column for column in table.columns if column not in job_and_machine]
    step = next((column for column in rest if _is_step_column(column, machine)), None)
    time = _time_column([column for column in rest if column is not step] or rest)
    if step is time:  # no other column could hold the times
        step = None
    units = next((column for column in rest if all(map(words.as_unit, column.cells))), None)

    routes = _routes_of_jobs(table, job, machine, step)
    route = _common_route(table, routes, has_steps=step is not None)

    # Read the times job by job, in the order of the route.
    rows = [its_rows[machine_name] for its_rows in routes.values() for machine_name in route]
    cells = [time.cells[k] for k in rows]
    if units:
        cells = [time.cells[k] and f"{time.cells[k]} {units.cells[k]}" for k in rows]
    unit = time.unit or words.unit_of(time.heading)
    time_cells = numbers.TimeCells(cells, lambda k: f"{table.places[rows[k]]}: the time", unit)
    times, unit = numbers.read_times([time_cells], table.options.decimal, table.grid)
    for column in rest:
        if column not in (time, step, units):
            table.leave_out(column)
    times = times.reshape(len(routes), len(route))
    return Instance(times, name, routes, route, read_as="long form (job, machine, time)", unit=unit)


def _by_headings(columns: list[Column]) -> tuple[Column, Column] | None:
    """The job's column and the machine's, by their headings. A step may stand for a machine."""
    jobs = [column for column in columns if column.meaning == "job"]
    machines = [c for kind in ("machine", "step") for c in columns if c.meaning == kind]
    has_time = any(column.meaning == "time" for column in columns)
    candidates = []
    for job in jobs:
        for machine in machines:
            # Two such headings also occur in other tables, so one more sign is needed.
            is_triple = len(columns) == 3 and machine.meaning == "machine"
            if has_time or is_triple or not job.is_distinct:
                candidates.append((job, machine))
    # Of several, prefer a pair that tells all rows apart.
    unique = [pair for pair in candidates if _count_pairs(*pair) == len(pair[0].cells)]
    return next(iter(unique or candidates), None)


def _by_shape(table: Table) -> tuple[Column, Column] | None:
    """The job's column and the machine's, as two columns of names that repeat."""
    columns, rows = table.columns, len(table.places)
    texts = [c for c in columns if not any(map(numbers.is_time_or_missing, c.cells[:200]))]
    first, second = texts if len(texts) == 2 else columns[:2]

    is_triple = len(columns) == 3 and second is columns[1]
    second_repeats = not second.is_distinct and second.meaning != "attribute"  # remarks repeat too
    has_names = second in texts and (rows == 1 or second_repeats or not first.is_distinct)
    if is_triple and (has_names or table.options.layout == "long"):
        return _job_then_machine(table, first, second)

    # Otherwise each name of one column must meet each name of the other, once. One may be absent.
    n, m = len(set(first.cells)), len(set(second.cells))
    if min(n, m) < 2 or rows < max(4, n * m - 1) or _count_pairs(first, second) < rows:
        return None
    if len(texts) == 2 or (is_triple and texts):
        return _job_then_machine(table, first, second)
    if is_triple and not table.options.machines and not words.is_series(headings(columns)):
        raise InputError(
            f"{table.places[0]}: this may be job, machine and time, or three machines; "
            "say which with --layout long or --layout job-rows"
        )
    return None


def _job_then_machine(table: Table, first: Column, second: Column) -> tuple[Column, Column]:
    """The two columns of names, with the job's first. Usually they stand in that order already."""
    first_names, second_names = list(dict.fromkeys(first.cells)), list(dict.fromkeys(second.cells))
    if picked := table.options.machines:
        in_second = find_machines(picked, second_names, required=False)
        if not in_second and find_machines(picked, first_names, required=False):
            return second, first
        return first, second

    first_kind, first_is_sure = words.kind_of_names(first_names, first.heading)
    second_kind, second_is_sure = words.kind_of_names(second_names, second.heading)
    is_in_doubt = first_kind == "machine"
    if first_kind != "job" and second_kind != "machine":  # nothing speaks for the usual order
        if first_is_sure or second_is_sure:
            return second, first
        is_in_doubt |= second_kind == "job" or 1 < len(first_names) < len(second_names)
    if is_in_doubt:
        table.grid.doubts.append(
            f"{brief_list(first_names, 3)} were read as jobs, but may be the machines; "
            f"if so, give {machines_option(first_names)}"
        )
    return first, second


def _count_pairs(first: Column, second: Column) -> int:
    return len(set(zip(first.cells, second.cells, strict=True)))


def _filled_down(column: Column) -> Column:
    """An empty cell takes the name above it: people write a name only on its first row."""
    return column._replace(cells=tuple(accumulate(column.cells, lambda above, cell: cell or above)))


def _in_one_spelling(column: Column) -> Column:
    """Each name as it is first spelled."""
    first: dict[str, str] = {}
    names = (first.setdefault(words.spelling(cell), cell) for cell in column.cells)
    return column._replace(cells=tuple(names))


def _is_step_column(column: Column, machine: Column) -> bool:
    """Whether it gives each operation's position in the route."""
    if not words.is_series(column.cells) or not all(re.search(r"\d", c) for c in column.cells):
        return False
    if column.meaning not in ("", "job"):
        return column.meaning == "step"
    # Under another heading, each machine must have one number, as in 1, 2, 3 or 10, 20, 30.
    steps = sorted(set(words.whole_numbers(column.cells)))
    m = len(set(machine.cells))
    usual_steps = [list(range(m)), list(range(1, m + 1)), list(range(10, 10 * m + 1, 10))]
    return steps in usual_steps and _count_pairs(column, machine) == m


def _time_column(columns: list[Column]) -> Column:
    """Try four rules, the strictest first. Use the first that matches exactly one column."""
    numeric = [c for c in columns if any(map(numbers.is_time, c.cells[:200]))] or columns
    named = [c for c in numeric if c.meaning == "time" or c.heading.lower() in _TIME_SYMBOLS]
    unknown = [column for column in numeric if not column.meaning]
    loosely_named = [column for column in unknown if _TIME_INSIDE.search(column.heading)]
    for found in (named, loosely_named, unknown, numeric):
        if len(found) == 1:
            return found[0]
    listing = brief_list([column.heading or "one without a name" for column in numeric])
    raise InputError(f"it is in long form; call one of these columns Time: {listing}")


def _routes_of_jobs(table: Table, job: Column, machine: Column, step: Column | None) -> Routes:
    """Each job's operations: in the order of the steps, or else in the order of the rows."""
    routes: Routes = {}
    for k, place in enumerate(table.places):
        job_name, machine_name = from_cell(job.cells[k]), from_cell(machine.cells[k])
        if "total" in (words.meaning(job_name), words.meaning(machine_name)):
            table.grid.left_out.append(f"totals on {place}")
        elif not job_name or not machine_name:
            raise InputError(f"{place}: a name is missing")
        elif machine_name in routes.setdefault(job_name, {}):
            raise InputError(f"{place}: job {brief(job_name)} on {brief(machine_name)} is repeated")
        else:
            routes[job_name][machine_name] = k
    if not routes:
        raise InputError("it holds no job")
    if step:
        steps = [int(re.sub(r"\D", "", cell)[:99] or 0) for cell in step.cells]
        for job_name, its_rows in routes.items():
            routes[job_name] = dict(sorted(its_rows.items(), key=lambda item: steps[item[1]]))
    return routes


def _common_route(table: Table, routes: Routes, has_steps: bool) -> list[str]:
    """The machines in order: by `--machines`, else by the steps, else as every job lists them."""
    options = table.options
    route = list(dict.fromkeys(machine for its_rows in routes.values() for machine in its_rows))
    if options.machines:
        picked = [route[k] for k in find_machines(options.machines, route)]
        table.grid.leave_out("machine", *(machine for machine in route if machine not in picked))
        route = picked
    # Names that differ only in their numbers, such as M1 and M2, suggest an order of their own.
    are_numbered = len({re.sub(r"\d+", "", machine) for machine in route}) == 1
    by_number = route
    if are_numbered:
        by_number = sorted(route, key=lambda name: list(map(int, re.findall(r"\d{1,99}", name))))

    jobs_agree = True
    for job, its_rows in routes.items():
        place = table.places[min(its_rows.values())]
        if absent := [machine for machine in route if machine not in its_rows]:
            raise InputError(
                f"{place}: the time of job {brief(job)} on machine {brief(absent[0])} "
                f"is missing (it has {brief_list(list(its_rows))}); {numbers.ZERO_IS_NO_SKIP}"
            )
        if list(its_rows) != route and not options.machines:
            jobs_agree = False
            if has_steps or options.layout != "long":  # --layout long allows rows in any order
                raise InputError(
                    f"{place}: job {brief(job)} visits {brief_list(list(its_rows), 20)}, unlike "
                    "the first: that is job-shop routing. If this order means nothing, give the "
                    f"route, as in {machines_option(by_number)}"
                )
    if options.machines or has_steps:
        return route
    if are_numbered and not jobs_agree:
        return by_number
    numbers_count_up = words.counts_up([re.sub(r"\D", "", machine) for machine in by_number])
    if jobs_agree and (by_number == route or not numbers_count_up):
        return route
    chosen, other = (by_number, route) if options.layout == "long" else (route, by_number)
    table.grid.doubts.append(
        f"the route was read as {brief_list(chosen, between=' > ')}; "
        f"give it if it is another, as in {machines_option(other)}"
    )
    return chosen
