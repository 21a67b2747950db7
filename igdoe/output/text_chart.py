"""`igdoe.text_chart`: a Gantt chart in plain text. The commands print it for small instances."""

import re
import string

from igdoe.arguments import require_count
from igdoe.display.text import pad, printable, text_width
from igdoe.errors import InputError
from igdoe.schedule import Schedule
from igdoe.search.result import Result, as_schedule

_LETTERS = string.ascii_uppercase + string.ascii_lowercase
# A name that ends in a letter that stands alone: "B", "Job B" or "job_b", but not "Job".
_ENDS_IN_A_LETTER = re.compile(r"(?:.*[\W_])?(?P<letter>[A-Za-z])")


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
    margin = max(map(text_width, machines))

    lines = []
    for i, machine in enumerate(machines):
        cells = ["."] * width
        for k, symbol in enumerate(symbols):
            left = round(schedule.start.item(k, i) / (makespan or 1) * width)
            right = round(schedule.end.item(k, i) / (makespan or 1) * width)
            cells[left:right] = [symbol] * (right - left)
        lines.append(f"{pad(machine, margin, right=True)} |{''.join(cells)}|")
    lines.append(f"{'':>{margin}} 0{makespan!s:>{width + 1}}")  # the time axis
    legend = [f"{symbol}={job}" for symbol, job in zip(symbols, jobs, strict=True) if symbol != job]
    if legend:
        lines.append(printable("  ".join(legend)))
    return "\n".join(lines)


def _symbols(jobs: list[str]) -> list[str]:
    """One character for each job.

    If every name is a single letter or digit, the names serve. Otherwise a job called "B" or
    "Job B" keeps its letter, and the other jobs take the letters that are left.
    """
    if all(text_width(job) == 1 and job.isalnum() for job in jobs):
        return jobs
    letter_of: dict[str, str] = {}
    free = list(_LETTERS)
    for job in sorted(jobs, key=len):  # if two jobs want one letter, the shorter name gets it
        match = _ENDS_IN_A_LETTER.fullmatch(job)
        if match and match["letter"] in free:
            letter_of[job] = match["letter"]
            free.remove(match["letter"])
    return [letter_of.get(job) or free.pop(0) for job in jobs]
