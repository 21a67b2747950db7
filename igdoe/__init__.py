"""Permutation flow shop scheduling in pure NumPy.

To learn the method, read `igdoe.reference`. The names in `__all__` are the public interface; the
other modules are there to be read too, but are private and may change.

>>> igdoe.solve([[6, 6], [8, 3], [1, 4]]).makespan  # a row per job, a column per machine
18
"""

import sys
from typing import TYPE_CHECKING

from igdoe.benchmarks.taillard import generate
from igdoe.errors import InputError, OperatorError, ReadingWarning
from igdoe.problem.instance import Instance
from igdoe.reading.load import load
from igdoe.schedule import Operation, Schedule
from igdoe.search.result import Event, OperatorCount, Progress, Result
from igdoe.solving import solve
from igdoe.steps import (
    heads,
    insertion,
    local_search,
    lower_bound,
    makespan,
    neh,
    reinsertions,
    tails,
)
from igdoe.version import __version__ as __version__

__all__ = [
    "Event",
    "InputError",
    "Instance",
    "Operation",
    "OperatorCount",
    "OperatorError",
    "Progress",
    "ReadingWarning",
    "Result",
    "Schedule",
    "Verdict",
    "bench",
    "check",
    "check_acceptance",
    "check_function",
    "generate",
    "heads",
    "insertion",
    "load",
    "local_search",
    "lower_bound",
    "makespan",
    "neh",
    "plot_convergence",
    "plot_gantt",
    "reference",
    "reinsertions",
    "save",
    "solve",
    "tails",
    "text_chart",
]

# Pickles of releases 0.1.0 and 0.2.0 look for `Schedule` under this name. The class now lives
# above `problem/`, because it reads files and benchmark names.
sys.modules["igdoe.problem.schedule"] = sys.modules[Schedule.__module__]

# The rest is imported on first use, so that `import igdoe` stays quick. A type checker must not
# see `__getattr__`, or it would accept any misspelt name.
if TYPE_CHECKING:
    from igdoe import reference
    from igdoe.output.convergence import plot_convergence
    from igdoe.output.gantt import plot_gantt
    from igdoe.output.saving import save
    from igdoe.output.text_chart import text_chart
    from igdoe.study.bench import bench
    from igdoe.validation.acceptance import check_acceptance
    from igdoe.validation.functions import check_function
    from igdoe.validation.verdict import Verdict, check
else:
    _MODULE_OF = {
        "Verdict": "igdoe.validation.verdict",
        "bench": "igdoe.study.bench",
        "check": "igdoe.validation.verdict",
        "check_acceptance": "igdoe.validation.acceptance",
        "check_function": "igdoe.validation.functions",
        "plot_convergence": "igdoe.output.convergence",
        "plot_gantt": "igdoe.output.gantt",
        "save": "igdoe.output.saving",
        "text_chart": "igdoe.output.text_chart",
    }

    def __getattr__(name: str) -> object:
        """Import a public name on first use. Python calls this for a name that is missing."""
        from importlib import import_module

        if name == "reference":
            return import_module("igdoe.reference")
        if name not in _MODULE_OF:
            raise AttributeError(f"module 'igdoe' has no attribute {name!r}")
        return getattr(import_module(_MODULE_OF[name]), name)


def __dir__() -> list[str]:
    """List the public names for tab completion, with those that are not imported yet."""
    return __all__
