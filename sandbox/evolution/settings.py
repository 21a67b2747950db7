"""The parameters of SCOE (the paper's section V-A and appendix E), and the presets."""

from dataclasses import Field, dataclass, field, fields, replace
from typing import Any

import numpy as np

from igdoe import InputError
from igdoe.arguments import require_amount, require_count
from igdoe.search.acceptance import PRINTED_RULE, RULES
from igdoe.search.limits import Limits
from sandbox.isolation.messages import TARGETS, function_of

# The version of the journal's format. A run keeps the rules and prompts of its version to its end.
VERSION = 3

# SCOE itself, the three ablations of section V-D, and ReEvo, which evolves a single function.
VARIANTS = ("scoe", "no-stages", "no-state", "no-coeval", "reevo")
# A stage's winner joins the ensemble if it scores better than the last winner (Algorithm 2,
# line 9), or if its gain on fresh seeds is beyond noise, or in any case.
APPEND_RULES = ("better", "confirmed", "always")
CHOICES = {"variant": VARIANTS, "append": APPEND_RULES, "target": TARGETS, "accept": tuple(RULES)}
LIMITS = ("ms_per_nm", "time_limit", "max_iterations")


def _option(default: Any, kind: type, meaning: str, least: int = 1, llm: bool = False) -> Any:
    """A numeric field that is also an option of the commands. With `llm`, only `evolve` has it."""
    metadata = {"type": kind, "help": meaning, "least": least, "llm": llm}
    return field(default=default, metadata=metadata)


def _checked(option: Field[Any], value: Any) -> Any:
    """The setting's value, with a plain Python type even if it came as one of NumPy's."""
    flag = "--" + option.name.replace("_", "-")
    if option.name in CHOICES and value not in CHOICES[option.name]:
        raise InputError(f"{flag} must be one of {', '.join(CHOICES[option.name])}; got {value!r}")
    if option.type is bool:
        if not isinstance(value, bool | np.bool_):
            raise InputError(f"{option.name} must be True or False; got {value!r}")
        return bool(value)
    if not option.metadata or value is None:
        return value
    if option.metadata["type"] is int:
        return require_count(flag, value, option.metadata["least"])
    return require_amount(flag, value)


@dataclass(frozen=True)
class Settings:
    """Everything that decides a run's path. The defaults are the paper's."""

    instances: Any = ("vrf-train",)  # whatever `igdoe.bench` takes
    per_group: int | None = _option(None, int, "of a set, the first few of each size")
    max_operators: int = _option(6, int, "Kmax: the largest ensemble")
    sample: int = _option(10, int, "S: instances of the first level")
    sample_runs: int = _option(5, int, "R1: runs per instance on the first level")
    elites: int = _option(10, int, "Ne: candidates that reach the second level")
    full_runs: int = _option(10, int, "R2: runs per instance on the second level")
    check_runs: int = _option(2, int, "runs per instance, on fresh seeds, to check a winner")
    ms_per_nm: float | None = _option(60.0, float, "CPU milliseconds per n*m, for each run")
    time_limit: float | None = _option(None, float, "CPU seconds for each run")
    max_iterations: int | None = _option(None, int, "iterations for each run; repeats exactly")
    threshold: int | None = _option(None, int, "idle iterations before the next operator")
    temperature_factor: float = _option(0.4, float, "t of the acceptance rule")
    seed: int = _option(1, int, "of the samples, the pairs and the runs", least=0)
    evaluations: int = _option(76, int, "candidates per stage, with the seed operator", llm=True)
    initial: int = _option(30, int, "candidates asked for at a stage's start", llm=True)
    population: int = _option(10, int, "N: crossovers per generation", llm=True)
    mutation_rate: float = _option(0.5, float, "mutants per generation, over N", llm=True)
    llm_temperature: float = _option(1.0, float, "initial candidates get 0.3 more", llm=True)
    variant: str = "scoe"
    target: str = "destroy"
    append: str = "better"
    accept: str = PRINTED_RULE
    distinct: bool = False  # Of candidates whose runs were identical, only one is an elite.
    race: bool = False
    repair: bool = False
    version: int = VERSION

    def __post_init__(self) -> None:
        for option in fields(self):
            # A frozen dataclass can be changed only in this way.
            object.__setattr__(self, option.name, _checked(option, getattr(self, option.name)))
        self.limits()  # This raises an error if the budget cannot be used.
        if self.target != "destroy" and self.variant != "reevo":
            raise InputError("a local search has no ensemble: evolve it with --variant reevo")

    def limits(self) -> Limits:
        """The budget of each run of the solver."""
        return Limits(self.ms_per_nm, self.time_limit, self.max_iterations)

    @property
    def largest_ensemble(self) -> int:
        """K_max of Algorithm 2, counted in candidates. Two variants have a single stage."""
        return 1 if self.variant in ("no-stages", "reevo") else self.max_operators

    @property
    def mutants(self) -> int:
        """How many mutants a generation has."""
        return int(self.population * self.mutation_rate)

    @property
    def function(self) -> str:
        """The name of the function that is evolved."""
        return function_of(self.target)

    def changed(self, **changes: Any) -> "Settings":
        """A copy with these changes. A new limit of any kind replaces the whole budget."""
        if any(name in changes for name in LIMITS):
            changes = dict.fromkeys(LIMITS) | changes
        return replace(self, **changes)


# Short runs need a low threshold, or the search would never reach the appended operator.
# A run resumes with the presets of its own version, so those never change.
_FIRST_PRESETS = {
    "smoke": Settings().changed(
        instances=("ta021", "ta041", "ta051"),
        max_operators=3,
        sample=2,
        sample_runs=1,
        elites=3,
        full_runs=2,
        max_iterations=60,
        threshold=3,
        evaluations=11,
        initial=4,
        population=4,
    ),
    "quick": Settings().changed(
        instances=tuple(f"ta{first + k:03}" for first in (41, 51, 81) for k in range(4)),
        max_operators=4,
        sample=4,
        sample_runs=2,
        elites=5,
        full_runs=3,
        time_limit=0.7,
        threshold=15,
    ),
    "paper": Settings(),
}
_SECOND_PRESETS = {
    "smoke": _FIRST_PRESETS["smoke"].changed(repair=True),
    "quick": _FIRST_PRESETS["quick"].changed(
        elites=12, full_runs=5, check_runs=4, append="confirmed", race=True, repair=True
    ),
    "paper": _FIRST_PRESETS["paper"],
}
PRESETS = {
    "smoke": _SECOND_PRESETS["smoke"].changed(distinct=True),
    "quick": _SECOND_PRESETS["quick"].changed(distinct=True),
    "paper": _SECOND_PRESETS["paper"],
}
# The version in which each of the later settings first appeared.
_SINCE = dict.fromkeys(["check_runs", "append", "race", "repair", "ensemble"], 2)
_SINCE |= dict.fromkeys(["accept", "distinct"], 3)
RELEASES = {1: "0.1.0", 2: "0.2.0"}  # that wrote journals of the earlier versions


def is_known(setting: str, version: int) -> bool:
    """Whether a run with a journal of this version has that setting."""
    return _SINCE.get(setting, 1) <= version


def preset(name: str, version: int) -> Settings:
    """The preset as it was in the release that wrote journals of this version."""
    if name not in PRESETS:
        raise InputError(f"preset must be one of {', '.join(PRESETS)}; got {name!r}")
    presets = {1: _FIRST_PRESETS, 2: _SECOND_PRESETS}.get(version, PRESETS)
    return presets[name].changed(version=version)
