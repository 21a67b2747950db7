"""The experiments of `igdoe replicate`. Each compares a few methods, under both acceptance rules.

No run has a time limit, so every machine gets the same figures.
"""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import NamedTuple

from igdoe.baselines.qig import qig
from igdoe.baselines.tie_breaking import least_idle
from igdoe.operators.loading import DEFAULT_ENSEMBLE, operator_files
from igdoe.problem.instance import Instance
from igdoe.problem.times import Array
from igdoe.replication.conditions import SCANS, ig_iterations, operator_iterations
from igdoe.search.budget import Budget
from igdoe.search.construction import neh
from igdoe.search.limits import Limits
from igdoe.search.result import Result
from igdoe.search.run import Run
from igdoe.study.bench import plan
from igdoe.study.methods import Method
from igdoe.study.runs import Task

RULES = ("against-start", "metropolis")  # The authors' rule comes first.


class Contender(NamedTuple):
    """A method in an experiment.

    Attributes:
        name: what the tables call it. Equal names mean equal runs, which experiments share.
        algorithm, options: what to pass to `solve`.
        iterations: its budget for so many jobs and machines.
        in_paper: the paper's column that it stands beside, if there is one.
    """

    name: str
    algorithm: str
    options: Mapping[str, object]
    iterations: Callable[[int, int], int] = operator_iterations
    in_paper: str | None = None

    def label(self, rule: str) -> str:
        """Its name in the results file."""
        return f"{self.name} ({rule})"

    def variant(self, name: str, **options: object) -> "Contender":
        """The same method with other options."""
        return self._replace(name=name, options={**self.options, **options}, in_paper=None)


class Experiment(NamedTuple):
    """The first of the `contenders` is compared with each of the others."""

    summary: str
    instances: str
    contenders: Sequence[Contender]
    shows_stagnation: bool = False


def _files(ensemble: str) -> list[str]:
    """The files of a shipped ensemble, even if the user has a folder of the same name."""
    return [str(path) for path in operator_files(DEFAULT_ENSEMBLE.with_name(ensemble))]


IG = Contender("ig", "ig", {}, ig_iterations, "IG")
GREEDY = Contender("greedy", "ig-doe", {"operators": _files("greedy")}, in_paper="IG-DOE")
# QIG's budget is counted in scans, by `_qig_with_equal_work`. It never gets this many iterations.
QIG = Contender("qig", "qig", {}, lambda jobs, machines: SCANS, "QIG")
EVOLVED = GREEDY.variant("evolved", operators=_files("evolved"))
FIRST_EVOLVED = GREEDY.variant("first of evolved", operators=_files("evolved")[:1])
# This is as near as we can get to the paper's ensemble: its first operator, and three of ours.
FOUR = GREEDY.variant("greedy + 3", operators=_files("greedy") + _files("table1")[1:])

EXPERIMENTS = {
    "test": Experiment("Table II: IG and IG-DOE on the test set", "vrf-test", [GREEDY, IG]),
    "training": Experiment(
        "Tables V and VI: the same on the training set", "vrf-train", [GREEDY, IG]
    ),
    "evolved": Experiment(
        "our evolved ensemble against IG, and against one operator",
        "vrf-test",
        [EVOLVED, IG, GREEDY, FIRST_EVOLVED],
    ),
    "qig": Experiment(
        "IG-DOE and IG against QIG, at equal work", "vrf-test", [QIG, IG, GREEDY, EVOLVED]
    ),
    "switching": Experiment("four operators against the first alone", "vrf-train", [FOUR, GREEDY]),
    "temperature": Experiment(
        "section V-E: the temperature factor, which is 0.4 by default",
        "vrf-train",
        [
            GREEDY,
            *(GREEDY.variant(f"greedy, t={t}", temperature_factor=t) for t in (0.2, 0.6, 0.8)),
        ],
    ),
    "threshold": Experiment(
        "appendix C: the paper's threshold against lower ones",
        "vrf-train",
        [FOUR, *(FOUR.variant(f"greedy + 3, threshold={k}", threshold=k) for k in (10, 30))],
        shows_stagnation=True,
    ),
    "industrial": Experiment(
        "section V-C: the industrial instances", "industrial", [GREEDY, IG, QIG, EVOLVED]
    ),
}
DEFAULT_EXPERIMENTS = ("test", "training")


def tasks_of(experiment: Experiment, instances: Sequence[Instance], seeds: int) -> list[Task]:
    """The runs of `bench` for every contender, rule, instance and seed."""
    tasks = []
    for contender in experiment.contenders:
        methods = [_method(contender, rule) for rule in RULES]
        for instance in instances:
            limits = Limits(max_iterations=contender.iterations(*instance.times.shape))
            tasks += plan([instance], methods, range(1, seeds + 1), limits)
    return tasks


def _method(contender: Contender, rule: str) -> Method:
    if contender is QIG:
        return Method(contender.label(rule), solver=partial(_qig_with_equal_work, rule))
    return Method(contender.label(rule), contender.algorithm, {**contender.options, "accept": rule})


def _qig_with_equal_work(rule: str, times: Array, time_limit: None, seed: int) -> Result:
    """QIG, stopped after `SCANS` scans. Its iterations differ too much in cost to be counted.

    It starts from NEH. Its own start would take all of the work from about 200 jobs on.
    """
    run = Run(Instance(times), Budget(None, None), seed)
    run.called_off = lambda: run.scans >= SCANS
    run.warm_start = neh(run, least_idle)
    qig(run, accept=rule)
    return run.result("qig")
