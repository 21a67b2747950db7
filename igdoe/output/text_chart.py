"""A Gantt chart in plain text."""

import string

from igdoe.errors import InputError
from igdoe.problem.schedule import Schedule
from igdoe.search.result import Result
from igdoe.support.checks import require_count

_SYMBOLS = string.ascii_uppercase + string.ascii_lowercase


def text_chart(result: Result | Schedule, width: int = 64) -> str:
    """One line per machine, one symbol per job, dots for idle time. For up to 52 jobs."""
    schedule = result.schedule() if isinstance(result, Result) else result
    jobs, machines, makespan = schedule.jobs, schedule.instance.machines, schedule.makespan
    if len(jobs) > len(_SYMBOLS):
        raise InputError(f"a text chart holds {len(_SYMBOLS)} jobs at most; use plot_gantt")
    require_count("width", width, 1)
    if isinstance(makespan, int) and 0 < makespan <= width:
        width -= width % makespan  # whole characters per time unit
    own_symbols = all(len(job) == 1 and job.isalnum() for job in jobs)
    symbols = jobs if own_symbols else list(_SYMBOLS)
    margin = min(20, max(map(len, machines)))

    lines = []
    for i, machine in enumerate(machines):
        cells = ["."] * width
        for k in range(len(jobs)):
            left, right = (
                round(table.item(k, i) / (makespan or 1) * width)
                for table in (schedule.start, schedule.end)
            )
            cells[left:right] = [symbols[k]] * (right - left)
        lines.append(f"{machine[:margin]:>{margin}} |{''.join(cells)}|")
    lines.append(f"{'':>{margin}} 0{makespan!s:>{width + 1}}")
    if not own_symbols:
        lines.append(
            "  ".join(f"{symbol}={job}" for symbol, job in zip(symbols, jobs, strict=False))
        )
    return "\n".join(lines)
