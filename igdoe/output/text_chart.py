"""A Gantt chart in plain text."""

import re
import string

from igdoe.arguments import require_count
from igdoe.display.text import columns, pad, printable
from igdoe.errors import InputError
from igdoe.schedule import Schedule
from igdoe.search.result import Result, as_schedule

_LETTERS = string.ascii_uppercase + string.ascii_lowercase


def text_chart(result: Result | Schedule, width: int = 64) -> str:
    """One line per machine, one symbol per job, dots for idle time. For up to 52 jobs.

    Args:
        result: a `Result` or a `Schedule`.
        width: the most characters that the time axis may take.

    >>> print(igdoe.text_chart(igdoe.Schedule([[1, 3], [2, 1]], [0, 1]), width=5))
    1 |122..|
    2 |.1112|
      0     5
    """
    schedule = as_schedule(result)
    jobs, makespan = schedule.jobs, schedule.makespan
    if len(jobs) > len(_LETTERS):
        raise InputError(f"a text chart holds {len(_LETTERS)} jobs at most; use plot_gantt")
    require_count("width", width, 1)
    if isinstance(makespan, int) and 0 < makespan <= width:
        width -= width % makespan  # whole characters per time unit
    symbols = _symbols(jobs)
    machines = [printable(machine[:20]) for machine in schedule.instance.machines]
    margin = max(map(columns, machines))

    lines = []
    for i, machine in enumerate(machines):
        cells = ["."] * width
        for k, symbol in enumerate(symbols):
            left = round(schedule.start.item(k, i) / (makespan or 1) * width)
            right = round(schedule.end.item(k, i) / (makespan or 1) * width)
            cells[left:right] = [symbol] * (right - left)
        lines.append(f"{pad(machine, margin, right=True)} |{''.join(cells)}|")
    lines.append(f"{'':>{margin}} 0{makespan!s:>{width + 1}}")
    if symbols != jobs:
        key = (
            f"{symbol}={job}" for symbol, job in zip(symbols, jobs, strict=True) if symbol != job
        )
        lines.append(printable("  ".join(key)))
    return "\n".join(lines)


def _symbols(jobs: list[str]) -> list[str]:
    """A job called "B" or "Job B" keeps its letter, and the others take those that are left."""
    if all(columns(job) == 1 and job.isalnum() for job in jobs):
        return jobs
    owners: dict[str, str] = {}
    for job in sorted(jobs, key=len):
        if match := re.fullmatch(r"(?:.*[\W_])?([A-Za-z])", job):
            owners.setdefault(match[1], job)
    own = {job: letter for letter, job in owners.items()}
    free = (letter for letter in _LETTERS if letter not in owners)
    return [own.get(job) or next(free) for job in jobs]
