"""Correct student-style code for the permutation flow shop, in different styles.

A model wrote these without sight of the checks.
"""

import math
import random
from functools import cache

import numpy as np


def makespan_plain_lists(times, sequence):
    """Keep the time at which each machine becomes free."""
    rows = times.tolist()
    free = [0] * len(rows[0])
    for job in sequence:
        ready = 0
        for machine, duration in enumerate(rows[job]):
            ready = free[machine] = max(ready, free[machine]) + duration
    return free[-1]


def makespan_memoised_recursion(times, sequence):
    """The textbook recurrence, top down."""

    @cache
    def completion(position, machine):
        if position < 0 or machine < 0:
            return 0
        start = max(completion(position - 1, machine), completion(position, machine - 1))
        return start + times[sequence[position]][machine]

    return completion(len(sequence) - 1, times.shape[1] - 1)


def _heads(block):
    """Completion times of the rows of block, below a row of zeros."""
    table = np.zeros((len(block) + 1, block.shape[1]))
    for machine, column in enumerate(block.T):
        arrival = table[1:, machine - 1] if machine else 0
        total = np.cumsum(column)
        table[1:, machine] = total + np.maximum.accumulate(arrival - total + column)
    return table


def insertion_numpy_heads_tails(times, partial_sequence, job):
    """Taillard's acceleration; returns an array of floats."""
    block = times[np.array(partial_sequence, dtype=int)]
    heads = _heads(block)
    tails = _heads(block[::-1, ::-1])[::-1, ::-1]
    total = np.cumsum(times[job])
    finish = total + np.maximum.accumulate(heads - total + times[job], axis=1)
    return (finish + tails).max(axis=1)


def neh_last_tie_tuple(times):
    """Ties go to the higher job number and to the last position; returns a tuple."""
    sequence = ()
    for job in sorted(range(len(times)), key=lambda j: (sum(times[j]), j), reverse=True):
        options = [(*sequence[:p], job, *sequence[p:]) for p in range(len(sequence), -1, -1)]
        sequence = min(options, key=lambda option: makespan_plain_lists(times, option))
    return sequence


def neh_recursive_middle_tie(times):
    """Recursive NEH taking the middle one of the tied positions; returns an array."""

    def build(jobs):
        if len(jobs) <= 1:
            return jobs
        partial = build(jobs[:-1])
        costs = insertion_numpy_heads_tails(times, partial, jobs[-1])
        tied = np.flatnonzero(costs == costs.min())
        return np.insert(partial, tied[len(tied) // 2], jobs[-1])

    return build(np.argsort(-times.sum(axis=1), kind="stable"))


class _Schedule:
    """An immutable job order that knows its makespan and its neighbours."""

    def __init__(self, times, order):
        self.times = times
        self.order = tuple(order)
        self.cost = makespan_plain_lists(times, self.order)

    def __lt__(self, other):
        return self.cost < other.cost

    def neighbours(self):
        for index, job in enumerate(self.order):
            rest = self.order[:index] + self.order[index + 1 :]
            position = insertion_numpy_heads_tails(self.times, rest, job).argmin()
            yield _Schedule(self.times, (*rest[:position], job, *rest[position:]))


def local_search_steepest_class(times, sequence):
    """Steepest descent on schedule objects; returns a tuple."""
    current = _Schedule(times, sequence)
    while (best := min(current.neighbours(), default=current)) < current:
        current = best
    return current.order


def _insert_best(times, sequence, job):
    costs = insertion_numpy_heads_tails(times, sequence, job)
    position = int(costs.argmin())
    return [*sequence[:position], job, *sequence[position:]], float(costs[position])


def acceptance_classic_metropolis(times, seed, iterations):
    """Iterated greedy from NEH, with the usual exponential test."""
    rng = random.Random(seed)
    n, m = times.shape
    temperature = 0.4 * times.sum() / (10 * n * m)
    current = list(neh_last_tie_tuple(times))
    current_cost = makespan_plain_lists(times, current)
    makespans, accepted = [current_cost], [True]
    for _ in range(iterations):
        removed = rng.sample(current, min(4, n))
        candidate = [job for job in current if job not in removed]
        for job in removed:
            candidate, cost = _insert_best(times, candidate, job)
        take = cost <= current_cost or rng.random() < math.exp((current_cost - cost) / temperature)
        makespans.append(cost)
        accepted.append(take)
        if take:
            current, current_cost = candidate, cost
    return makespans, accepted


def acceptance_exponential_threshold(times, seed, iterations):
    """Metropolis as a random threshold, from a random start; returns two tuples."""
    rng = np.random.default_rng(seed)

    def walk():
        current = rng.permutation(len(times)).tolist()
        level = makespan_plain_lists(times, current)
        yield level, True
        for slack in rng.exponential(0.04 * times.mean(), size=iterations):
            removed = rng.permutation(current)[:3].tolist()
            candidate = [job for job in current if job not in removed]
            for job in removed:
                candidate, cost = _insert_best(times, candidate, job)
            take = cost - level <= slack
            yield cost, take
            if take:
                current, level = candidate, cost

    return tuple(zip(*walk(), strict=False))


BASELINES = {
    makespan_plain_lists: "makespan",
    makespan_memoised_recursion: "makespan",
    insertion_numpy_heads_tails: "insertion",
    neh_last_tie_tuple: "neh",
    neh_recursive_middle_tie: "neh",
    local_search_steepest_class: "local_search",
    acceptance_classic_metropolis: "acceptance",
    acceptance_exponential_threshold: "acceptance",
}
