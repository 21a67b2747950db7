"""Baselines with the mistakes that students make, and correct ones. All are model-written."""

import random
from functools import partial

import correct_baselines
import faulty_baselines
import numpy as np
import pytest
from helpers import simulate

import igdoe
from igdoe import reference


def table_makespan(times, sequence, dtype=float, rows=None):
    ends = np.zeros((len(times) + 1, len(times[0]) + 1), dtype)
    for k in range(rows or len(sequence)):
        for i in range(len(times[0])):
            ends[k + 1, i + 1] = max(ends[k, i + 1], ends[k + 1, i]) + times[sequence[k]][i]
    return ends.max()


def never_waits(times, sequence):
    return times[sequence, 0].sum() + times[sequence[-1], 1:].sum()


def inserted(sequence, position, job):
    return [*sequence[:position], job, *sequence[position:]]


def neh(times, key=lambda row: -sum(row), tried=lambda count: range(count + 1), pick=min, shift=0):
    times = times.tolist()
    first, *others = sorted(range(len(times)), key=lambda job: key(times[job]))
    sequence = [first]
    for job in others:
        makespans = reference.insertion(times, sequence, job)
        sequence.insert(pick(tried(len(sequence)), key=makespans.__getitem__) + shift, job)
    return sequence


def neh_keeps_first_two(times):
    jobs = np.argsort(-times.sum(axis=1)).tolist()
    sequence = jobs[:2]
    for job in jobs[2:]:
        sequence = reference.insert_best(times.tolist(), sequence, job)
    return sequence


def neh_never_resets(times):
    first, *others = np.argsort(-times.sum(axis=1)).tolist()
    sequence, lowest, position = [first], float("inf"), 0
    for job in others:
        for k, makespan in enumerate(reference.insertion(times.tolist(), sequence, job)):
            if makespan < lowest:
                lowest, position = makespan, k
        sequence.insert(position, job)
    return sequence


def neh_finds_jobs_by_total(times):
    totals, sequence = times.sum(axis=1).tolist(), []
    for total in sorted(totals, reverse=True):
        sequence = reference.insert_best(times.tolist(), sequence, totals.index(total))
    return sequence


def descend(times, sequence, allowed=lambda old, new, last: True):
    times, last = times.tolist(), len(sequence) - 1
    for old, job in enumerate(sequence):
        rest = sequence[:old] + sequence[old + 1 :]
        for new, makespan in enumerate(reference.insertion(times, rest, job)):
            if allowed(old, new, last) and makespan < simulate(times, sequence):
                return inserted(rest, new, job)
    return sequence


def swaps(times, sequence, reach=99):
    times = times.tolist()
    for a in range(len(sequence)):
        for b in range(a + 1, min(a + reach + 1, len(sequence))):
            trial = sequence.copy()
            trial[a], trial[b] = trial[b], trial[a]
            if simulate(times, trial) < simulate(times, sequence):
                return trial
    return sequence


def loses_the_order(times, sequence):
    return reference.insert_best(times.tolist(), sequence[:1:-1] + sequence[1:2], sequence[0])


FAULTY = {
    "makespan": [
        (never_waits, "does not wait until its machine is free"),
        (lambda times, sequence: times[sequence].sum(axis=0).max(), "machine does not wait"),
        (lambda times, sequence: simulate(times, sorted(sequence)), "sequence is ignored"),
        (lambda times, sequence: simulate(times, [job - 1 for job in sequence]), "1-based"),
        (lambda times, sequence: table_makespan(times, sequence, rows=len(times)), "partial"),
        (partial(table_makespan, dtype=int), "cut to integers"),
        (lambda times, sequence: int(simulate(times, sequence)), "decimal times"),
        (lambda times, sequence: igdoe.heads(times, sequence)[-1], "not return one number"),
    ],
    "insertion": [
        (lambda *case: reference.insertion(*case)[:-1], "last position is never tried"),
        (lambda *case: reference.insertion(*case)[::-1], "counted from the end"),
        (lambda *case: min(reference.insertion(*case)), "only the lowest"),
        (lambda t, s, j: [simulate(t, [*s[:k], j]) for k in range(len(s) + 1)], "tails"),
        (lambda t, s, j: [simulate(t, inserted(s, k, j)) for k in range(len(t))], "partial"),
        (lambda *case: np.array(reference.insertion(*case), int), "decimal times"),
    ],
    "neh": [
        (partial(neh, key=sum), "ascending"),
        (partial(neh, key=lambda row: 0), "not sorted"),
        (partial(neh, key=lambda row: -row[0]), "first machine"),
        (partial(neh, key=lambda row: -max(row)), "longest time"),
        (partial(neh, tried=range), "last position is never tried"),
        (partial(neh, tried=lambda count: range(1, count + 1)), "first position is never tried"),
        (partial(neh, pick=max), "highest makespan"),
        (partial(neh, shift=1), "one later"),
        (neh_keeps_first_two, "first two jobs"),
        (neh_never_resets, "reset"),
        (neh_finds_jobs_by_total, "appears twice"),
        (lambda times: neh(times[np.argsort(-times.sum(axis=1), kind="stable")]), "sorted matrix"),
        (lambda times: neh(times.T), "transposed"),
        (lambda times: neh(times.astype(int)), "cut to integers"),
        (lambda times: [job + 1 for job in neh(times)], "counted from 1"),
        (lambda times: (neh(times), times.sum()), "not that of the sequence"),
    ],
    "local_search": [
        (partial(descend, allowed=lambda old, new, last: new < last), "last position"),
        (partial(descend, allowed=lambda old, new, last: old < last), "last job"),
        (partial(descend, allowed=lambda old, new, last: new > old), "towards the end"),
        (partial(descend, allowed=lambda old, new, last: old < 10), "gives up"),
        (swaps, "swaps two jobs"),
        (partial(swaps, reach=1), "swaps neighbours"),
        (lambda times, sequence: sequence, "never improves"),
        (loses_the_order, "although it is worse"),
        (lambda times, sequence: sequence.reverse(), "does not return a sequence"),
    ],
}


def neh_with_random_ties(times, rng=random.Random(0)):  # noqa: B008
    def pick(positions, key):
        return min(positions, key=lambda position: (key(position), rng.random()))

    return neh(times, lambda row: (-sum(row), rng.random()), pick=pick)


def descent_in_place(times, sequence):
    while (better := descend(times, sequence)) != sequence:
        sequence[:] = better
    return sequence


def one_pass_with_plateaus(times, sequence):
    for job in sequence[::-1]:
        sequence = reference.insert_best(times.tolist(), [j for j in sequence if j != job], job)
    return sequence


CORRECT = [
    ("makespan", partial(table_makespan, dtype=np.float32)),
    ("neh", neh_with_random_ties),
    ("neh", lambda times: np.array(neh(times, tried=lambda count: range(count, -1, -1)), float)),
    ("neh", lambda times: (tuple(order := neh(times)), simulate(times, order))),
    ("local_search", descent_in_place),
    ("local_search", igdoe.local_search),
]


@pytest.mark.parametrize(
    ("kind", "function", "cause"), [(kind, *each) for kind in FAULTY for each in FAULTY[kind]]
)
def test_a_faulty_baseline_is_caught_with_its_cause(kind, function, cause):
    with pytest.raises(AssertionError, match=f"likely cause: .*{cause}"):
        igdoe.check_function(function, kind)


@pytest.mark.parametrize(("kind", "function"), CORRECT)
def test_a_correct_baseline_passes(kind, function):
    assert igdoe.check_function(function, kind) >= 384


def check(function, kind):
    if kind != "acceptance":
        return igdoe.check_function(function, kind) >= 384
    times = igdoe.load("ta011").times
    return igdoe.check_acceptance(times, *function(times, seed=1, iterations=1000)).conclusive


@pytest.mark.parametrize("function", faulty_baselines.BASELINES)
def test_a_faulty_baseline_written_without_sight_of_the_checks(function):
    kind, cause = faulty_baselines.BASELINES[function]
    with pytest.raises(AssertionError, match=f"likely cause.*{cause}"):
        check(function, kind)


@pytest.mark.parametrize(("function", "kind"), correct_baselines.BASELINES.items())
def test_a_correct_baseline_written_without_sight_of_the_checks(function, kind):
    assert check(function, kind)
