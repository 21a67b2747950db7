"""The long form: one line per operation, with its job, its machine and its time."""

import re
from itertools import accumulate

from igdoe.display.text import brief, brief_list, from_cell
from igdoe.errors import InputError
from igdoe.problem.instance import Instance
from igdoe.reading import words
from igdoe.reading.grid import Grid
from igdoe.reading.margins import Body, Column
from igdoe.reading.numbers import ZERO_IS_NO_SKIP, Strip, is_missing, is_time, read_times
from igdoe.reading.options import ReadOptions, find_machines, machines_option

Routes = dict[str, dict[str, int]]  # for each job, the line of each of its machines
_TIME_INSIDE = re.compile("time|duration|minutes|hours|seconds|dauer|zeit", re.I)


def read_long(body: Body, grid: Grid, options: ReadOptions, name: str) -> Instance | None:
    """None if the table is not in long form."""
    if options.layout not in (None, "long") or len(body.columns) < 3:
        found = None
    else:
        found = _by_headings(body.columns) or _by_shape(body, grid, options)
    if found is None:
        if options.layout == "long":
            raise InputError("the long form needs the columns job, machine and time; name them so")
        return None
    # A name may be written only on the first of its lines.
    job, machine = (
        c._replace(cells=tuple(accumulate(c.cells, lambda a, b: b or a))) for c in found
    )
    rest = [column for column in body.columns if column not in found]
    step = next((column for column in rest if _gives_route(column, job, machine)), None)
    time = _time_column([column for column in rest if column is not step] or rest)
    step = None if step is time else step

    routes: Routes = {}
    for k, place in enumerate(body.places):
        names = from_cell(job.cells[k]), from_cell(machine.cells[k])
        if "total" in map(words.meaning, names):
            grid.left_out.append(f"totals on {place}")
        elif not all(names):
            raise InputError(f"{place}: a name is missing")
        elif routes.setdefault(names[0], {}).setdefault(names[1], k) != k:
            raise InputError(f"{place}: job {brief(names[0])} on {brief(names[1])} is repeated")
    if not routes:
        raise InputError("it holds no job")
    if step:
        numbers = [int(re.sub(r"\D", "", cell)[:99] or 0) for cell in step.cells]
        routes = {
            j: dict(sorted(r.items(), key=lambda item: numbers[item[1]])) for j, r in routes.items()
        }
    route = _route(routes, body.places, step is not None, grid, options)

    lines = [routes[its_job][its_machine] for its_job in routes for its_machine in route]
    units = next(
        (c.cells for c in rest if all(map(words.as_unit, c.cells))), [""] * len(body.places)
    )
    cells = [
        f"{time.cells[k]} {units[k]}" if units[k] and time.cells[k] else time.cells[k]
        for k in lines
    ]
    unit = time.unit or words.unit_of(time.heading or "")
    strip = Strip(cells, lambda k: f"{body.places[lines[k]]}: the time", unit)
    times, unit = read_times([strip], options.decimal, grid)
    for column in rest:
        if column is not time and column is not step and column.cells is not units:
            grid.left_out.append(f"column {brief(column.heading or column.cells[0])}")
    matrix = times.reshape(len(routes), len(route))
    return Instance(
        matrix, name, routes, route, read_as="long form (job, machine, time)", unit=unit
    )


def _repeats(column: Column) -> bool:
    return len(set(column.cells)) < len(column.cells)


def _by_headings(columns: list[Column]) -> tuple[Column, Column] | None:
    """The job's column and the machine's. Of several, the first two that tell the lines apart."""
    jobs = [column for column in columns if column.meaning == "job"]
    machines = [
        column for kind in ("machine", "step") for column in columns if column.meaning == kind
    ]
    pairs = [(job, machine) for job in jobs for machine in machines]
    if not any(column.meaning == "time" for column in columns):
        pairs = [
            pair
            for pair in pairs
            if (len(columns) == 3 and pair[1].meaning == "machine") or _repeats(pair[0])
        ]
    apart = [
        (a, b) for a, b in pairs if len(set(zip(a.cells, b.cells, strict=True))) == len(a.cells)
    ]
    return next(iter(apart or pairs), None)


def _by_shape(body: Body, grid: Grid, options: ReadOptions) -> tuple[Column, Column] | None:
    """Two columns of names that repeat, and pair each job with each machine."""
    columns, lines = body.columns, len(body.places)
    texts = [
        c for c in columns if not any(is_time(cell) or is_missing(cell) for cell in c.cells[:200])
    ]
    first, second = texts if len(texts) == 2 else columns[:2]
    sizes = len(set(first.cells)), len(set(second.cells))
    pairs = len(set(zip(first.cells, second.cells, strict=True)))
    full = min(sizes) > 1 and lines == pairs >= max(4, sizes[0] * sizes[1] - 1)
    three = len(columns) == 3 and second is columns[1]
    named = (
        three
        and any(second is text for text in texts)
        and (lines == 1 or _repeats(first) or (_repeats(second) and second.meaning != "other"))
    )
    named = named or (full and (len(texts) == 2 or (three and bool(texts))))
    if not named and not (three and options.layout == "long"):
        if (
            full
            and three
            and not options.machines
            and words.series([c.heading or "" for c in columns]) is None
        ):
            raise InputError(
                f"{body.places[0]}: this may be job, machine and time, or three machines; "
                "say which with --layout long or --layout job-rows"
            )
        return None

    names = [list(dict.fromkeys(column.cells)) for column in (first, second)]
    if options.machines:
        swap = not find_machines(options.machines, names[1], False) and find_machines(
            options.machines, names[0], False
        )
        return (second, first) if swap else (first, second)
    kinds = [
        (c.meaning, True) if c.meaning in ("job", "machine") else words.kind_of(n)
        for c, n in zip((first, second), names, strict=True)
    ]
    usual = kinds[0][0] == "job" or kinds[1][0] == "machine"
    if not usual and (kinds[0] == ("machine", True) or kinds[1] == ("job", True)):
        return second, first
    if kinds[0][0] == "machine" or (
        not usual and (kinds[1][0] == "job" or 1 < sizes[0] < sizes[1])
    ):
        grid.doubts.append(
            f"{brief_list(names[0], 3)} were read as jobs, but may be the machines; "
            f"if so, give {machines_option(names[0])}"
        )
    return first, second


def _gives_route(column: Column, job: Column, machine: Column) -> bool:
    """By its heading; or as numbers such as 1, 2, 3 or 10, 20, 30, one for each machine."""
    numbered = words.series(column.cells) is not None and all(
        re.search(r"\d", c) for c in column.cells
    )
    if column.meaning not in ("", "job") or not numbered:
        return numbered and column.meaning == "step"
    steps = sorted(set(words.whole_numbers(column.cells)))
    one_each = (
        len(set(zip(column.cells, machine.cells, strict=True)))
        == len(set(machine.cells))
        == len(steps)
    )
    return one_each and any(
        steps == list(range(a, a + b * len(steps), b)) for a, b in ((0, 1), (1, 1), (10, 10))
    )


def _time_column(columns: list[Column]) -> Column:
    numeric = [c for c in columns if any(map(is_time, c.cells[:200]))] or columns
    named = [
        c
        for c in numeric
        if c.meaning == "time" or (c.heading or "").lower() in ("p", "t", "pt", "value")
    ]
    loosely = [c for c in numeric if not c.meaning and _TIME_INSIDE.search(c.heading or "")]
    for found in (named, loosely, [c for c in numeric if not c.meaning], numeric):
        if len(found) == 1:
            return found[0]
    headings = brief_list([column.heading or "one without a name" for column in numeric])
    raise InputError(f"it is in long form; call one of these columns Time: {headings}")


def _route(
    routes: Routes, places: list[str], has_steps: bool, grid: Grid, options: ReadOptions
) -> list[str]:
    """The machines in order: as picked, else by the steps, else as every job lists them."""
    route = list(dict.fromkeys(machine for its_route in routes.values() for machine in its_route))
    if options.machines:
        picked = [route[k] for k in find_machines(options.machines, route)]
        grid.left_out += [f"machine {brief(machine)}" for machine in route if machine not in picked]
        route = picked
    numbered = len({re.sub(r"\d+", "", machine) for machine in route}) == 1
    by_number = sorted(route, key=lambda name: [int(k) for k in re.findall(r"\d{1,99}", name)])
    by_number = by_number if numbered else route
    in_order = True
    for job, its_route in routes.items():
        place = places[min(its_route.values())]
        for absent in (machine for machine in route if machine not in its_route):
            raise InputError(
                f"{place}: the time of job {brief(job)} on machine {brief(absent)} "
                f"is missing; {ZERO_IS_NO_SKIP}"
            )
        if list(its_route) != route and not options.machines:
            in_order = False
            if has_steps or options.layout != "long":
                raise InputError(
                    f"{place}: job {brief(job)} visits {brief_list(list(its_route), 20)}, unlike "
                    "the first: that is job-shop routing. If this order means nothing, give the "
                    f"route, as in {machines_option(by_number)}"
                )
    if options.machines or has_steps:
        return route
    if not in_order and numbered:
        return by_number
    one_to_m = words.counts_up([re.sub(r"\D", "", machine) for machine in by_number])
    if not in_order or (one_to_m and by_number != route):
        chosen, other = (by_number, route) if options.layout == "long" else (route, by_number)
        grid.doubts.append(
            f"the route was read as {brief_list(chosen, between=' > ')}; "
            f"give it if it is another, as in {machines_option(other)}"
        )
        return chosen
    return route
