"""The default solver: its local search, and how it shares a budget among its three methods."""

from collections import Counter

import numpy as np
import pytest
from helpers import random_times, simulate

import igdoe
from igdoe.kernels.lockstep import LockstepKernel
from igdoe.search.budget import Budget
from igdoe.search.run import Run
from igdoe.tuned import annealing
from igdoe.tuned.beam_pass import Beam
from igdoe.tuned.solver import steepest_descent
from igdoe.tuned.tree import Tree


def neighbours(sequence):
    """Every sequence that one reinsertion gives. Putting a job back gives the sequence itself."""
    for job in sequence:
        rest = [other for other in sequence if other != job]
        for position in range(len(sequence)):
            yield [*rest[:position], job, *rest[position:]]


def best_reinsertion(times, sequence):
    return min(simulate(times, order) for order in neighbours(sequence))


@pytest.mark.parametrize("seed", range(6))
def test_the_descent_makes_the_best_move_until_none_gains(seed):
    times = random_times(10, 6, seed, high=10_000)
    run = Run(igdoe.Instance(times), Budget(None, None), seed)
    start = run.evaluate(np.arange(10))
    end = steepest_descent(run, start)
    assert sorted(end.sequence) == list(range(10))
    assert end.makespan == simulate(times, end.sequence)
    assert end.makespan <= best_reinsertion(times, list(range(10))) < start.makespan
    # The last move is sideways, and may open a new gain. One move away, there was none.
    ties = [order for order in neighbours(end.sequence) if simulate(times, order) == end.makespan]
    assert any(best_reinsertion(times, order) >= end.makespan for order in ties)


def test_the_default_improves_each_rebuilt_sequence_that_one_move_can_improve():
    times, reports = random_times(20, 15), []
    igdoe.solve(times, max_iterations=8, seed=1, callback=reports.append)
    improvable = 0
    for report in reports:
        if report.rebuilt_sequence:
            lowest = best_reinsertion(times, report.rebuilt_sequence)
            assert report.candidate_makespan <= lowest
            improvable += lowest < simulate(times, report.rebuilt_sequence)
    assert improvable


@pytest.fixture
def spent(monkeypatch):
    """Replace the clock by one that only work advances. Returns the seconds of each method."""
    seconds = Counter()

    def charge(owner, name, method, cost):
        original = getattr(owner, name)

        def charged(self, *arguments):
            seconds[method] += cost(self)
            return original(self, *arguments)

        monkeypatch.setattr(owner, name, charged)

    charge(Beam, "grow", "beam", lambda beam: 2e-6 * (20 + len(beam)))
    charge(Tree, "step", "tree", lambda tree: 2e-3)
    charge(Run, "end_iteration", "greedy", lambda run: 2e-3)
    charge(LockstepKernel, "insertions", "annealing", lambda kernel: 2e-3)
    monkeypatch.setattr(Budget, "elapsed", lambda budget: seconds.total())
    return seconds


@pytest.fixture
def widths(spent, monkeypatch):
    """The number of nodes on each level of each pass of the beam."""
    seen, grow = [], Beam.grow

    def spy(beam, *arguments):
        grow(beam, *arguments)
        seen.append(len(beam))

    monkeypatch.setattr(Beam, "grow", spy)
    return seen


def test_under_a_time_limit_the_beam_gets_most_of_the_time(spent, widths):
    result = igdoe.solve(random_times(70, 20), time_limit=0.5, seed=1)
    assert result.stop_reason == "time limit"
    assert 0.6 * 0.5 < spent["beam"] < 0.85 * 0.5
    assert np.median(widths) > 100  # the time goes into wide passes, not into many narrow ones
    assert spent["greedy"] > 0.1 * 0.5
    assert spent["tree"] > 0
    assert not spent["annealing"]


@pytest.mark.parametrize(("jobs", "beam", "annealed"), [(30, 0.42, 0.53), (50, 0.92, 0.04)])
def test_in_a_small_shop_annealing_follows_the_beam(jobs, beam, annealed, spent):
    igdoe.solve(random_times(jobs, 20), time_limit=0.5, seed=1)
    assert spent["beam"] / 0.5 == pytest.approx(beam, abs=0.06)
    assert spent["annealing"] / 0.5 == pytest.approx(annealed, abs=0.06)
    assert spent["tree"] / 0.5 < 0.05  # a proof is hopeless here


def test_a_proof_that_is_forecast_to_fit_gets_the_time(spent):
    result = igdoe.solve(random_times(16, 16, 1), time_limit=1, seed=1)
    assert result.optimal
    assert spent["tree"] > spent["beam"]
    assert not spent["annealing"]


def test_annealing_starts_from_the_schedules_of_several_passes(spent, monkeypatch):
    starts, reinsert = [], annealing.reinsert

    def spy(kernel, sequences, *arguments):
        starts.append({tuple(lane) for lane in sequences.T.tolist()})
        return reinsert(kernel, sequences, *arguments)

    monkeypatch.setattr(annealing, "reinsert", spy)
    igdoe.solve(random_times(50, 20), time_limit=0.5, seed=1)
    assert len(starts[0]) > 1


def test_exact_names_the_limit_that_ended_its_work_on_the_bound(spent):
    # The main tree has time for fewer than 240 steps, and iterative deepening makes the rest.
    result = igdoe.solve(random_times(30, 20), "exact", time_limit=1, max_iterations=240, seed=1)
    assert spent["tree"] == pytest.approx(240 * 2e-3)
    assert result.iterations < 240
    assert result.stop_reason == "iteration limit"


# Release 0.2.0 gave these. The figures in docs/results.md for larger shops rest on that path.
@pytest.mark.parametrize(
    ("algorithm", "size", "limits", "wanted"),
    [
        ("tuned", (61, 20), {"max_iterations": 30}, (4341, 4279, 30, 41, 54, 42)),
        ("tuned", (130, 40), {"max_iterations": 10}, (9560, 8654, 10, 127, 14, 86)),
        ("beam", (61, 15), {"max_iterations": 2}, (4045, 3938, 2, 27, 56, 9)),
        ("exact", (61, 10), {"max_iterations": 40}, (3633, 3622, 40, 17, 7, 14)),
        ("tuned", (61, 20), {"time_limit": 0.3}, (4337, 4142, 39, 41, 54, 42)),
        ("tuned", (30, 31), {"time_limit": 0.2}, (3553, 3156, 22, 12, 26, 8)),
        ("tuned", (130, 30), {"time_limit": 0.2}, (8507, 7995, 6, 75, 7, 3)),
    ],
)
def test_shops_that_are_not_small_keep_their_path(algorithm, size, limits, wanted, spent):
    times = np.random.default_rng(size[0]).integers(1, 100, size)
    result = igdoe.solve(times, algorithm, seed=1, **limits)
    assert (result.makespan, result.lower_bound, result.iterations, *result.sequence[:3]) == wanted


@pytest.mark.parametrize("limits", [{}, {"time_limit": 1000}], ids=["alone", "with a time limit"])
def test_under_an_iteration_limit_the_beam_gets_four_nodes_per_iteration(limits, spent, widths):
    result = igdoe.solve(random_times(50, 20), max_iterations=10, seed=1, **limits)
    assert widths[:40] == [40] * 40  # the last levels are thinner, because the bound prunes them
    assert spent["tree"] == pytest.approx(10 * 2e-3)
    assert result.iterations == 10


def test_tuned_is_the_default_and_beats_the_papers_loop():
    tuned = igdoe.solve("ta081", max_iterations=40, seed=1)
    assert tuned.algorithm == "tuned"
    assert tuned.makespan < igdoe.solve("ta081", "ig-doe", max_iterations=400, seed=1).makespan


def test_tuned_takes_an_ensemble():
    result = igdoe.solve("ta051", max_iterations=12, operators="table1", threshold=1, seed=1)
    assert all(count.calls for count in result.operator_counts)
    assert len(result.operator_counts) == 4
