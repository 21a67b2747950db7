"""Each algorithm that `solve` offers, and the options that it takes."""

from collections.abc import Callable
from functools import partial
from importlib import import_module
from typing import NamedTuple

from igdoe.arguments import require_amount, require_count
from igdoe.baselines.classical import cds, johnson, palmer
from igdoe.baselines.descent import descent
from igdoe.baselines.tie_breaking import least_idle
from igdoe.errors import InputError
from igdoe.operators.contract import random_removal
from igdoe.search.construction import neh
from igdoe.search.local_search import one_move
from igdoe.search.loop import Acceptance, LocalSearch, ig_doe
from igdoe.search.run import Run


def _ig(
    run: Run,
    d: int = 4,
    temperature_factor: float = 0.4,
    accept: Acceptance | None = None,
    local_search: LocalSearch = one_move,
) -> None:
    ig_doe(run, [random_removal(d)], temperature_factor, accept=accept, local_search=local_search)


def _later(module: str, function: str) -> Callable[..., object]:
    """A search that is imported when it first runs, so that `import igdoe` stays quick."""
    return lambda run, **options: getattr(import_module(module), function)(run, **options)


class Algorithm(NamedTuple):
    """`search(run, **options)` leaves its result in the run."""

    search: Callable[..., object]
    summary: str
    options: tuple[str, ...] = ()
    needs_limit: bool = True  # False for a construction, which ends by itself


_LOOP = ("temperature_factor", "accept", "local_search")
_ENSEMBLE = ("operators", "threshold", *_LOOP)
_construction = partial(Algorithm, needs_limit=False)

ALGORITHMS = {
    "tuned": Algorithm(
        _later("igdoe.tuned.solver", "tuned"),
        "the default: the best schedule in the time",
        (*_ENSEMBLE, "workers"),
    ),
    "exact": Algorithm(
        _later("igdoe.tuned.exact", "exact"), "branch and bound: it proves the optimum"
    ),
    "beam": Algorithm(_later("igdoe.tuned.beam", "beam"), "the beam search of tuned", ("workers",)),
    "ig-doe": Algorithm(ig_doe, "the paper's Algorithm 1: it switches operators", _ENSEMBLE),
    "ig": Algorithm(_ig, "the paper's baseline: random removal, one local move", ("d", *_LOOP)),
    "ig-rs": Algorithm(
        partial(_ig, local_search=descent),
        "Ruiz and Stützle's iterated greedy, with a full descent",
        ("d", *_LOOP),
    ),
    "qig": Algorithm(
        _later("igdoe.baselines.qig", "qig"),
        "iterated greedy that learns how many jobs to remove",
        ("temperature_factor", "accept"),
    ),
    "memetic": Algorithm(
        _later("igdoe.baselines.memetic", "memetic"), "a genetic algorithm with annealing"
    ),
    "neh": _construction(neh, "insert the jobs, longest first, each at its best position"),
    "neh-tb": _construction(partial(neh, place=least_idle), "NEH, with ties broken by idle time"),
    "johnson": _construction(johnson, "optimal on two machines, and on some shops of three"),
    "cds": _construction(cds, "Campbell, Dudek and Smith: Johnson's rule, m - 1 times"),
    "palmer": _construction(palmer, "one sort, by Palmer's slope index"),
}
DEFAULT_ALGORITHM = "tuned"


def checked_options(algorithm: str, /, **given: object) -> dict[str, object]:
    """The options that were set. One that the algorithm would ignore is an error."""
    if not isinstance(algorithm, str) or algorithm not in ALGORITHMS:
        raise InputError(f"unknown algorithm {algorithm!r}; choose from {', '.join(ALGORITHMS)}")
    options = {name: value for name, value in given.items() if value is not None}
    for name, value in options.items():
        if name not in ALGORITHMS[algorithm].options:
            users = [key for key, other in ALGORITHMS.items() if name in other.options]
            hint = f"; it applies to {', '.join(users)}" if users else ""
            raise InputError(f"{algorithm} has no option {name}{hint}")
        if name == "temperature_factor":
            options[name] = require_amount(name, value)
        elif name in ("threshold", "d", "workers"):
            options[name] = require_count(name, value, 1)
        elif name in ("accept", "local_search") and not callable(value):
            raise InputError(f"{name} must be a function; got {value!r}")
    if "accept" in options and "temperature_factor" in options:
        raise InputError("accept replaces the rule that has temperature_factor; give one of them")
    return options
