"""The table of the algorithms that `solve` offers, and the check of their options.

A *search* improves a schedule until a limit ends it. A *construction* builds one schedule and ends
by itself. The paper's algorithms are in `search/`, and the others in `baselines/` and `tuned/`.
"""

from collections.abc import Callable
from functools import partial
from importlib import import_module
from typing import Any, NamedTuple

from igdoe.arguments import require_amount, require_count
from igdoe.baselines.classical import cds, johnson, palmer
from igdoe.baselines.descent import descent
from igdoe.baselines.tie_breaking import least_idle
from igdoe.errors import InputError
from igdoe.operators.contract import random_removal
from igdoe.search.acceptance import RULES
from igdoe.search.construction import neh
from igdoe.search.loop import ig_doe
from igdoe.search.parts import users_acceptance, users_local_search
from igdoe.search.run import Run


class Algorithm(NamedTuple):
    """One row of the table.

    Attributes:
        search: is called as `search(run, **options)`, and leaves its result in `run.best`.
        summary: describes the algorithm in `igdoe solve --help`.
        options: the arguments of `solve` that it takes, besides those that all algorithms take.
        needs_limit: is False for a construction.
    """

    search: Callable[..., object]
    summary: str
    options: tuple[str, ...] = ()
    needs_limit: bool = True


def _ig(run: Run, d: int = 4, **options: Any) -> None:
    """Classical IG (appendix A) is Algorithm 1 with one operator, which removes d random jobs."""
    ig_doe(run, [random_removal(d)], **options)


def _lazy(module: str, function: str) -> Callable[..., object]:
    """Return a search that is imported when it first runs, so that `import igdoe` stays quick."""
    return lambda run, **options: getattr(import_module(module), function)(run, **options)


_LOOP_OPTIONS = ("temperature_factor", "accept", "local_search")
_IG_OPTIONS = ("d", *_LOOP_OPTIONS)
_DOE_OPTIONS = ("operators", "threshold", *_LOOP_OPTIONS)
_construction = partial(Algorithm, needs_limit=False)

ALGORITHMS = {
    "tuned": Algorithm(
        _lazy("igdoe.tuned.solver", "tuned"),
        "the default: the best schedule in the time",
        (*_DOE_OPTIONS, "workers"),
    ),
    "exact": Algorithm(
        _lazy("igdoe.tuned.exact", "exact"), "branch and bound: it proves the optimum"
    ),
    "beam": Algorithm(_lazy("igdoe.tuned.beam", "beam"), "the beam search of tuned", ("workers",)),
    "ig-doe": Algorithm(ig_doe, "the paper's Algorithm 1: it switches operators", _DOE_OPTIONS),
    "ig": Algorithm(_ig, "the paper's baseline: random removal, one local move", _IG_OPTIONS),
    "ig-rs": Algorithm(
        partial(_ig, local_search=descent),
        "Ruiz and Stützle's iterated greedy, with a full descent",
        _IG_OPTIONS,
    ),
    "qig": Algorithm(
        _lazy("igdoe.baselines.qig", "qig"),
        "iterated greedy that learns how many jobs to remove",
        ("temperature_factor", "accept"),
    ),
    "memetic": Algorithm(
        _lazy("igdoe.baselines.memetic", "memetic"), "a genetic algorithm with annealing"
    ),
    "neh": _construction(neh, "insert the jobs, longest first, each at its best position"),
    "neh-tb": _construction(partial(neh, place=least_idle), "NEH, with ties broken by idle time"),
    "johnson": _construction(johnson, "optimal on two machines, and on some shops of three"),
    "cds": _construction(cds, "Campbell, Dudek and Smith: Johnson's rule, m - 1 times"),
    "palmer": _construction(palmer, "one sort, by Palmer's slope index"),
}
DEFAULT_ALGORITHM = "tuned"


def checked_options(algorithm: str, /, **given: Any) -> dict[str, object]:
    """Check the options of an algorithm, and return those that are not None, ready for its use.

    An option that the algorithm would ignore is an error, so that no setting is lost in silence.
    """
    if not isinstance(algorithm, str) or algorithm not in ALGORITHMS:
        raise InputError(f"unknown algorithm {algorithm!r}; choose from {', '.join(ALGORITHMS)}")
    options = {name: value for name, value in given.items() if value is not None}
    for name, value in options.items():
        if name not in ALGORITHMS[algorithm].options:
            takers = [other for other in ALGORITHMS if name in ALGORITHMS[other].options]
            hint = f"; it applies to {', '.join(takers)}" if takers else ""
            raise InputError(f"{algorithm} has no option {name}{hint}")
        if name == "temperature_factor":
            options[name] = require_amount(name, value)
        elif name in ("threshold", "d", "workers"):
            options[name] = require_count(name, value, 1)
        elif name == "accept" and callable(value):
            options[name] = users_acceptance(value)
        elif name == "accept" and str(value) not in RULES:
            names = ", ".join(map(repr, RULES))
            raise InputError(f"accept must be a function, or one of {names}; got {value!r}")
        elif name == "local_search":
            options[name] = users_local_search(value)
    if callable(options.get("accept")) and "temperature_factor" in options:
        raise InputError("accept replaces the rule that has temperature_factor; give one of them")
    return options
