"""QIG (Karimi-Mamaghan et al., 2023): iterated greedy that learns how many jobs to remove."""

from __future__ import annotations  # so that importing igdoe does not import numpy.random

from dataclasses import dataclass, field

import numpy as np

from igdoe.baselines.tie_breaking import least_idle
from igdoe.kernels.vectorised import insertion_makespans
from igdoe.operators.contract import random_removal
from igdoe.problem.times import Array
from igdoe.search.construction import Placement, construct, earliest_best, insert, neh, neh_order
from igdoe.search.loop import Acceptance, metropolis
from igdoe.search.run import Attempt, Run, Solution

_SIZES = (1, 2, 3)  # how many jobs an action removes
_EPISODE = 6  # iterations
_DECAY, _LEARNING_RATE, _LOCAL_WEIGHT = 0.996, 0.6, 0.3  # the article's beta, alpha and eta


@dataclass
class Learner:
    """State 1 means that the last episode improved the best. An action indexes `_SIZES`."""

    q: Array = field(default_factory=lambda: np.zeros((2, len(_SIZES))))
    state: int = 0
    epsilon: float = 0.8
    gamma: float = 0.8

    def choose(self, rng: np.random.Generator) -> int:
        explore = rng.random() < self.epsilon
        return int(rng.integers(len(_SIZES)) if explore else self.q[self.state].argmax())

    def learn(self, action: int, current: tuple[int, int], best: tuple[int, int]) -> None:
        """`current` is (at the start, lowest in the episode); `best` is (at the start, now)."""
        (start, lowest), (old_best, new_best) = current, best
        reward = _LOCAL_WEIGHT * ((start - lowest) / start)
        reward += (1 - _LOCAL_WEIGHT) * ((old_best - new_best) / new_best)
        improved = new_best < old_best
        target = reward + self.gamma * self.q[1].max() if improved else reward
        cell = (self.state if improved else 0, action)  # as in the authors' code
        self.q[cell] += _LEARNING_RATE * (target - self.q[cell])
        self.state = int(improved)
        self.epsilon *= _DECAY
        self.gamma *= _DECAY


def qig(run: Run, temperature_factor: float = 0.7, accept: Acceptance | None = None) -> None:
    """Episodes of iterated greedy. Before each, the learner picks the number of jobs to remove."""
    operators = [random_removal(size) for size in _SIZES]
    run.operator_names = [operator.name for operator in operators]
    accept, learner = accept or metropolis(run, temperature_factor), Learner()
    current = _descend(run, run.warm_start or _start(run), least_idle)
    run.offer(current)
    while not run.finished():
        best_at_start, seen = run.best.makespan, [current.makespan]
        action = learner.choose(run.rng)
        run.use_operator(action)
        for _ in range(_EPISODE):
            remaining, removed = operators[action].split(current.sequence, run.ticks, run.rng)
            partial = _descend(run, run.evaluate(remaining), earliest_best)
            rebuilt = construct(run, partial.sequence, removed, least_idle)
            candidate = _descend(run, rebuilt, least_idle)
            accepted = accept(run, candidate, current)
            if accepted:
                current = candidate
            seen.append(current.makespan)
            run.end_iteration(current, Attempt(removed, rebuilt, candidate, accepted))
            if run.finished():
                return
        learner.learn(action, (seen[0], min(seen)), (best_at_start, run.best.makespan))


def _start(run: Run) -> Solution:
    """NEH with a pass after each insertion, if that should take under half of the time left."""
    order = neh_order(run)
    started = run.budget.elapsed()
    insertion_makespans(run.ticks, order[1:], order[0])
    if (run.budget.elapsed() - started) * run.jobs**2 > run.budget.seconds_left():
        return neh(run, least_idle)  # the passes cost about n * n / 2 such insertions
    partial = Solution(order[:0], 0)
    while len(partial.sequence) < run.jobs and not run.must_stop():
        job = order[[len(partial.sequence)]]  # the next one, in an array
        partial = _one_pass(run, construct(run, partial.sequence, job, least_idle), least_idle)
    return run.begin_with(construct(run, partial.sequence, order[len(partial.sequence) :]))


def _one_pass(run: Run, solution: Solution, place: Placement) -> Solution:
    """Reinsert every job, in random order. Unlike in `descent`, a tie may move a job too."""
    for job in run.rng.permutation(solution.sequence).tolist():
        if run.must_stop():
            break
        rest = solution.sequence[solution.sequence != job]
        gap, makespan = place(run, rest, job)
        solution = Solution(insert(rest, gap, job), makespan)
    return solution


def _descend(run: Run, solution: Solution, place: Placement) -> Solution:
    while True:
        at_start, solution = solution.makespan, _one_pass(run, solution, place)
        if solution.makespan == at_start:
            return solution
