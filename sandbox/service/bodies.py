"""Turning the JSON of a request into operators and a plan for CoEval.

A client is trusted less than a local user. No text of a request is ever read as a path, and the
size of the work is limited, so that one request cannot occupy the service for good.
"""

from typing import Any

from igdoe import InputError, Instance, load
from igdoe.reading.instance_sets import benchmark_named
from igdoe.search.limits import limits_or
from sandbox import box
from sandbox.coeval import Plan
from sandbox.isolation.messages import Code

MAX_ITEMS = 100  # in each list: of candidates, of the ensemble's operators, and of instances
MAX_JOBS, MAX_CELLS = 2000, 50_000  # of one instance; the cells are jobs times machines
MAX_RUNS = 5000  # of one evaluation
MAX_SECONDS, MAX_ITERATIONS = 600, 100_000  # of one run
# The optional fields of an evaluation that `limits_or` takes, and those that `Plan` takes.
_BUDGET = ("ms_per_nm", "time_limit", "max_iterations")
_OPTIONS = ("seed", "threshold", "temperature_factor", "accept")


def read_code(item: object, default_name: str = "operator") -> Code:
    """Read an operator, given as its source text or as `{"name": ..., "source": ...}`."""
    fields = item if isinstance(item, dict) else {"source": item}
    _refuse_unknown(fields, ("name", "source"))
    name, source = fields.get("name", default_name), fields.get("source")
    if not isinstance(source, str) or not isinstance(name, str):
        raise InputError('an operator is its source text, or {"name": text, "source": text}')
    return Code(name[:100], source)


def read_evaluation(body: dict[str, Any]) -> tuple[list[Code], list[Code], Plan]:
    """Read the body of `POST /v1/evaluations`: the candidates, the ensemble and the plan."""
    _refuse_unknown(body, ("candidates", "ensemble", "instances", "runs", *_BUDGET, *_OPTIONS))
    candidates = _codes(body, "candidates")
    ensemble = _codes(body, "ensemble")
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
    """A misspelt field is an error. Ignoring it would silently give the default instead."""
    for name in body:
        if name not in known:
            raise InputError(f"unknown field {name[:50]!r}; the fields are {', '.join(known)}")


def _codes(body: dict[str, Any], field: str) -> list[Code]:
    """The operators in a field. One that has no name gets a name such as "candidates[2]"."""
    return [read_code(item, f"{field}[{k}]") for k, item in enumerate(_listed(body, field, []))]


def _listed(body: dict[str, Any], field: str, default: list[object]) -> list[object]:
    """The list in a field, which must not be too long."""
    items = body.get(field, default)
    if not isinstance(items, list) or len(items) > MAX_ITEMS:
        raise InputError(f"{field} must be a list of {MAX_ITEMS} at most")
    return items


def _instance(item: object) -> Instance:
    """Read an instance, given as a benchmark's name or as a matrix of times."""
    if isinstance(item, str) and (benchmark := benchmark_named(item)):
        return benchmark
    if not isinstance(item, list):
        raise InputError("an instance is a benchmark's name or a matrix; file paths are not taken")
    instance = load(item)
    # The NEH start is computed in this process, where no cap applies. Its time grows with the
    # square of the jobs, and it is far slower on integers that need more than 64 bits.
    times = instance.times
    if len(times) > MAX_JOBS or times.size > MAX_CELLS or times.dtype == object:
        limits = f"{MAX_JOBS} jobs and {MAX_CELLS} times"
        raise InputError(f"an instance may have {limits}, within 64 bits")
    return instance
