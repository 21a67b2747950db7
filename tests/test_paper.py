"""The fast path against the pseudocode, and the baselines against known values."""

import csv
from itertools import pairwise

import numpy as np
import pseudocode
import pytest
from helpers import random_times

import igdoe
from igdoe.baselines.memetic import crossover
from igdoe.baselines.qig import Learner
from igdoe.operators.contract import random_removal
from igdoe.operators.loading import SHIPPED, load_operators
from igdoe.search.budget import Budget
from igdoe.search.loop import paper_threshold
from igdoe.search.run import Run


@pytest.mark.parametrize("ensemble", SHIPPED)
@pytest.mark.parametrize(("jobs", "machines", "high"), [(9, 6, 100), (14, 8, 6), (24, 7, 100)])
def test_ig_doe_visits_the_pseudocodes_solutions(ensemble, jobs, machines, high):
    times, operators, seen = random_times(jobs, machines, 3, high), load_operators(ensemble), {}
    result = igdoe.solve(
        times,
        "ig-doe",
        max_iterations=60,
        seed=7,
        operators=ensemble,
        threshold=4,
        callback=lambda p: seen.setdefault(p.iteration, (p.operator, p.current_sequence)),
    )
    functions = [operator.function for operator in operators]
    best, path = pseudocode.ig_doe(times.tolist(), functions, 0.4, 4, 60, 7)
    assert [seen[k] for k in range(1, 61)] == [(operators[k].name, pi) for k, pi in path]
    assert result.sequence == best
    switches = [at for at, (a, b) in enumerate(pairwise(path), 1) if a[0] != b[0]]
    assert [event.iteration for event in result.trace if event.kind == "switch"] == switches
    assert len(switches) > 5 or len(operators) == 1
    calls = [sum(k == index for k, _ in path) for index in range(len(operators))]
    assert [count.calls for count in result.operator_counts] == calls


@pytest.mark.parametrize(
    ("algorithm", "search"),
    [("ig", pseudocode.local_search), ("ig-rs", pseudocode.ruiz_stuetzle_search)],
)
def test_the_classical_forms_follow_their_pseudocode(algorithm, search):
    times, seen = random_times(20, 8), {}
    igdoe.solve(
        times,
        algorithm,
        max_iterations=20,
        seed=1,
        d=3,
        temperature_factor=2,
        callback=lambda p: seen.setdefault(p.iteration, p.current_sequence),
    )
    _, path = pseudocode.ig_doe(times.tolist(), [random_removal(3).function], 2, 9, 20, 1, search)
    assert [seen[k] for k in range(1, 21)] == [pi for _, pi in path]


def test_neh_on_all_of_taillard(data):
    rows = list(csv.DictReader((data / "neh_taillard.csv").read_text().splitlines()))
    assert len(rows) == 120
    assert [igdoe.solve(r["name"], "neh").makespan for r in rows] == [int(r["neh"]) for r in rows]


def test_neh_with_idle_time_tie_breaking():
    makespans = [igdoe.solve(f"ta{k:03}", "neh-tb").makespan for k in range(1, 11)]
    assert makespans == [1286, 1377, 1142, 1308, 1305, 1210, 1266, 1215, 1257, 1127]


def test_threshold():
    assert [paper_threshold(n) for n in (1, 100, 300, 800, 2_000_000)] == [1000, 100, 57, 35, 1]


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


def test_crossover_keeps_a_and_inserts_in_bs_order():
    times = random_times(12, 4)
    run, a, b = Run(igdoe.Instance(times), Budget(None, None), 5), [*range(12)], [*range(12)][::-1]
    low, high = sorted(np.random.default_rng(5).choice(13, 2, replace=False))
    expected = a[:low] + a[high:]
    for job in (job for job in b if low <= job < high):
        expected = pseudocode.best_insertion(times.tolist(), expected, job)
    child = crossover(run, run.evaluate(np.array(a)), run.evaluate(np.array(b)))
    assert child.sequence.tolist() == expected
