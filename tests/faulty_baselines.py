"""Student-style flow shop code: each public function holds exactly one mistake.

A model wrote these without sight of the checks.
"""

import math
import random

import numpy as np
from correct_baselines import _heads


def _makespan(times, sequence):
    return float(_heads(times[list(sequence)])[-1, -1])


def _costs(times, sequence, job):
    block = times[list(sequence)]
    tails = _heads(block[::-1, ::-1])[::-1, ::-1]
    total = np.cumsum(times[job])
    finish = total + np.maximum.accumulate(_heads(block) - total + times[job], axis=1)
    return (finish + tails).max(axis=1)


def _insert_best(times, sequence, job):
    costs = _costs(times, sequence, job)
    position = int(costs.argmin())
    return [*sequence[:position], job, *sequence[position:]], float(costs[position])


def _longest_first(times):
    return sorted(range(len(times)), key=lambda job: -times[job].sum())


def _build(times, jobs, start=()):
    sequence = list(start)
    for job in jobs:
        sequence, _ = _insert_best(times, sequence, job)
    return sequence


def _start(times):
    sequence = _build(times, _longest_first(times))
    return sequence, _makespan(times, sequence)


def _rebuild(times, sequence, rng):
    removed = rng.sample(sequence, min(4, len(sequence)))
    candidate = _build(times, removed, [job for job in sequence if job not in removed])
    return candidate, _makespan(times, candidate)


def _temperature(times):
    return 0.4 * times.sum() / (10 * times.size)


def _metropolis(delta, temperature, rng):
    return delta <= 0 or rng.random() < math.exp(-delta / temperature)


def _iterated_greedy(times, seed, iterations, accept):
    rng = random.Random(seed)
    current, current_cost = _start(times)
    makespans, accepted = [current_cost], [True]
    for _ in range(iterations):
        candidate, cost = _rebuild(times, current, rng)
        makespans.append(cost)
        accepted.append(accept(cost - current_cost, rng))
        if accepted[-1]:
            current, current_cost = candidate, cost
    return makespans, accepted


def makespan_first_row_job_zero(times, sequence):
    """The first row of the table is filled from job 0, not from the first job scheduled."""
    if len(sequence) == 0:
        return 0
    finish = np.cumsum(times[0])
    for job in sequence[1:]:
        finish[0] += times[job][0]
        for machine in range(1, len(finish)):
            finish[machine] = max(finish[machine], finish[machine - 1]) + times[job][machine]
    return finish[-1]


def insertion_last_machine_only(times, partial_sequence, job):
    """Adds finish and tail on the last machine only, not the maximum over all machines."""
    block = times[list(partial_sequence)]
    tails = _heads(block[::-1, ::-1])[::-1, ::-1]
    total = np.cumsum(times[job])
    finish = total + np.maximum.accumulate(_heads(block) - total + times[job], axis=1)
    return (finish[:, -1] + tails[:, -1]).tolist()


def neh_ascending_order(times):
    """Takes the jobs by increasing total time instead of decreasing."""
    return _build(times, np.argsort(times.sum(axis=1)).tolist())


def neh_never_appends(times):
    """Off by one: never tries the position after the last job."""
    first, *others = _longest_first(times)
    sequence = [first]
    for job in others:
        costs = _costs(times, sequence, job)
        sequence.insert(min(range(len(sequence)), key=lambda p: costs[p]), job)
    return sequence


def neh_first_pair_fixed(times):
    """Starts from the two longest jobs without trying them in the other order."""
    order = _longest_first(times)
    return _build(times, order[2:], start=order[:2])


def neh_totals_as_dict_keys(times):
    """Looks jobs up by their total time, so a job is lost when two totals are equal."""
    job_of = {row.sum(): job for job, row in enumerate(times)}
    return _build(times, [job_of[total] for total in sorted(job_of, reverse=True)])


def local_search_forward_moves_only(times, sequence):
    """Treats insertion as symmetric, like a swap, so jobs only ever move later."""
    best = list(sequence)
    improved = True
    while improved:
        improved = False
        for source in range(len(best)):
            for target in range(source + 1, len(best)):
                candidate = best.copy()
                candidate.insert(target, candidate.pop(source))
                if _makespan(times, candidate) < _makespan(times, best):
                    best, improved = candidate, True
    return best


def local_search_skips_last_job(times, sequence):
    """Off by one: the job in the last position is never taken out."""
    best, best_cost = list(sequence), _makespan(times, sequence)
    improved = True
    while improved:
        improved = False
        for index in range(len(best) - 1):
            candidate, cost = _insert_best(times, best[:index] + best[index + 1 :], best[index])
            if cost < best_cost:
                best, best_cost, improved = candidate, cost, True
    return best


def local_search_position_zero_falsy(times, sequence):
    """Tests `if target` rather than `is not None`, so moves to the front are dropped."""
    best = list(sequence)
    improved = True
    while improved:
        improved = False
        for job in list(best):
            rest = [other for other in best if other != job]
            costs = _costs(times, rest, job)
            target = int(costs.argmin()) if costs.min() < _makespan(times, best) else None
            if target:
                best, improved = [*rest[:target], job, *rest[target:]], True
    return best


def acceptance_against_best(times, seed, iterations):
    """Measures the worsening from the best solution so far instead of the current one."""
    rng = random.Random(seed)
    current, best_cost = _start(times)
    makespans, accepted = [best_cost], [True]
    for _ in range(iterations):
        candidate, cost = _rebuild(times, current, rng)
        makespans.append(cost)
        accepted.append(_metropolis(cost - best_cost, _temperature(times), rng))
        if accepted[-1]:
            current, best_cost = candidate, min(best_cost, cost)
    return makespans, accepted


def acceptance_missing_ten(times, seed, iterations):
    """Leaves the 10 out of the temperature, which is then ten times too high."""
    temperature = 0.4 * times.sum() / times.size
    return _iterated_greedy(
        times, seed, iterations, lambda delta, rng: _metropolis(delta, temperature, rng)
    )


def acceptance_flipped_sign(times, seed, iterations):
    """Drops the minus sign in the exponent, so every worse candidate is accepted."""

    def accept(delta, rng):
        return delta <= 0 or rng.random() < math.exp(min(delta / _temperature(times), 700))

    return _iterated_greedy(times, seed, iterations, accept)


def acceptance_random_drawn_once(times, seed, iterations):
    """Draws the random number once, outside the loop, which gives a fixed threshold."""
    draw = random.Random(seed).random()

    def accept(delta, rng):
        return delta <= 0 or draw < math.exp(-delta / _temperature(times))

    return _iterated_greedy(times, seed, iterations, accept)


def acceptance_ties_rejected(times, seed, iterations):
    """Handles better and worse candidates, but lets equal ones fall through to rejection."""

    def accept(delta, rng):
        if delta < 0:
            return True
        if delta > 0:
            return rng.random() < math.exp(-delta / _temperature(times))
        return False

    return _iterated_greedy(times, seed, iterations, accept)


# Each baseline, with its kind and with words of the cause that a check must name.
BASELINES = {
    makespan_first_row_job_zero: ("makespan", "times of job 0"),
    insertion_last_machine_only: ("insertion", "last machine only"),
    neh_ascending_order: ("neh", "ascending"),
    neh_never_appends: ("neh", "last position is never tried"),
    neh_first_pair_fixed: ("neh", "first two jobs"),
    neh_totals_as_dict_keys: ("neh", "a job is lost"),
    local_search_forward_moves_only: ("local_search", "only moved towards the end"),
    local_search_skips_last_job: ("local_search", "last job is never moved"),
    local_search_position_zero_falsy: ("local_search", "to the first position"),
    acceptance_against_best: ("acceptance", "best makespan so far"),
    acceptance_missing_ten: ("acceptance", "division by 10"),
    acceptance_flipped_sign: ("acceptance", "wrong sign"),
    acceptance_random_drawn_once: ("acceptance", "drawn only once"),
    acceptance_ties_rejected: ("acceptance", "equal makespan"),
}
