"""Population annealing and its kernel, against plain loops."""

import math
from collections import Counter

import numpy as np
import pytest
from helpers import brute_force, random_times, simulate

import igdoe
from igdoe.kernels.lockstep import LockstepKernel
from igdoe.search.budget import Budget
from igdoe.search.run import Run
from igdoe.tuned import annealing


def plain_insertions(times, others, job):
    return [simulate(times, [*others[:k], job, *others[k:]]) for k in range(len(others) + 1)]


@pytest.mark.parametrize(("jobs", "machines"), [(2, 1), (2, 6), (7, 1), (5, 12), (12, 5), (9, 9)])
@pytest.mark.parametrize("high", [2, 100, 3000])
def test_the_kernel_agrees_with_plain_loops(jobs, machines, high):
    rng = np.random.default_rng([jobs, machines])
    times = rng.integers(0, high, (jobs, machines))
    kernel = LockstepKernel(times, 6)
    for _ in range(2):  # the second call must not see what the first left behind
        orders = np.array([rng.permutation(jobs) for _ in range(6)])
        wanted = [plain_insertions(times, order[1:], order[0]) for order in orders]
        assert kernel.insertions(orders.T[1:], orders.T[0]).T.tolist() == wanted


def test_a_position_is_drawn_with_the_weight_of_its_makespan():
    times, lanes, temperature = random_times(6, 4), 4000, 20
    sequences = np.repeat(np.arange(6, dtype=np.int16)[:, None], lanes, axis=1)
    noise = temperature * np.random.default_rng(0).gumbel(size=sequences.size)
    makespans = annealing.reinsert(LockstepKernel(times, lanes), sequences, 2, noise)

    others = [0, 1, 3, 4, 5]
    plain = plain_insertions(times, others, 2)
    weights = [math.exp(-makespan / temperature) for makespan in plain]
    drawn = Counter(zip(map(tuple, sequences.T.tolist()), makespans.tolist(), strict=True))
    counts = [drawn[(*others[:k], 2, *others[k:]), plain[k]] for k in range(6)]
    assert sum(counts) == lanes
    assert counts == pytest.approx([lanes * weight / sum(weights) for weight in weights], abs=100)


def test_resampling_follows_the_weights():
    rng = np.random.default_rng(0)
    assert annealing.resample(np.ones(5), rng).tolist() == [0, 1, 2, 3, 4]
    assert annealing.resample(np.array([0, 3, 0, 1.0]), rng).tolist() == [1, 1, 1, 3]


@pytest.fixture
def steps(monkeypatch):
    """The makespans after each step. A step takes one second on the run's clock."""
    seen, reinsert = [], annealing.reinsert

    def spy(*arguments):
        seen.append(reinsert(*arguments))
        return seen[-1]

    monkeypatch.setattr(annealing, "reinsert", spy)
    monkeypatch.setattr(Budget, "elapsed", lambda budget: len(seen))
    return seen


@pytest.mark.parametrize("scale", [1, 700, 10**30])
def test_it_finds_the_optimum_with_times_of_any_size(scale, steps):
    times = random_times(8, 9)
    run = Run(igdoe.Instance(times.astype(object) * scale), Budget(None, None), 0)
    annealing.anneal(run, [run.best], 60)
    assert run.best.makespan == scale * int(simulate(times, run.best.sequence))
    assert run.best.makespan == scale * int(brute_force(times))


def test_the_population_cools_down_and_stops_on_time(steps):
    run = Run(igdoe.load("ta021"), Budget(None, None), 0)
    annealing.anneal(run, [run.best], 400)
    assert len(steps) == 400
    assert run.best.makespan == min(map(min, steps))
    assert np.mean(steps[-1]) < 1.008 * 2297  # the optimum; without resampling, it stays higher

    run = Run(igdoe.load("ta021"), Budget(405, None), 0)
    annealing.anneal(run, [run.best], 1000)
    assert (len(steps), run.stop_reason) == (405, "time limit")


def test_times_that_round_to_zero_do_no_harm(steps):
    times = np.ones((16, 4), object)
    times[3, 2] = 10**12
    run = Run(igdoe.Instance(times), Budget(None, None), 0)
    run.lower_bound = 0
    annealing.anneal(run, [run.best], 20)
    assert run.best.makespan == simulate(times, run.best.sequence)
