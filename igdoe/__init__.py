"""Permutation flow shop scheduling in pure NumPy.

The names in `__all__` are the public interface. The modules behind them are there to be
read, and are private: they may change.
"""

from importlib import import_module as _import_module
from typing import TYPE_CHECKING

from igdoe.errors import InputError, OperatorError
from igdoe.problem.instance import Instance
from igdoe.problem.schedule import Schedule
from igdoe.reading.load import load
from igdoe.search.result import Progress, Result
from igdoe.solving import solve
from igdoe.steps import heads, makespan, tails

if TYPE_CHECKING:
    from igdoe.output.plots import plot_convergence, plot_gantt
    from igdoe.output.saving import save
    from igdoe.output.text_chart import text_chart
    from igdoe.validation.functions import check_function
    from igdoe.validation.verdict import check

__version__ = "0.1.0"
__all__ = [
    "InputError",
    "Instance",
    "OperatorError",
    "Progress",
    "Result",
    "Schedule",
    "check",
    "check_function",
    "heads",
    "load",
    "makespan",
    "plot_convergence",
    "plot_gantt",
    "save",
    "solve",
    "tails",
    "text_chart",
]

# Imported on first use, so that `import igdoe` stays quick.
_LATER = {
    "check": "validation.verdict",
    "check_function": "validation.functions",
    "plot_convergence": "output.plots",
    "plot_gantt": "output.plots",
    "save": "output.saving",
    "text_chart": "output.text_chart",
}


def __getattr__(name: str) -> object:
    if name not in _LATER:
        raise AttributeError(f"module 'igdoe' has no attribute {name!r}")
    return getattr(_import_module(f"igdoe.{_LATER[name]}"), name)


def __dir__() -> list[str]:
    return __all__
