"""Turning the JSON of a request into operators and a plan for CoEval, and a score into JSON.

A client is trusted less than a local user. No text of a request is ever read as a path, and the
size of the work is limited, so that one request cannot occupy the service for good.
"""

from typing import Any, NamedTuple

from igdoe import InputError, Instance, load
from igdoe.operators.loading import DEFAULT_ENSEMBLE, SHIPPED
from igdoe.reading.instance_sets import benchmark_named
from igdoe.search.limits import limits_or
from sandbox import box
from sandbox.coeval import Plan
from sandbox.isolation.messages import Code, as_codes, function_of
from sandbox.scores import Score

MAX_ITEMS = 100  # in each list: of candidates, of the ensemble's operators, and of instances
MAX_JOBS, MAX_CELLS = 2000, 50_000  # of one instance; the cells are jobs times machines
MAX_RUNS = 5000  # of one evaluation
MAX_SECONDS, MAX_ITERATIONS = 600, 100_000  # of one run
# The optional fields of an evaluation that `limits_or` takes, and those that `Plan` takes.
_BUDGET = ("ms_per_nm", "time_limit", "max_iterations")
_OPTIONS = ("seed", "threshold", "temperature_factor", "accept")
_A_SHIPPED_NAME = f"the name of a shipped ensemble ({', '.join(SHIPPED)})"


class Evaluation(NamedTuple):
    """What a client wants scored. `function` is the name that the candidates must define."""

    candidates: list[Code]
    ensemble: list[Code]
    plan: Plan
    function: str


def score_as_json(score: Score) -> dict[str, object]:
    """What a client is told about one operator, including what it printed."""
    return {**score.to_dict(), "output": score.output}


def read_check(body: dict[str, Any]) -> tuple[Code, str]:
    """Read the body of `POST /v1/check`: the operator and its target."""
    _refuse_unknown(body, ("name", "source", "target"))
    operator = {name: value for name, value in body.items() if name != "target"}
    return _code(operator, "operator"), _target(body)


def _target(body: dict[str, Any]) -> Any:
    """The field "target". `function_of` checks its value."""
    return "destroy" if body.get("target") is None else body["target"]


def _code(item: object, default_name: str) -> Code:
    """Read an operator, given as its source text or as `{"name": ..., "source": ...}`."""
    fields = item if isinstance(item, dict) else {"source": item}
    _refuse_unknown(fields, ("name", "source"))
    name, source = fields.get("name", default_name), fields.get("source")
    if not isinstance(source, str) or not isinstance(name, str):
        raise InputError('an operator is its source text, or {"name": text, "source": text}')
    return Code(name[:100], source)


def read_evaluation(body: dict[str, Any]) -> Evaluation:
    """Read the body of `POST /v1/evaluations`."""
    fields = ("candidates", "ensemble", "target", "instances", "runs", *_BUDGET, *_OPTIONS)
    _refuse_unknown(body, fields)
    candidates = _codes(body, "candidates")
    ensemble = _codes(body, "ensemble")
    function = function_of(_target(body))
    if not candidates:
        raise InputError("candidates must hold at least one operator")
    if ensemble and function != "destroy":
        raise InputError("a local search has no ensemble; leave that out")
    for code in ensemble:
        if "(" not in code.source:  # it is a misspelt name or a path, as it defines no function
            raise InputError(f"{code.name} is neither source text nor {_A_SHIPPED_NAME}")
    instances = list(map(_instance, _listed(body, "instances", list(box.DEFAULT_INSTANCES))))
    limits = limits_or(box.DEFAULT_LIMITS, *map(body.get, _BUDGET))
    options = {name: body[name] for name in _OPTIONS if body.get(name) is not None}
    plan = Plan(instances, body.get("runs", box.DEFAULT_RUNS), limits, **options)
    if len(candidates) * len(instances) * plan.runs > MAX_RUNS:
        raise InputError(f"candidates x instances x runs may be {MAX_RUNS} at most")
    seconds = max(limits.seconds(instance.times.shape) or 0 for instance in instances)
    if seconds > MAX_SECONDS or (limits.max_iterations or 0) > MAX_ITERATIONS:
        raise InputError(f"a run may take {MAX_SECONDS} s or {MAX_ITERATIONS} iterations at most")
    return Evaluation(candidates, ensemble, plan, function)


def _refuse_unknown(body: dict[str, Any], known: tuple[str, ...]) -> None:
    """A misspelt field is an error. Ignoring it would silently give the default instead."""
    for name in body:
        if name not in known:
            raise InputError(f"unknown field {name[:50]!r}; the fields are {', '.join(known)}")


def _codes(body: dict[str, Any], field: str) -> list[Code]:
    """The operators in a field. One that has no name gets a name such as "candidates[2]".

    The name of a shipped ensemble stands for its operators, in the list or in place of the list.
    """
    given = body.get(field)
    if isinstance(given, str) and given not in SHIPPED:
        raise InputError(f"{field} must be a list, or {_A_SHIPPED_NAME}")
    items = [given] if isinstance(given, str) else _listed(body, field, [])
    codes = []
    for k, item in enumerate(items):
        if isinstance(item, str) and item in SHIPPED:
            # By its full path, so that a folder of that name in the working folder is never read.
            codes += as_codes(DEFAULT_ENSEMBLE.with_name(item))
        else:
            codes.append(_code(item, f"{field}[{k}]"))
    if len(codes) > MAX_ITEMS:
        raise InputError(f"{field} may hold {MAX_ITEMS} operators at most")
    return codes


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
