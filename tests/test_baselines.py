"""QIG and the memetic algorithm against plain twins, which must visit the same solutions."""

import math

import numpy as np
import pytest
from helpers import cases, random_times, simulate
from hypothesis import given
from hypothesis import strategies as st

import igdoe
from igdoe import reference
from igdoe.baselines.qig import Learner
from igdoe.baselines.tie_breaking import least_idle, random_best
from igdoe.search.budget import Budget
from igdoe.search.run import Run


def run_of(times):
    return Run(igdoe.Instance(times), Budget(None, None), seed=0)


def without(sequence, jobs):
    return [job for job in sequence if job not in jobs]


def longest_first(times):
    return sorted(range(len(times)), key=lambda job: -sum(times[job]))


def temperature(times, factor):
    return factor * sum(map(sum, times)) / (10 * len(times) * len(times[0]))


def insert_least_idle(times, sequence, job):
    """Fernandez-Viagas and Framinan's rule, from the completion times of whole schedules."""
    makespans = reference.insertion(times, sequence, job)
    tied = [k for k, makespan in enumerate(makespans) if makespan == min(makespans)]

    def delay(k):
        if not sequence:
            return 0
        old = reference.heads(times, sequence[: k + 1])[-1]
        new = reference.heads(times, [*sequence[:k], job, *sequence[k : k + 1]])[-1]
        return sum(new) - sum(old)

    k = min(tied, key=delay)
    return [*sequence[:k], job, *sequence[k:]]


@given(cases(st.integers(0, 3), 10) | cases() | cases(st.sampled_from([2**70, 2**70 + 1])))
def test_ties_are_broken_by_idle_time(case):
    times, (job, *sequence) = case
    expected = insert_least_idle(times, sequence, job)
    placed = least_idle(run_of(times), np.array(sequence, int), job)
    assert placed == (expected.index(job), simulate(times, expected))


def test_a_random_tie_break_reaches_every_best_gap_and_no_other():
    times, sequence = random_times(9, 3, 1, high=4).tolist(), list(range(8))
    makespans = reference.insertion(times, sequence, 8)
    best = {(gap, value) for gap, value in enumerate(makespans) if value == min(makespans)}
    run = run_of(times)
    assert 1 < len(best) < 9
    assert {random_best(run, np.array(sequence), 8) for _ in range(100)} == best


def plain_qig(times, episodes, seed):
    """For each iteration, the removed jobs and the current sequence after it."""
    rng = np.random.default_rng(seed)

    def one_pass(sequence, insert):
        for job in rng.permutation(sequence).tolist():
            sequence = insert(times, without(sequence, [job]), job)
        return sequence

    def descend(sequence, insert):
        before = math.inf
        while simulate(times, sequence) < before:
            before = simulate(times, sequence)
            sequence = one_pass(sequence, insert)
        return sequence

    current = []
    for job in longest_first(times):
        current = one_pass(insert_least_idle(times, current, job), insert_least_idle)
    current = descend(current, insert_least_idle)
    best = simulate(times, current)
    q, state, epsilon, gamma, path = [[0, 0, 0], [0, 0, 0]], 0, 0.8, 0.8, []
    for _ in range(episodes):
        first = lowest = simulate(times, current)
        old_best = best
        action = rng.integers(3) if rng.random() < epsilon else q[state].index(max(q[state]))
        for _ in range(6):
            removed = rng.choice(current, action + 1, replace=False).tolist()
            candidate = descend(without(current, removed), reference.insert_best)
            for job in removed:
                candidate = insert_least_idle(times, candidate, job)
            candidate = descend(candidate, insert_least_idle)
            makespans = simulate(times, candidate), simulate(times, current)
            if reference.accept(*makespans, temperature(times, 0.7), rng):
                current = candidate
            lowest = min(lowest, simulate(times, current))
            best = min(best, lowest)
            path.append((removed, current))
        reward = 0.3 * (first - lowest) / first + 0.7 * (old_best - best) / best
        if best < old_best:
            q[state][action] += 0.6 * (reward + gamma * max(q[1]) - q[state][action])
            state = 1
        else:
            q[0][action] += 0.6 * (reward - q[0][action])
            state = 0
        epsilon, gamma = 0.996 * epsilon, 0.996 * gamma
    return path


def iterations_of(times, algorithm, iterations, seed):
    """The `Progress` at the end of each iteration."""
    seen = {}

    def watch(progress):
        seen.setdefault(progress.iteration, progress)

    igdoe.solve(times, algorithm, max_iterations=iterations, seed=seed, callback=watch)
    return [seen[k] for k in range(1, iterations + 1)]


@pytest.mark.parametrize(("high", "seed"), [(100, 0), (100, 1), (10, 2)])
def test_qig_visits_the_solutions_of_its_plain_twin(high, seed):
    times, episodes = random_times(13, 6, seed, high).tolist(), 20
    steps = iterations_of(times, "qig", 6 * episodes, seed)
    path = [(step.removed, step.current_sequence) for step in steps]
    assert path == plain_qig(times, episodes, seed)


def test_qig_learns_from_the_makespans_of_each_episode(monkeypatch):
    lessons, times = [], random_times(20, 8).tolist()
    monkeypatch.setattr(Learner, "learn", lambda _, *lesson: lessons.append(lesson))
    steps = iterations_of(times, "qig", 6 * 8 + 1, 1)
    assert len(lessons) == 8
    for k in range(1, 8):
        before, *episode = steps[6 * k - 1 : 6 * k + 6]
        lowest = min(step.current_makespan for step in [before, *episode])
        assert lessons[k] == (
            len(episode[0].removed) - 1,
            (before.current_makespan, lowest),
            (before.makespan, episode[-1].makespan),
        )


def test_qig_starts_from_plain_neh_if_time_is_short(monkeypatch):
    monkeypatch.setattr(Budget, "seconds_left", lambda _: -1)
    times = random_times(20, 8)
    start = igdoe.solve(times, "qig", max_iterations=0, seed=1).trace[0]
    assert start.makespan == igdoe.solve(times, "neh-tb").makespan


def test_qig_learns_as_in_a_worked_example():
    learner = Learner()
    # r = 0.3 * 20/1000 + 0.7 * 10/980 = 0.0131429, and Q[0, 1] = 0.6 * (r + 0.8 * 0).
    learner.learn(1, current=(1000, 980), best=(990, 980))
    assert (learner.q[0, 1], learner.state) == (pytest.approx(0.00788571), 1)
    # From state 1: r = 0.3 * 10/980 + 0.7 * 10/970 = 0.0102777.
    learner.learn(2, current=(980, 970), best=(980, 970))
    assert learner.q[1, 2] == pytest.approx(0.00616663)
    # r = 0.3 * 10/970 + 0.7 * 10/960 = 0.0103845; gamma has decayed twice, to 0.7936128.
    learner.learn(0, current=(970, 960), best=(970, 960))
    assert learner.q[1, 0] == pytest.approx(0.6 * (0.01038445 + 0.7936128 * 0.00616663))
    # No new best: row 0 is updated although the state is 1, and nothing is discounted.
    learner.learn(1, current=(1000, 990), best=(960, 960))
    assert learner.q[0, 1] == pytest.approx(0.00788571 + 0.6 * (0.003 - 0.00788571))
    assert (learner.state, learner.epsilon) == (0, pytest.approx(0.8 * 0.996**4))
    learner.epsilon = 0
    assert learner.choose(np.random.default_rng(0)) == 1
    assert Learner(epsilon=0).choose(np.random.default_rng(0)) == 0


def plain_memetic(times, generations, seed):
    """Every individual in the order of its birth, without the elite of each generation."""
    rng, jobs = np.random.default_rng(seed), len(times)

    def cost(sequence):
        return simulate(times, sequence)

    def tournament():
        return min((population[k] for k in rng.integers(100, size=2)), key=cost)

    def reinsert(sequence, removed):
        sequence = without(sequence, removed)
        for job in removed:
            sequence = reference.insert_best(times, sequence, job)
        return sequence

    def anneal(current):
        visited = [current]
        for step in range(100):
            at = rng.integers(jobs)
            rest = without(current, [current[at]])
            moves = [[*rest[:k], current[at], *rest[k:]] for k in range(jobs) if k != at]
            candidate, heat = min(moves, key=cost), temperature(times, 2 * 0.95**step)
            if reference.accept(cost(candidate), cost(current), heat, rng):
                current = candidate
                visited.append(current)
        return min(visited, key=cost)

    population = [reference.neh(times), *(rng.permutation(jobs).tolist() for _ in range(99))]
    born = list(population)
    for _ in range(generations):
        children = [min(born, key=cost)]
        for _ in range(99):
            child = tournament()
            if rng.random() < 0.8:
                other = tournament()
                low, high = sorted(rng.choice(jobs + 1, 2, replace=False))
                child = reinsert(child, [job for job in other if job in child[low:high]])
            if rng.random() < 0.05:
                child = reinsert(child, rng.choice(child, 4, replace=False).tolist())
            if rng.random() < 0.05:
                child = anneal(child)
            children.append(child)
        population = children
        born += children[1:]
    return born


@pytest.mark.parametrize(("high", "seed"), [(100, 0), (10, 1)])
def test_the_memetic_algorithm_breeds_the_individuals_of_its_plain_twin(high, seed, monkeypatch):
    times, offered, offer = random_times(11, 6, seed, high).tolist(), [], Run.offer

    def watch(run, solution):
        assert solution.makespan == simulate(times, solution.sequence)
        offered.append(solution.sequence.tolist())
        return offer(run, solution)

    monkeypatch.setattr(Run, "offer", watch)
    result = igdoe.solve(times, "memetic", max_iterations=3, seed=seed)
    del offered[199::100]  # the end of a generation offers the best individual again
    assert offered == plain_memetic(times, 3, seed)
    assert result.sequence == min(offered, key=lambda sequence: simulate(times, sequence))
