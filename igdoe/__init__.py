"""Permutation flow shop scheduling in pure NumPy.

The names in `__all__` are the public interface. The modules behind them are there to be
read, and are private: they may change.
"""

from igdoe.data.load import load
from igdoe.errors import InputError, OperatorError
from igdoe.evaluate import heads, makespan, tails
from igdoe.output.plots import plot_convergence, plot_gantt
from igdoe.output.saving import save
from igdoe.output.text_chart import text_chart
from igdoe.problem.instance import Instance
from igdoe.problem.schedule import Schedule
from igdoe.search.result import Progress, Result
from igdoe.search.solve import solve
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
