"""The state of one search, whatever its algorithm.

An algorithm gets a `Run`, offers it solutions, and asks it whether to stop. The run keeps the best
solution (π* of Algorithm 1), watches the limits, records the trace and calls the user's callback.
So an algorithm's own code holds only its search.
"""

import math
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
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

_REPORT_SECONDS = 0.25  # during a long step, the callback is called this often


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
    """The state of one call of `solve`.

    Attributes:
        to_time: turns a number of ticks into a time in the instance's own unit.
        ticks: the times as exact integers, `[job, machine]`. The search sees only these.
        users_times: the times that operators get. They are a copy, so no operator can harm the run.
        jobs, machines: n and m.
        kernel: evaluates many reinsertions at once.
        rng: the source of every random choice.
        best: the best solution so far. It is a complete schedule from the first moment on.
        warm_start: the solution that the user gave as `initial`, if any.
        lower_bound: no order has a lower makespan, in ticks. An algorithm may prove a higher one.
        iterations: how many iterations have ended.
        scans: how often the paper's methods have tried a job in every position.
        stop_reason: None until a limit or the user ends the search.
        operator_names: the names of the loop's operators, for the trace and the counts.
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
        self.instance = instance
        self.budget = budget
        self.seed = seed
        ticks = to_ticks(instance.times)
        self.ticks = ticks.matrix
        self.to_time = ticks.to_time
        self.users_times = within_float_range(instance.times)
        self.jobs, self.machines = self.ticks.shape
        self.kernel = BatchedKernel(self.ticks)
        self.rng = np.random.default_rng(seed)
        self.lower_bound = lower_bound(self.ticks)
        self.warm_start = None if initial is None else self.evaluate(initial)
        # Until an algorithm has built something, the jobs in their given order are a placeholder.
        self.best = self.warm_start or self.evaluate(np.arange(self.jobs))
        self.iterations = 0
        self.scans = 0
        self.stop_reason: str | None = None
        self.operator_names: Sequence[str] = ()
        self.is_helper = False
        self.called_off: Callable[[], bool] = lambda: False
        self._phase_end = math.inf  # in seconds since the start, as is `_reported_at`
        self._operator: int | None = None  # the index of the operator in use
        self._calls: Counter[int | None] = Counter()  # by that index
        self._improvements: Counter[int | None] = Counter()
        self._trace: list[Event] = []
        self._callback = callback
        self._reported_at = 0.0
        if self.warm_start:
            self._record("improvement")

    def evaluate(self, sequence: Array) -> Solution:
        """Work out the makespan of a sequence, which may be partial."""
        return Solution(sequence, vectorised.makespan(self.ticks, sequence))

    def begin_with(self, solution: Solution) -> Solution:
        """Offer a solution that a construction has built, and return it.

        The first one replaces the placeholder in `best` even if it is worse, so that "neh" gives
        NEH's sequence. A construction that was stopped on the way must beat the placeholder.
        """
        if not self._trace and not self.stop_reason:  # the trace is empty until then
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
        """Credit what follows to the operator with this index, or to no operator.

        A change from one operator to another goes into the trace as a switch.
        """
        switched = index is not None and self._operator not in (None, index)
        self._operator = index
        if switched:
            self._record("switch")

    def end_iteration(self, current: Solution, attempt: Attempt | None = None) -> bool:
        """Count an iteration that ended at `current`, and say whether that is a new best.

        `attempt` is only for the callback, which is called here.
        """
        self.iterations += 1
        improved = self.offer(current)
        self._calls[self._operator] += 1
        self._improvements[self._operator] += improved
        self._report(current, attempt)
        return improved

    def must_stop(self) -> bool:
        """Say whether the time is up, or the user has stopped the search.

        A long step, such as NEH, asks this often. It also keeps the callback informed meanwhile.
        """
        if not self.stop_reason:
            elapsed = self.budget.elapsed()
            if elapsed >= self.budget.seconds or self.called_off():
                self.stop_reason = "time limit"
            elif elapsed - self._reported_at >= _REPORT_SECONDS:
                self._report(self.best)
        return self.stop_reason is not None

    def finished(self) -> bool:
        """Say whether the loop should end: the termination criterion, asked between iterations.

        Besides the reasons of `must_stop`, these are the iteration limit, a proven optimum and
        the end of a phase.
        """
        if not self.stop_reason and self.iterations >= self.budget.iterations:
            self.stop_reason = "iteration limit"
        return self.solved() or self.must_stop() or self.phase_over()

    @contextmanager
    def phase(self, seconds: float) -> Iterator[None]:
        """Within this block, the run counts as finished after `seconds`.

        The tuned solver uses this to give the loop a share of the time, and then to go on.
        """
        self._phase_end = self.budget.elapsed() + seconds
        yield
        self._phase_end = math.inf
        self.use_operator(None)

    def phase_over(self) -> bool:
        """Say whether the time of a phase is up. Outside a phase, the clock is not read."""
        return self._phase_end < math.inf and self.budget.elapsed() >= self._phase_end

    def solved(self) -> bool:
        """Say whether `best` is proven optimal."""
        return self.best.makespan <= self.lower_bound

    def result(self, algorithm: str) -> Result:
        """Report the run to its user, with times in the instance's own unit."""
        if not self._trace:  # the placeholder is the result, and a trace always ends with that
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
        """Add an "improvement" or a "switch" to the trace."""
        best = self.to_time(self.best.makespan)
        event = Event(kind, self.iterations, self.budget.elapsed(), best, self._operator_name())
        self._trace.append(event)

    def _report(self, current: Solution, attempt: Attempt | None = None) -> None:
        """Call the user's callback, and stop the search if it asks for that."""
        if self._callback is None:
            return
        self._reported_at = self.budget.elapsed()
        progress = Progress(
            iteration=self.iterations,
            elapsed=self._reported_at,
            makespan=self.to_time(self.best.makespan),
            sequence=self.best.sequence.tolist(),
            current_makespan=self.to_time(current.makespan),
            current_sequence=current.sequence.tolist(),
            operator=self._operator_name(),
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
