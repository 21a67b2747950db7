"""Each algorithm that `solve` offers: its parts, its defaults, and the options that it takes."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from igdoe.baselines.memetic import memetic
from igdoe.baselines.qig import qig
from igdoe.baselines.tie_breaking import least_idle
from igdoe.operators import loading
from igdoe.operators.contract import Operator, random_removal
from igdoe.search.construction import neh
from igdoe.search.local_search import descent, one_move
from igdoe.search.loop import LocalSearch, Parts, iterated_greedy, paper_threshold
from igdoe.search.run import Run
from igdoe.tuned.beam import beam
from igdoe.tuned.solver import tuned


def _neh(run: Run) -> None:
    neh(run)


def _neh_with_tie_breaking(run: Run) -> None:
    neh(run, least_idle)


def _ig_doe(
    run: Run,
    operators: Sequence[Operator] = (),
    temperature_factor: float = 0.4,
    threshold: int | None = None,
    local_search: LocalSearch = one_move,
) -> None:
    operators = operators or loading.load_operators(loading.shipped_folder(loading.DEFAULT))
    threshold = threshold or paper_threshold(run.jobs)
    parts = Parts(operators, temperature_factor, threshold, local_search)
    iterated_greedy(run, run.warm_start or neh(run), parts)


def _ig(run: Run, d: int = 4, temperature_factor: float = 0.4) -> None:
    _ig_doe(run, [random_removal(d)], temperature_factor)


def _ig_rs(run: Run, d: int = 4, temperature_factor: float = 0.4) -> None:
    _ig_doe(run, [random_removal(d)], temperature_factor, local_search=descent)


@dataclass(frozen=True)
class Algorithm:
    search: Callable[..., None]
    options: tuple[str, ...] = ()


ALGORITHMS = {
    "tuned": Algorithm(tuned, ("operators", "temperature_factor", "threshold", "workers")),
    "beam": Algorithm(beam, ("workers",)),
    "ig-doe": Algorithm(_ig_doe, ("operators", "temperature_factor", "threshold")),
    "ig": Algorithm(_ig, ("d", "temperature_factor")),
    "ig-rs": Algorithm(_ig_rs, ("d", "temperature_factor")),
    "neh": Algorithm(_neh),
    "neh-tb": Algorithm(_neh_with_tie_breaking),
    "qig": Algorithm(qig, ("temperature_factor",)),
    "memetic": Algorithm(memetic),
}
DEFAULT_ALGORITHM = "tuned"
