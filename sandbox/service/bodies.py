"""Reading request bodies. Nothing in them is ever taken for a path."""

from typing import Any

from igdoe import InputError, Instance, load
from igdoe.reading.instance_sets import benchmark_named
from igdoe.search.limits import limits_or
from sandbox import box
from sandbox.coeval import Plan
from sandbox.isolation.messages import Code

MAX_ITEMS = 100  # candidates, operators or instances
MAX_CELLS = 50_000
MAX_RUNS = 5000
MAX_SECONDS, MAX_ITERATIONS = 600, 100_000  # of one run
_BUDGET = ("ms_per_nm", "time_limit", "max_iterations")
_OPTIONS = ("seed", "threshold", "temperature_factor")


def read_code(item: object, default_name: str = "operator") -> Code:
    """Source text, or `{"name": ..., "source": ...}`."""
    fields = item if isinstance(item, dict) else {"source": item}
    _refuse_unknown(fields, ("name", "source"))
    name, source = fields.get("name", default_name), fields.get("source")
    if not isinstance(source, str) or not isinstance(name, str):
        raise InputError('an operator is its source text, or {"name": text, "source": text}')
    return Code(name[:100], source)


def read_evaluation(body: dict[str, Any]) -> tuple[list[Code], list[Code], Plan]:
    _refuse_unknown(body, ("candidates", "ensemble", "instances", "runs", *_BUDGET, *_OPTIONS))
    candidates, ensemble = (
        [read_code(item, f"{field}[{k}]") for k, item in enumerate(_listed(body, field, []))]
        for field in ("candidates", "ensemble")
    )
    if not candidates:
        raise InputError("candidates must hold at least one operator")
    instances = list(map(_instance, _listed(body, "instances", list(box.DEFAULT_INSTANCES))))
    limits = limits_or(box.DEFAULT_LIMITS, *map(body.get, _BUDGET))
    options = {name: body[name] for name in _OPTIONS if body.get(name) is not None}
    plan = Plan(instances, body.get("runs", box.DEFAULT_RUNS), limits, **options)
    if len(candidates) * len(instances) * plan.runs > MAX_RUNS:
        raise InputError(f"candidates x instances x runs may be {MAX_RUNS} at most")
    seconds = max(limits.seconds(instance.times.shape) or 0 for instance in instances)
    if seconds > MAX_SECONDS or (limits.max_iterations or 0) > MAX_ITERATIONS:
        raise InputError(f"a run may take {MAX_SECONDS} s or {MAX_ITERATIONS} iterations at most")
    return candidates, ensemble, plan


def _refuse_unknown(body: dict[str, Any], known: tuple[str, ...]) -> None:
    for name in body:
        if name not in known:
            raise InputError(f"unknown field {name[:50]!r}; the fields are {', '.join(known)}")


def _listed(body: dict[str, Any], field: str, default: list[object]) -> list[object]:
    items = body.get(field, default)
    if not isinstance(items, list) or len(items) > MAX_ITEMS:
        raise InputError(f"{field} must be a list of {MAX_ITEMS} at most")
    return items


def _instance(item: object) -> Instance:
    if isinstance(item, str) and (benchmark := benchmark_named(item)):
        return benchmark
    if not isinstance(item, list):
        raise InputError("an instance is a benchmark's name or a matrix; file paths are not taken")
    instance = load(item)
    # NEH runs outside the workers' limits, and takes time in the square of the jobs.
    if (
        instance.times.size > MAX_CELLS
        or len(instance.times) > 2000
        or instance.times.dtype == object
    ):
        raise InputError(f"an instance may have 2000 jobs and {MAX_CELLS} times, within 64 bits")
    return instance
