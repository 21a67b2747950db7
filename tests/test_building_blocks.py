"""Populations, reinsertions, NEH with an order, warm starts and random instances."""

import pickle
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest
from helpers import random_times, simulate

import igdoe
from igdoe import reference
from igdoe.kernels import population

# Each scale needs another type of integer, or ticks.
SCALES = [0, 1, 700, 10**9, 10**30, Fraction(1, 4)]


def scaled(jobs, machines, scale):
    times = random_times(jobs, machines, jobs).astype(object) * scale
    return times.astype(float) if isinstance(scale, Fraction) else times


@pytest.mark.parametrize("scale", SCALES)
@pytest.mark.parametrize(("jobs", "machines", "length"), [(1, 1, 1), (9, 14, 9), (40, 3, 31)])
def test_a_population_has_the_makespans_of_plain_loops(jobs, machines, length, scale, monkeypatch):
    monkeypatch.setattr(population, "_MOST_CELLS", 1000)  # so that it is split
    times, rng = scaled(jobs, machines, scale), np.random.default_rng(0)
    sequences = np.array([rng.permutation(jobs)[:length] for _ in range(25)])
    expected = [simulate(times, sequence) for sequence in sequences]
    for form in (sequences, sequences.tolist(), list(sequences), pd.DataFrame(sequences)):
        assert igdoe.makespan(times, form).tolist() == expected
    instance = igdoe.Instance(times)
    assert igdoe.makespan(instance, sequences.astype(np.uint8)).tolist() == expected
    assert [igdoe.makespan(instance, sequence) for sequence in sequences] == expected


def test_a_population_of_equal_long_times_does_not_overflow():
    for time in (65535 // 5, 65535 // 5 + 1):
        makespans = igdoe.makespan(np.full((3, 3), time), [[0, 1, 2]])
        assert (makespans - 70000).tolist() == [5 * time - 70000]


def test_empty_populations_and_sequences():
    for machines in (1, 3):
        times = random_times(4, machines)
        assert igdoe.makespan(times, np.empty((0, 4), int)).shape == (0,)
        assert igdoe.makespan(times, [[], []]).tolist() == [0, 0]
        assert igdoe.makespan(times, []) == 0


@pytest.mark.parametrize(
    ("sequences", "cause"),
    [
        ([[0, 1, 2], [0, 1, 1]], "row 1 of the sequences: job 1 is repeated"),
        ([[0, 1, 2], [1, 2, 3]], "row 1 of the sequences: job 3 is out of range"),
        ([[0, -1, 1]], "row 0 of the sequences: job -1 is out of range"),
        ([[0.0, 1.0]], "jobs must be integers"),
        ([[0, 1, 2], [0, 1]], "must all have the same length"),
        ([[[0]]], r"one sequence in each row, got shape \(1, 1, 1\)"),
    ],
)
def test_a_faulty_population_names_its_row(sequences, cause):
    with pytest.raises(igdoe.InputError, match=cause):
        igdoe.makespan(random_times(3, 2), sequences)


def test_the_ticks_that_an_instance_keeps_are_not_stored():
    instance = igdoe.Instance([[1.5, 2]])
    stored = pickle.dumps(instance)
    assert (igdoe.makespan(instance, [0]), pickle.dumps(instance)) == (3.5, stored)


@pytest.mark.parametrize("scale", SCALES)
@pytest.mark.parametrize(("jobs", "length"), [(3, 0), (1, 1), (4, 4), (12, 9)])
def test_reinsertions_against_moving_each_job(jobs, length, scale):
    times = scaled(jobs, 4, scale)
    sequence = np.random.default_rng(1).permutation(jobs)[:length].tolist()

    def moved(k, p):
        others = sequence[:k] + sequence[k + 1 :]
        return simulate(times, [*others[:p], sequence[k], *others[p:]])

    expected = [[moved(k, p) for p in range(length)] for k in range(length)]
    assert igdoe.reinsertions(times, sequence).tolist() == expected


def test_reinsertions_of_more_jobs_than_one_batch_takes():
    times, sequence = random_times(131, 3), list(range(131))
    result = igdoe.reinsertions(times, sequence)
    for k in (0, 127, 128, 130):
        others = sequence[:k] + sequence[k + 1 :]
        assert result[k].tolist() == reference.insertion(times.tolist(), others, k)


@pytest.mark.parametrize("seed", range(5))
def test_neh_inserts_in_the_given_order(seed):
    times, expected = random_times(9, 4, seed, high=6), []
    order = np.random.default_rng(seed).permutation(9)
    for job in order.tolist():
        choices = [[*expected[:p], job, *expected[p:]] for p in range(len(expected) + 1)]
        expected = min(choices, key=lambda sequence: simulate(times, sequence))
    assert igdoe.neh(times, order) == igdoe.neh(times, order=iter(order)) == expected
    with pytest.raises(igdoe.InputError, match=f"job {order[0]} is missing"):
        igdoe.neh(times, order[1:])


def test_a_search_starts_from_a_result_a_schedule_or_names():
    times, names = random_times(12, 8), list("ABCDEFGHIJKL")
    shop = igdoe.Instance(times, jobs=names)
    earlier = igdoe.solve(shop, "palmer")

    def start(instance, initial):
        return igdoe.solve(instance, "ig", max_iterations=0, initial=initial).trace[0].makespan

    for initial in (earlier, earlier.schedule(), earlier.jobs, " ".join(earlier.jobs)):
        assert start(shop, initial) == earlier.makespan
    assert start(times, earlier) == start(shop, igdoe.solve(times, "palmer")) == earlier.makespan
    assert start(igdoe.Instance(times[::-1], jobs=names[::-1]), earlier) == earlier.makespan
    for other, cause in [
        (igdoe.Instance(times, jobs="ABCDEFGHIJKZ"), "initial: job 'L' is not in the instance"),
        (times[:5], "initial: job 11 is out of range"),
    ]:
        with pytest.raises(igdoe.InputError, match=cause):
            start(other, earlier)


def test_a_numpy_generator_gives_independent_instances():
    rng = np.random.default_rng(3)
    instances = [igdoe.generate(20, 5, rng) for _ in range(200)]
    cells = np.array([instance.times.ravel() for instance in instances])
    assert (cells.min(), cells.max(), len({instance.name for instance in instances})) == (
        1,
        99,
        200,
    )
    assert 43 < cells[:, 0].mean() < 57 and abs(np.corrcoef(cells[0], cells[1])[0, 1]) < 0.3
    assert igdoe.generate(20, 5, rng=np.random.default_rng(3)).digest == instances[0].digest
    assert {igdoe.generate(20, 5, seed).times[0, 0] for seed in (1, 2, 3)} == {1}  # as documented


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({}, "either a seed"),
        ({"seed": 5, "rng": np.random.default_rng()}, "either a seed"),
        ({"rng": 5}, "np.random.default_rng"),
        ({"seed": np.random.RandomState()}, "np.random.default_rng"),
    ],
)
def test_generate_takes_one_source_of_chance(options, cause):
    with pytest.raises(igdoe.InputError, match=cause):
        igdoe.generate(3, 3, **options)


def test_a_users_own_best_known_is_not_credited_to_a_table():
    shop = igdoe.Instance([[6, 6], [8, 3]], best_known=16)
    for text in map(str, (igdoe.solve(shop), igdoe.check(shop, [0, 1]))):
        assert "6.25 % to the best known" in text and "version" not in text
