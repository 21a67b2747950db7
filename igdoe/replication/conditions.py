"""The figures that the paper prints, and the work that its authors' runs could do.

The paper limits each run by CPU time, and its authors' code is plain Python. Ours is many times
faster, so the same time would not be the same experiment. We give each run the same *work*.

The unit of work is the *scan*: one job, tried in every position. The paper's time limit and the
cost of a scan both grow with n * m. So its limit buys about the same number of scans at any size.
"""

from functools import cache
from pathlib import Path

# IG makes about this many scans in the iterations that the paper's Table VI prints for it.
SCANS = 15_600
IG_ITERATIONS = 700  # what those scans buy on instances of 300 to 800 jobs
# An iteration with the operator `greedy` makes about 35 scans. In plain Python, the call of the
# operator costs as much as 0.13 n scans more. That constant is fitted to Table VI.
_SCANS_PER_ITERATION = 35
_OPERATOR_SCANS_PER_JOB = 0.13


def published(group: str, column: str) -> float | None:
    """The paper's figure for a group such as "300x20", or None if it has none."""
    cell = _table().get(group, {}).get(column, "-")
    return None if cell == "-" else float(cell)


def ig_iterations(jobs: int, machines: int) -> int:
    """How many iterations classical IG gets: the paper's own count, where it prints one."""
    return round(published(f"{jobs}x{machines}", "IG-iterations") or IG_ITERATIONS)


def operator_iterations(jobs: int, machines: int) -> int:
    """The same for IG-DOE, whose operators must study the schedule first."""
    estimate = SCANS / (_SCANS_PER_ITERATION + _OPERATOR_SCANS_PER_JOB * jobs)
    return round(published(f"{jobs}x{machines}", "evolved-iterations") or estimate)


@cache
def _table() -> dict[str, dict[str, str]]:
    """The cells of paper.txt, by group and then by column."""
    lines = Path(__file__).with_name("paper.txt").read_text("utf-8").splitlines()
    header, *rows = (line.split() for line in lines if not line.startswith("#"))
    return {row[0]: dict(zip(header, row, strict=True)) for row in rows}
