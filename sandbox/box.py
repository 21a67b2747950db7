"""`Sandbox`: how a program checks, scores and runs operators that it does not trust.

It keeps a pool of worker processes ready, so that each call starts at once.
"""

from __future__ import annotations  # so that `help` shows the short names of types

from concurrent.futures import wait
from dataclasses import replace
from typing import Self

import igdoe
from igdoe.arguments import checked_seed, require_amount, require_count
from igdoe.parallel.processes import cores
from igdoe.reading.instance_sets import Source, Sources, as_instances
from igdoe.search.budget import DEFAULT_SECONDS, Budget
from igdoe.search.limits import Limits, limits_or
from sandbox.coeval import CoEval, Plan, sandbox_options
from sandbox.isolation.dispatch import Dispatcher
from sandbox.isolation.messages import (
    HALT,
    KILL,
    Caps,
    Codes,
    Fault,
    InvalidOperatorError,
    Task,
    as_codes,
    function_of,
)
from sandbox.scores import Score

ALGORITHMS = ("ig-doe", "tuned")
DEFAULT_INSTANCES = ("ta041", "ta051", "ta052", "ta081")
DEFAULT_LIMITS = Limits(max_iterations=600)
DEFAULT_RUNS = 2


class Sandbox:
    """Workers that run untrusted operators. Use it in a `with` block; threads may share it.

    Operators are given as source text, `Code`, a file, a folder, or a list of those.

    Args:
        workers: by default, one per core.
        call_timeout: CPU seconds for one call of an operator, or for loading it.
        run_timeout: CPU seconds for a run that is limited by iterations only.
        memory_mb: what a run may allocate.
        require_second_wall: raise `SandboxError` where Landlock or seccomp is unavailable.
        scheduler: the address of a Dask scheduler, whose workers then start the processes.
    """

    def __init__(
        self,
        workers: int | None = None,
        *,
        call_timeout: float = Caps.call_timeout,
        run_timeout: float = Caps.run_timeout,
        memory_mb: int = Caps.memory_mb,
        require_second_wall: bool = False,
        scheduler: str | None = None,
    ) -> None:
        for name, seconds in (("call_timeout", call_timeout), ("run_timeout", run_timeout)):
            if not 0.01 <= require_amount(name, seconds) <= 1e8:
                raise igdoe.InputError(f"{name} must be from 0.01 to 1e8 seconds; got {seconds}")
        memory_mb = require_count("memory_mb", memory_mb, 100)
        caps = Caps(float(call_timeout), float(run_timeout), memory_mb, require_second_wall)
        workers = cores() if workers is None else require_count("workers", workers, 1)
        self._dispatcher = Dispatcher(caps, workers, scheduler)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        """End every run and every worker."""
        self._dispatcher.close()

    def check(self, operator: Codes, *, target: str = "destroy") -> Score:
        """Try one operator alone on a few small instances. `target` may be "local-search"."""
        codes = as_codes(operator)
        if len(codes) != 1:
            raise igdoe.InputError(f"check takes one operator, not {len(codes)}")
        return CoEval(self._dispatcher, target=function_of(target), urgent=True).try_alone(codes)[0]

    def evaluate(
        self,
        candidates: Codes,
        ensemble: Codes = (),
        instances: Sources = DEFAULT_INSTANCES,
        *,
        runs: int = DEFAULT_RUNS,
        ms_per_nm: float | None = None,
        time_limit: float | None = None,
        max_iterations: int | None = None,
        seed: int = 1,
        threshold: int | None = None,
        temperature_factor: float | None = None,
        accept: str | None = None,
        target: str = "destroy",
        progress: bool = False,
    ) -> list[Score]:
        """CoEval: a score for each candidate, appended to `ensemble`. Times are CPU time.

        Args:
            instances: a list of names, sets, paths, `Instance`s or matrices.
            runs: on each instance, with the seeds `seed`, `seed + 1` and so on.
            ms_per_nm, time_limit, max_iterations: the budget of a run; by default 600 iterations.
            threshold, temperature_factor, accept: as for `igdoe.solve`; `accept` is a rule's name.
            target: "local-search" scores local searches, in classical IG.
            progress: show a bar on a terminal.
        """
        problems = as_instances(instances)
        limits = limits_or(DEFAULT_LIMITS, ms_per_nm, time_limit, max_iterations)
        plan = Plan(problems, runs, limits, seed, threshold, temperature_factor, accept)
        members = as_codes(ensemble)
        if members and function_of(target) != "destroy":
            raise igdoe.InputError("a local search has no ensemble; leave that out")
        coeval = CoEval(self._dispatcher, target=function_of(target), progress=progress)
        return coeval.score_each(as_codes(candidates), members, plan)

    def solve(
        self,
        instance: Source,
        operators: Codes,
        algorithm: str = "ig-doe",
        time_limit: float | None = None,
        max_iterations: int | None = None,
        seed: int | None = None,
        *,
        threshold: int | None = None,
        temperature_factor: float | None = None,
        accept: str | None = None,
        clock: str = "wall",
        target: str = "destroy",
    ) -> igdoe.Result:
        """`igdoe.solve` with untrusted operators; a faulty one raises `InvalidOperatorError`.

        With `target="local-search"`, the one file given replaces classical IG's local search.
        """
        if time_limit is None and max_iterations is None:
            time_limit = DEFAULT_SECONDS
        limits = Limits(time_limit=time_limit, max_iterations=max_iterations)
        Budget(None, None, clock)  # a bad clock is refused here, not in a worker
        codes = tuple(as_codes(operators))
        if not codes:
            raise igdoe.InputError("the list of operators is empty")
        if function_of(target) != "destroy" and (len(codes), algorithm) != (1, "ig-doe"):
            raise igdoe.InputError("a local search is one file, and runs with ig-doe's loop")
        if algorithm not in ALGORITHMS:
            raise igdoe.InputError(f"{algorithm!r} takes no operators; choose ig-doe or tuned")
        options = sandbox_options(
            algorithm, threshold=threshold, temperature_factor=temperature_factor, accept=accept
        )
        problem = instance if isinstance(instance, igdoe.Instance) else igdoe.load(instance)
        task = Task(
            codes,
            problem.times,
            checked_seed(seed),
            limits.time_limit,
            limits.max_iterations,
            algorithm=algorithm,
            target=function_of(target),
            clock=clock,
            wants_trace=True,
            **options,
        )
        return replace(self._run_until_interrupted(task), instance=problem)

    def _run_until_interrupted(self, task: Task) -> igdoe.Result:
        """Ctrl-C asks the run to end with its best schedule. A second Ctrl-C kills it."""
        order: bytes | None = None
        future = self._dispatcher.submit(task, lambda: order)
        try:
            try:
                wait([future])
            except KeyboardInterrupt:
                order = HALT
            result = future.result().ending
            if isinstance(result, Fault):
                raise InvalidOperatorError(result)
            if order == HALT and not result.optimal:
                return replace(result, stop_reason="interrupted")
            return result
        finally:
            order = KILL
