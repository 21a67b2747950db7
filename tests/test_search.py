"""What all algorithms share: where a search starts, when it stops, and what it reports."""

import time
from collections import Counter
from itertools import pairwise
from types import SimpleNamespace

import numpy as np
import pytest
from helpers import random_times, simulate

import igdoe
from igdoe.kernels import vectorised
from igdoe.kernels.batched import BatchedKernel
from igdoe.search.budget import Budget
from igdoe.search.limits import Limits
from igdoe.search.run import Run

TIMES = random_times(16, 8)
GREEDY = ["ig", "ig-rs", "ig-doe", "qig"]


@pytest.fixture
def clock(monkeypatch):
    """A clock on which each call of a kernel takes one second, and nothing else takes time.

    Ctrl-C is pressed when `now` reaches `ctrl_c`.
    """
    clock = SimpleNamespace(now=0, ctrl_c=None)

    def counted(kernel):
        def call(*arguments):
            clock.now += 1
            if clock.now == clock.ctrl_c:
                raise KeyboardInterrupt
            return kernel(*arguments)

        return call

    monkeypatch.setattr(vectorised, "completion_times", counted(vectorised.completion_times))
    monkeypatch.setattr(BatchedKernel, "reinsertions", counted(BatchedKernel.reinsertions))
    monkeypatch.setattr(Budget, "elapsed", lambda _: clock.now)
    return clock


def iterations_of(times, algorithm, **options):
    """Return the result, and the `Progress` at the end of each iteration."""
    steps = []
    result = igdoe.solve(times, algorithm, None, 30, 1, callback=steps.append, **options)
    return result, [step for step in steps if step.removed]


@pytest.mark.parametrize("algorithm", [*GREEDY, "memetic"])
def test_a_search_from_a_given_order_builds_no_order_of_its_own(algorithm, monkeypatch):
    monkeypatch.setattr(Run, "begin_with", lambda *_: pytest.fail("an order was built"))
    result = igdoe.solve(TIMES, algorithm, max_iterations=0, seed=1, initial=range(16))
    assert result.makespan < result.trace[0].makespan == simulate(TIMES, range(16))


@pytest.mark.parametrize("algorithm", [*GREEDY, "memetic"])
def test_a_search_does_little_work_after_its_time_is_up(algorithm, clock):
    for limit in range(5, 300, 21):
        clock.now = 0
        result = igdoe.solve(TIMES, algorithm, limit, seed=1)
        assert result.stop_reason == "time limit"
        assert limit <= result.runtime <= limit + 3  # to complete the order, and to evaluate it
        assert result.makespan == simulate(TIMES, result.sequence)


def test_ctrl_c_during_neh_ends_the_search_with_all_the_jobs(clock):
    clock.ctrl_c = 10
    result = igdoe.solve(TIMES, "ig", max_iterations=5)
    assert (result.stop_reason, result.iterations) == ("interrupted", 0)
    assert sorted(result.sequence) == list(range(16))
    clock.now = 0
    with pytest.raises(KeyboardInterrupt):  # half of NEH must not pass for NEH
        igdoe.neh(TIMES)


def test_a_stopped_construction_is_never_worse_than_the_given_order():
    well_ordered = TIMES[igdoe.neh(TIMES)]
    assert igdoe.solve(well_ordered, "neh", time_limit=0).sequence == list(range(16))


def test_the_callback_is_called_during_a_long_step(clock):
    result = igdoe.solve(TIMES, "neh", callback=lambda progress: progress.elapsed >= 5)
    assert result.stop_reason == "callback"
    assert result.runtime < 16  # NEH would take a second for each job


@pytest.mark.parametrize(("answer", "iterations"), [(True, 1), (np.True_, 1), (1, 4), ("yes", 4)])
def test_only_true_from_a_callback_stops_the_search(answer, iterations):
    def callback(progress):
        return answer if progress.iteration > 0 else None

    result = igdoe.solve(TIMES, "ig", max_iterations=4, seed=1, callback=callback)
    assert result.iterations == iterations


def test_a_phase_finishes_the_run_only_until_its_block_ends(clock):
    run = Run(igdoe.Instance(TIMES), Budget(100, None), seed=0)
    clock.now = 10
    with run.phase(5):
        clock.now = 14
        assert not run.finished()
        clock.now = 15
        assert run.finished()
    assert (run.finished(), run.budget.seconds_left()) == (False, 85)


def test_another_process_can_end_a_run():
    run = Run(igdoe.Instance(TIMES), Budget(None, None), seed=0)
    assert not run.finished()
    run.called_off = lambda: True
    assert run.finished()


def test_only_the_wall_clock_counts_waiting():
    cpu_before = time.process_time()
    wall, cpu = Budget(None, None, "wall"), Budget(None, None, "cpu")
    time.sleep(0.05)
    assert cpu.elapsed() <= time.process_time() - cpu_before
    assert wall.elapsed() >= 0.04


@pytest.mark.parametrize("algorithm", GREEDY)
def test_each_operator_is_credited_with_its_own_iterations(algorithm):
    options = {"threshold": 2} if algorithm == "ig-doe" else {}
    result, steps = iterations_of(random_times(25, 10), algorithm, **options)
    best = [igdoe.solve(result.instance, algorithm, None, 0, 1).makespan]
    best += [step.makespan for step in steps]
    calls = Counter(step.operator for step in steps)
    improvements = Counter(
        step.operator for step, (old, new) in zip(steps, pairwise(best), strict=True) if new < old
    )
    assert 0 < improvements.total() < calls.total()
    for count in result.operator_counts:
        assert (count.calls, count.improvements) == (calls[count.name], improvements[count.name])
    if algorithm != "ig-doe":
        assert all(step.operator == f"random_{len(step.removed)}" for step in steps)


def test_reports_give_makespans_in_the_instances_own_unit():
    times = TIMES / 4
    result, steps = iterations_of(times, "ig")
    assert result.trace[0].makespan == simulate(times, igdoe.neh(times))
    assert result.trace[-1].makespan == result.makespan
    for step in steps:
        assert step.makespan == simulate(times, step.sequence)
        assert step.current_makespan == simulate(times, step.current_sequence)
        assert step.candidate_makespan == simulate(times, step.candidate_sequence)


@pytest.mark.parametrize("algorithm", [*GREEDY, "tuned"])
def test_the_acceptance_options_reach_the_search(algorithm):
    def decisions(**options):
        _, steps = iterations_of(random_times(25, 10), algorithm, **options)
        return {step.accepted for step in steps}

    assert decisions(accept=lambda candidate, current, rng: False) == {False}
    assert decisions(temperature_factor=1e9) == {True}


def test_limits_give_time_in_proportion_to_jobs_and_machines():
    limits = Limits(ms_per_nm=30, max_iterations=500)
    assert (limits.seconds((20, 5)), str(limits)) == (3, "n*m*30 ms or 500 iterations")
    assert Limits(time_limit=2).seconds((20, 5)) == 2
    assert Limits(max_iterations=1).seconds((20, 5)) is None


@pytest.mark.parametrize(
    ("limits", "message"),
    [
        ({"ms_per_nm": 1, "time_limit": 1}, "not both"),
        ({"ms_per_nm": -1}, "ms_per_nm must be"),
        ({"time_limit": -1}, "time_limit must be"),
        ({"max_iterations": 0.5}, "max_iterations must be"),
        ({}, "give a time or a number of iterations"),
    ],
)
def test_bad_limits_are_named(limits, message):
    with pytest.raises(igdoe.InputError, match=message):
        Limits(**limits)
