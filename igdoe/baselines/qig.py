"""QIG (Karimi-Mamaghan et al., 2023): iterated greedy that learns how many jobs to remove.

The search is divided into *episodes* of a few iterations. Before each episode, Q-learning chooses
an *action*, which is the number of jobs to remove. After it, the action is rewarded by how much
the makespan fell. The paper compares IG-DOE with this method.
"""

import numpy as np

from igdoe.baselines.tie_breaking import least_idle
from igdoe.kernels.vectorised import insertion_makespans
from igdoe.operators.contract import random_removal
from igdoe.search.acceptance import PRINTED_RULE, Acceptance, acceptance
from igdoe.search.construction import Placement, construct, earliest_best, insert, neh, neh_order
from igdoe.search.run import Attempt, Run, Solution

TEMPERATURE_FACTOR = 0.7
_JOBS_REMOVED = (1, 2, 3)  # by the actions 0, 1 and 2
_EPISODE_LENGTH = 6  # in iterations
_LEARNING_RATE = 0.6  # the article's alpha
_DECAY = 0.996  # beta: after each episode, epsilon and gamma are multiplied by this
_CURRENT_WEIGHT = 0.3  # eta: the share of the reward that the current solution earns


class Learner:
    """Q-learning with two states: 1 if the last episode improved the best solution, and else 0.

    Attributes:
        q: `q[state, action]` estimates the reward that the action brings in that state.
        epsilon: the probability of trying a random action instead of the best one.
        gamma: the weight of future rewards.
    """

    def __init__(self, epsilon: float = 0.8) -> None:
        self.q = np.zeros((2, len(_JOBS_REMOVED)))
        self.state = 0
        self.epsilon = epsilon
        self.gamma = 0.8

    def choose(self, rng: np.random.Generator) -> int:
        """Return the action for the next episode. Of equally good actions, the first wins."""
        if rng.random() < self.epsilon:
            return int(rng.integers(len(_JOBS_REMOVED)))
        return int(self.q[self.state].argmax())

    def learn(self, action: int, current: tuple[int, int], best: tuple[int, int]) -> None:
        """Reward the action of an episode that has ended.

        Args:
            current: the current makespan before the episode, and its lowest value in the episode.
            best: the best makespan before the episode, and after it.
        """
        old_current, lowest_current = current
        old_best, new_best = best
        reward = _CURRENT_WEIGHT * ((old_current - lowest_current) / old_current)
        reward += (1 - _CURRENT_WEIGHT) * ((old_best - new_best) / new_best)
        improved = new_best < old_best
        if improved:
            reward += self.gamma * self.q[1].max()  # what the next state promises
        else:  # unlike the textbook, the authors' code adds no future reward, and updates state 0
            self.state = 0
        self.q[self.state, action] += _LEARNING_RATE * (reward - self.q[self.state, action])
        self.state = int(improved)
        self.epsilon *= _DECAY
        self.gamma *= _DECAY


def qig(
    run: Run,
    temperature_factor: float = TEMPERATURE_FACTOR,
    accept: str | Acceptance = PRINTED_RULE,
) -> None:
    """Run episodes of iterated greedy, each with the operator that the learner chooses.

    An iteration differs from one of Algorithm 1 in three ways. The jobs that remain are improved
    before the others are put back, the local search is a full descent, and ties are broken by
    idle time.
    """
    operators = [random_removal(count) for count in _JOBS_REMOVED]
    run.operator_names = [operator.name for operator in operators]
    accept = acceptance(run, accept, temperature_factor)
    learner = Learner()
    current = _descend(run, run.warm_start or _first_solution(run), least_idle)
    run.offer(current)
    while not run.finished():
        old_best = run.best.makespan
        makespans = [current.makespan]  # of the current solution, through the episode
        action = learner.choose(run.rng)
        run.use_operator(action)
        for _ in range(_EPISODE_LENGTH):
            remaining, removed = operators[action].split(current.sequence, run.ticks, run.rng)
            partial = _descend(run, run.evaluate(remaining), earliest_best)
            rebuilt = construct(run, partial.sequence, removed, least_idle)
            candidate = _descend(run, rebuilt, least_idle)
            accepted = accept(run, candidate, current)
            if accepted:
                current = candidate
            makespans.append(current.makespan)
            run.end_iteration(current, Attempt(removed, rebuilt, candidate, accepted))
            if run.finished():
                return
        learner.learn(action, (makespans[0], min(makespans)), (old_best, run.best.makespan))


def _first_solution(run: Run) -> Solution:
    """Build NEH's sequence, with a pass over the partial sequence after each insertion.

    The passes cost about n * n / 2 insertions, so one insertion is timed first. If the passes
    would take more than half of the time that is left, they are left out.
    """
    waiting = neh_order(run)
    started = run.budget.elapsed()
    insertion_makespans(run.ticks, waiting[1:], waiting[0])
    seconds_per_insertion = run.budget.elapsed() - started
    if seconds_per_insertion * run.jobs**2 > run.budget.seconds_left():
        return neh(run, least_idle)
    sequence = waiting[:0]  # no jobs yet
    while len(waiting) > 0 and not run.must_stop():
        longer = construct(run, sequence, waiting[:1], least_idle)
        sequence = _one_pass(run, longer, least_idle).sequence
        waiting = waiting[1:]
    return run.begin_with(construct(run, sequence, waiting))  # jobs wait only after a stop


def _descend(run: Run, solution: Solution, place: Placement) -> Solution:
    """Make passes over the jobs, until a whole pass gains nothing."""
    while True:
        makespan_before = solution.makespan
        solution = _one_pass(run, solution, place)
        if solution.makespan == makespan_before:
            return solution


def _one_pass(run: Run, solution: Solution, place: Placement) -> Solution:
    """Reinsert every job once, in random order, where `place` puts it.

    Unlike in `descent.py`, a job may also move to a gap that is only as good as its own.
    """
    for job in run.rng.permutation(solution.sequence).tolist():
        if run.must_stop():
            break
        others = solution.sequence[solution.sequence != job]
        gap, makespan = place(run, others, job)
        solution = Solution(insert(others, gap, job), makespan)
    return solution
