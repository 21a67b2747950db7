"""The public steps against `igdoe.reference`, and the classroom's rules against their texts."""

import numpy as np
import pytest
from helpers import brute_force, cases, random_times, simulate
from hypothesis import given
from hypothesis import strategies as st

import igdoe
from igdoe import reference

TIED = st.integers(0, 3)


@given(cases(most=12) | cases(TIED, 12) | cases(st.integers(0, 2**70)), st.integers(1, 12))
def test_the_steps_equal_the_reference(case, length):
    times, order = case
    job, *partial = order[:length]
    assert igdoe.insertion(times, partial, job).tolist() == reference.insertion(times, partial, job)
    assert igdoe.neh(times) == reference.neh(times)
    for sequence in (order, partial):
        assert igdoe.local_search(times, sequence) == reference.local_search(times, sequence)


@given(cases(TIED) | cases())
def test_the_reference_equals_the_pseudocode_without_acceleration(case):
    times, order = case

    def best_with(job, others):
        options = [[*others[:k], job, *others[k:]] for k in range(len(others) + 1)]
        return min(options, key=lambda option: simulate(times, option))

    built = []
    for job in sorted(range(len(times)), key=lambda job: -sum(times[job])):
        built = best_with(job, built)
    assert reference.neh(times) == built
    moves = (best_with(job, [other for other in order if other != job]) for job in order)
    better = (moved for moved in moves if simulate(times, moved) < simulate(times, order))
    assert reference.local_search(times, order) == next(better, order)


@given(cases(TIED) | cases())
def test_the_lower_bound_follows_its_definition(case):
    times = case[0]
    bounds = []
    for i in range(len(times[0])):
        wait, leave = min(sum(row[:i]) for row in times), min(sum(row[i + 1 :]) for row in times)
        bounds.append(wait + sum(row[i] for row in times) + leave)
    for job, own in enumerate(times):
        others = times[:job] + times[job + 1 :]
        bounds.append(sum(own) + sum(min(row[0], row[-1]) for row in others))
    assert igdoe.lower_bound(times) == max(bounds) <= brute_force(times)


def test_one_long_job_decides_the_lower_bound():
    # The machines give only 15. The long job takes 30, and the others add 1 and 2.
    assert igdoe.lower_bound([[10, 10, 10], [1, 1, 1], [2, 1, 2]]) == 33


def test_decimals_come_back_in_their_own_unit():
    times = [[0.1, 0.2], [0.2, 0.1]]
    assert igdoe.insertion(times, [0], 1).tolist() == [0.5, 0.4]
    assert igdoe.lower_bound(times) == 0.4


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: igdoe.insertion([[1], [2]], [0], 0), "in the sequence already"),
        (lambda: igdoe.insertion([[1], [2]], [0], 2), "out of range"),
        (lambda: igdoe.insertion([[1], [2]], [0], -1), "at least 0"),
        (lambda: igdoe.insertion("ta001", [0], 1), "igdoe.load"),
        (lambda: igdoe.local_search([[1], [2]], [0, 0]), "repeated"),
        (lambda: igdoe.generate(5, 5, 0), "seed"),
        (lambda: igdoe.generate(5, 5, 2**31 - 1), "seed"),
        (lambda: igdoe.generate(0, 5, 1), "jobs"),
        (lambda: igdoe.generate(10**6, 10**6, 1), "past the limit"),
        (lambda: igdoe.solve([[1, 2, 3, 4]], "johnson"), "not 4; cds"),
        (lambda: igdoe.solve([[1, 5, 9], [9, 2, 3]], "johnson"), r"middle one \(5\).*\(1\).*\(3\)"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(igdoe.InputError, match=message):
        call()


def test_generate_is_taillards():
    assert igdoe.generate(20, 5, np.int32(873654221)).digest == igdoe.load("ta001").digest


@pytest.mark.parametrize("seed", range(60))
def test_johnson_equals_brute_force(seed):
    times = random_times(1 + seed % 7, 2 + seed % 2, seed, high=(4, 30, 100)[seed % 3]) - 1
    if seed % 2:  # three machines, of which the first or the last dominates the middle one
        times[:, seed % 4 - 1] += times[:, 1].max()
    result = igdoe.solve(times, "johnson")
    assert result.optimal
    assert result.makespan == simulate(times, result.sequence) == brute_force(times)


@given(cases(TIED) | cases() | cases(st.integers(0, 2**57)))
def test_cds_and_palmer_follow_their_definitions(case):
    times, jobs, m = case[0], range(len(case[0])), len(case[0][0])

    def johnson(k):
        a, b = [sum(row[:k]) for row in times], [sum(row[-k:]) for row in times]
        return sorted(jobs, key=lambda j: (0, a[j]) if a[j] <= b[j] else (1, -b[j]))

    orders = [johnson(k) for k in range(1, m)] or [list(jobs)]
    assert igdoe.solve(times, "cds").sequence == min(orders, key=lambda o: simulate(times, o))
    slope = [sum((2 * i - m - 1) * time for i, time in enumerate(row, 1)) for row in times]
    assert igdoe.solve(times, "palmer").sequence == sorted(jobs, key=lambda job: -slope[job])


def test_palmers_slopes_may_be_too_large_for_the_type_of_the_times():
    rising = [0] * 10 + [10**17] * 10  # its slope is 10**19, and int64 ends below that
    assert igdoe.solve([rising[::-1], rising], "palmer").sequence == [1, 0]
