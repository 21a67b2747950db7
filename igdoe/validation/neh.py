"""Whether NEH gives a sequence, under some way of breaking ties.

NEH never reorders the jobs that it has placed. So the final sequence fixes every partial one: it
is the final sequence without the jobs that come later. That lets us replay the insertions, and
ask of each whether it went to a best position.

Only the order of jobs with equal totals is unknown. They form a *group*. The partial sequences
before and after a group do not depend on the order within it, so each group is decided alone.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from igdoe.baselines.tie_breaking import least_idle
from igdoe.kernels.vectorised import insertion_makespans
from igdoe.problem.instance import Instance
from igdoe.problem.times import Array, Ticks, to_ticks
from igdoe.search.budget import Budget
from igdoe.search.run import Run

EFFORT = 20_000  # how many insertions may be spent on searching for an order of tied jobs
SIDE_EFFORT = 200  # the same for a side question: which tie rule fits, or which mistake

# Takes a partial sequence and a job, and returns the positions at which the job may be inserted.
Positions = Callable[[Array, int], Sequence[int]]


class Finding(NamedTuple):
    """The answer to a question: True, False or None for undecided; and the same in words."""

    answer: bool | None
    words: str


def judge_neh(times: Array, order: Array, names: Sequence[str], tolerance: float) -> Finding:
    """Decide whether NEH gives `order`, and name the first wrong insertion if not.

    Args:
        names: what to call each job.
        tolerance: totals, and makespans, that only this rounding error separates count as tied.
    """
    ticks = to_ticks(times)
    groups = tied_groups(ticks.matrix.sum(axis=1), tolerance)
    replay = Replay(order, partial(best_positions, ticks.matrix, tolerance), EFFORT)
    answer = replay.follow(groups)
    if answer is None:
        tied = f"up to {max(map(len, groups))} jobs have the same total time"
        return Finding(None, f"is undecided: {tied}, and {EFFORT:,} trials did not settle it")
    if answer:
        return Finding(True, "gives it")
    return Finding(False, f"does not give it: {_first_fault(ticks, replay, names)}")


def tied_groups(keys: Array, tolerance: float = 0) -> list[list[int]]:
    """The jobs by decreasing key, in groups of equal keys. A group is sorted by job number."""
    jobs = np.argsort(-keys, kind="stable").tolist()
    groups = [jobs[:1]]
    for before, job in pairwise(jobs):
        if keys[before] - keys[job] > _margin(keys[before], tolerance):
            groups.append([])
        groups[-1].append(job)
    return [sorted(group) for group in groups]


def best_positions(ticks: Array, tolerance: float, sequence: Array, job: int) -> list[int]:
    """All the positions at which `job` gives the lowest makespan."""
    makespans = insertion_makespans(ticks, sequence, job)
    lowest = makespans.min()
    return list(np.flatnonzero(makespans <= lowest + _margin(lowest, tolerance)).tolist())


def _margin(ticks: int, tolerance: float) -> int:
    """How far apart two values of this size can be if only rounding, in both, separates them."""
    if tolerance == 0:  # whole times may be too large for a float
        return 0
    return int(2 * tolerance * abs(ticks))


class Replay:
    """Rebuilds the sequence `order` by insertions that `allowed` permits.

    Attributes:
        placed: for each job, whether it is in the partial sequence.
        group: the group that was tried last.
        effort: how many more insertions the searches may try.
    """

    def __init__(self, order: Array, allowed: Positions, effort: int = SIDE_EFFORT) -> None:
        self._order, self._allowed, self.effort = order, allowed, effort
        self._position_of = order.argsort()
        self.placed = np.zeros(len(order), bool)
        self.group: list[int] = []

    def follow(self, groups: Iterable[list[int]]) -> bool | None:
        """Whether the groups can be inserted in turn. None if the effort was not enough to tell."""
        answer: bool | None = True
        for self.group in groups:
            can_insert = self._can_insert_group()
            if can_insert is False:
                return False
            if can_insert is None:  # go on, since a later group may still show a fault
                answer = None
            self.placed[self.group] = True
        return answer

    def insertion(self, placed: Array, job: int) -> tuple[Array, int]:
        """The partial sequence of the `placed` jobs, and the position that `job` has among them."""
        is_placed = placed[self._order]  # by position
        return self._order[is_placed], int(is_placed[: self._position_of[job]].sum())

    def first_misfit(self, jobs: list[int]) -> tuple[Array, int] | None:
        """Insert `jobs` in turn. Return what was placed before the first wrong one, and that."""
        placed = self.placed.copy()
        for job in jobs:
            if not self._fits(placed, job):
                return placed, job
            placed[job] = True
        return None

    def _fits(self, placed: Array, job: int) -> bool:
        sequence, position = self.insertion(placed, job)
        return len(sequence) == 0 or position in self._allowed(sequence, job)

    def _can_insert_group(self) -> bool | None:
        if self.first_misfit(self.group) is None:
            return True
        if len(self.group) == 1:
            return False
        if self.first_misfit(self.group[::-1]) is None:
            return True
        # Either direction can be quicker by far, so the two searches take turns.
        for answers in zip(self._search(forwards=True), self._search(forwards=False), strict=True):
            self.effort -= len(answers)
            for answer in answers:
                if answer is not None:
                    return answer
            if self.effort <= 0:
                break
        return None

    def _search(self, forwards: bool) -> Iterator[bool | None]:
        """Search depth-first for an order of the group. Yield None per trial, and then the answer.

        Forwards, the jobs of the group are put in. Backwards, they are taken out, last one first.
        What can follow depends only on which jobs are placed, so no set is visited twice.
        """
        start = self.placed.copy()
        start[self.group] = not forwards
        stack = [(start, iter(self.group))]
        visited = set()
        while stack and len(stack) <= len(self.group):
            placed, untried = stack[-1]
            job = next(untried, None)
            if job is None:
                stack.pop()
                continue
            following = placed.copy()
            following[job] = forwards
            key = np.packbits(following[self.group]).tobytes()
            if placed[job] == forwards or key in visited:
                continue
            without_job = placed if forwards else following
            if self._fits(without_job, job):
                visited.add(key)
                stack.append((following, iter(self.group)))
            yield None
        yield bool(stack)


def _first_fault(ticks: Ticks, replay: Replay, names: Sequence[str]) -> str:
    """Describe the first wrong insertion of a replay that has failed."""
    misfit = replay.first_misfit(replay.group)
    assert misfit is not None
    placed, job = misfit
    sequence, position = replay.insertion(placed, job)
    makespans = insertion_makespans(ticks.matrix, sequence, job)
    best = int(makespans.argmin())
    words = (
        f"insertion {len(sequence) + 1} puts job {names[job][:40]} in place {position + 1} for a "
        f"makespan of {ticks.to_time(makespans.item(position))}, "
        f"but place {best + 1} gives {ticks.to_time(makespans.item(best))}"
    )
    if len(replay.group) > 1:
        words += f"; no other order of the {len(replay.group)} jobs with its total time works"
    return words


def name_tie_rule(problem: Instance, order: Array, tolerance: float) -> str:
    """Name the usual ways to break ties with which NEH gives `order`."""
    run = Run(problem, Budget(None, None), seed=0)
    groups = tied_groups(run.ticks.sum(axis=1), tolerance)
    best = partial(best_positions, run.ticks, tolerance)
    rules: dict[str, Positions] = {
        "first": lambda sequence, job: best(sequence, job)[:1],
        "last": lambda sequence, job: best(sequence, job)[-1:],
        "least idle time": lambda sequence, job: [least_idle(run, sequence, job)[0]],
    }
    job_orders = {"": groups}
    if len(groups) < len(order):
        job_orders = {
            "; tied jobs: lowest number first": [[job] for group in groups for job in group],
            "; tied jobs: highest number first": [[job] for group in groups for job in group[::-1]],
            "; tied jobs: in no usual order": groups,
        }
    for tied_jobs, job_order in job_orders.items():
        fitting = [
            name
            for name, rule in rules.items()
            if Replay(order, from_third_job(rule, best)).follow(job_order)
        ]
        if fitting:
            return f"with the tie rule: {' or '.join(fitting)}{tied_jobs}"
    return "with ties broken in no usual way"


def from_third_job(later: Positions, second: Positions) -> Positions:
    """Many programs place the second job by code of its own, so it gets a rule of its own."""

    def positions(sequence: Array, job: int) -> Sequence[int]:
        return second(sequence, job) if len(sequence) == 1 else later(sequence, job)

    return positions
