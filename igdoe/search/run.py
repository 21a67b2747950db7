"""The state that every algorithm shares: the instance, the budget, the best so far, the trace."""

import math
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from igdoe.kernels import vectorised
from igdoe.kernels.batched import BatchedKernel
from igdoe.problem.bounds import lower_bound
from igdoe.problem.instance import Instance
from igdoe.problem.times import Array, to_ticks, within_float_range
from igdoe.search.budget import Budget
from igdoe.search.result import Event, OperatorCount, Progress, Result

Callback = Callable[[Progress], object]

_PULSE_SECONDS = 0.25


class Solution(NamedTuple):
    """An order of jobs, with its makespan in ticks."""

    sequence: Array
    makespan: int


class Attempt(NamedTuple):
    """What one iteration of iterated greedy tried: lines 10 to 13 of Algorithm 1."""

    removed: Array
    rebuilt: Solution
    candidate: Solution
    accepted: bool


class Run:
    """One call of `solve`.

    Attributes:
        ticks: the times as exact integers, `[job, machine]`. The search sees only these.
        jobs, machines: n and m.
        kernel: evaluates many reinsertions at once.
        rng: the source of every random choice.
        best: the best solution so far. It is a complete schedule from the first moment on.
        warm_start: the user's `initial`, if any.
        lower_bound: in ticks. An algorithm that proves more may raise it; at `best`, we are done.
        iterations: how many have ended.
        stop_reason: None until a limit or the user ends the search.
        operator_names: of the loop's ensemble, for the trace and the counts.
        is_helper: whether this is one of the further searches of `workers=N`.
        called_off: says whether another process wants this search to end.
    """

    def __init__(
        self,
        instance: Instance,
        budget: Budget,
        seed: int,
        initial: Array | None = None,
        callback: Callback | None = None,
    ) -> None:
        vectorised.keep_temporaries_in_memory()
        self.instance, self.budget, self.seed = instance, budget, seed
        self._scale = to_ticks(instance.times)
        self.ticks = self._scale.matrix
        self.jobs, self.machines = self.ticks.shape
        self.kernel = BatchedKernel(self.ticks)
        self.rng = np.random.default_rng(seed)
        self.lower_bound = lower_bound(self.ticks)
        self.warm_start = None if initial is None else self.evaluate(initial)
        self.best = self.warm_start or self.evaluate(np.arange(self.jobs))
        self.iterations = 0
        self.stop_reason: str | None = None
        self.operator_names: Sequence[str] = ()
        self.is_helper = False
        self.called_off: Callable[[], bool] = lambda: False
        self._phase_end = math.inf
        self._operator: int | None = None
        self._calls: Counter[int | None] = Counter()
        self._improvements: Counter[int | None] = Counter()
        self._trace: list[Event] = []
        self._callback, self._reported_at = callback, 0.0
        if self.warm_start:
            self._record("improvement")

    @cached_property
    def users_times(self) -> Array:
        """What operators get: a copy, so that nothing done to it can reach the search."""
        return within_float_range(self.instance.times)

    def to_time(self, ticks: int) -> float:
        return self._scale.to_time(ticks)

    def evaluate(self, sequence: Array) -> Solution:
        return Solution(sequence, vectorised.makespan(self.ticks, sequence))

    def begin_with(self, solution: Solution) -> Solution:
        """Record a constructed solution. The first replaces the placeholder in `best`."""
        is_first = not self._trace
        if is_first and not self.stop_reason:
            self.best = solution
            self._record("improvement")
        self.offer(solution)
        return solution

    def offer(self, solution: Solution) -> bool:
        """Keep `solution` if it beats the best so far, and say whether it did."""
        if solution.makespan >= self.best.makespan:
            return False
        self.best = solution
        self._record("improvement")
        return True

    def use_operator(self, index: int | None) -> None:
        """Credit what follows to this operator, or to none. A change is a switch."""
        switched = index is not None and self._operator not in (None, index)
        self._operator = index
        if switched:
            self._record("switch")

    def end_iteration(self, current: Solution, attempt: Attempt | None = None) -> bool:
        """Count an iteration that ended at `current`, and say whether the best improved."""
        self.iterations += 1
        improved = self.offer(current)
        self._calls[self._operator] += 1
        self._improvements[self._operator] += improved
        self._report(current, attempt)
        return improved

    def must_stop(self) -> bool:
        """The check for long steps: the time is up, or the user has stopped the search."""
        if not self.stop_reason:
            elapsed = self.budget.elapsed()
            if elapsed >= self.budget.seconds or self.called_off():
                self.stop_reason = "time limit"
            elif elapsed - self._reported_at >= _PULSE_SECONDS:
                self._report(self.best)
        return self.stop_reason is not None

    def finished(self) -> bool:
        """The termination criterion, checked between iterations."""
        if not self.stop_reason and self.iterations >= self.budget.iterations:
            self.stop_reason = "iteration limit"
        return self.solved() or self.must_stop() or self.phase_over()

    @contextmanager
    def phase(self, seconds: float) -> Iterator[None]:
        """Within this block, the run counts as finished after `seconds`."""
        self._phase_end = self.budget.elapsed() + seconds
        yield
        self._phase_end = math.inf
        self.use_operator(None)

    def phase_over(self) -> bool:
        return self._phase_end < math.inf and self.budget.elapsed() >= self._phase_end

    def solved(self) -> bool:
        """Whether `best` is proven optimal."""
        return self.best.makespan <= self.lower_bound

    def result(self, algorithm: str) -> Result:
        if not self._trace:
            self._record("improvement")
        return Result(
            sequence=self.best.sequence.tolist(),
            makespan=self.to_time(self.best.makespan),
            lower_bound=self.to_time(self.lower_bound),
            stop_reason="optimal" if self.solved() else self.stop_reason or "finished",
            algorithm=algorithm,
            iterations=self.iterations,
            runtime=self.budget.elapsed(),
            seed=self.seed,
            operator_counts=tuple(
                OperatorCount(name, self._calls[index], self._improvements[index])
                for index, name in enumerate(self.operator_names)
            ),
            trace=tuple(self._trace),
            instance=self.instance,
        )

    def _operator_name(self) -> str | None:
        return None if self._operator is None else self.operator_names[self._operator]

    def _record(self, kind: str) -> None:
        best = self.to_time(self.best.makespan)
        self._trace.append(
            Event(kind, self.iterations, self.budget.elapsed(), best, self._operator_name())
        )

    def _report(self, current: Solution, attempt: Attempt | None = None) -> None:
        if self._callback is None:
            return
        self._reported_at = self.budget.elapsed()
        progress = Progress(
            self.iterations,
            self._reported_at,
            self.to_time(self.best.makespan),
            self.best.sequence.tolist(),
            self.to_time(current.makespan),
            current.sequence.tolist(),
            self._operator_name(),
        )
        if attempt:
            progress = replace(
                progress,
                removed=attempt.removed.tolist(),
                rebuilt_sequence=attempt.rebuilt.sequence.tolist(),
                candidate_sequence=attempt.candidate.sequence.tolist(),
                candidate_makespan=self.to_time(attempt.candidate.makespan),
                accepted=attempt.accepted,
            )
        answer = self._callback(progress)
        # Only a real True stops, so a callback such as `file.write` cannot do it by accident.
        if isinstance(answer, bool | np.bool_) and answer:
            self.stop_reason = self.stop_reason or "callback"
