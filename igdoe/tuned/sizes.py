"""The one place that says which shops are small. They have their own guide and their own plan."""

from igdoe.search.run import Run

_MOST_JOBS, _MOST_MACHINES = 60, 30


def is_small(run: Run) -> bool:
    """Say whether the shop has at most 60 jobs and at most 30 machines."""
    return bool(run.jobs <= _MOST_JOBS and run.machines <= _MOST_MACHINES)
