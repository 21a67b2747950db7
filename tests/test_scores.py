"""Standard errors, paired intervals and the race, against SciPy and made-up runs."""

import json

import numpy as np
import pytest
from helpers import RANDOM_TWO
from scipy import stats

from igdoe.study.paired import student_95
from sandbox import Fault, Score
from sandbox.evolution.racing import most_entries, race
from sandbox.evolution.state import Candidate, Scored, select_top
from sandbox.scores import Measurement, gain


def score_of(rpd):
    """From `rpd[seed, instance]`."""
    runs = [Measurement(str(i), seed, 0, v, 1, 0) for (seed, i), v in np.ndenumerate(rpd)]
    return Score("made up", float(np.mean(rpd)), runs=tuple(runs))


@pytest.mark.parametrize("freedom", [1, 2, 3, 7, 47, 599, 20_000])
def test_students_t(freedom):
    assert student_95(freedom) == pytest.approx(stats.t.ppf(0.975, freedom), rel=1e-3)


def test_the_standard_error_is_the_spread_of_repeated_scores():
    rng = np.random.default_rng(1)
    scores = [score_of(rng.normal([0, 3, 9, 1], [0.1, 0.4, 0.2, 0.6], (3, 4))) for _ in range(2000)]
    claimed = np.sqrt(np.mean([score.standard_error**2 for score in scores]))
    assert claimed == pytest.approx(np.std([score.arpd for score in scores]), rel=0.05)
    assert score_of([[1, 2, 6]]).standard_error == pytest.approx(stats.sem([1, 2, 6]))
    assert score_of([[1]]).standard_error is None


def test_a_gain_is_paired_on_the_runs_that_both_have():
    ours, theirs = np.random.default_rng(2).normal([0, 5, 9], 0.3, (2, 4, 3))
    ahead = gain(score_of(ours), over=score_of(theirs[:2]))
    low, high = stats.ttest_rel(theirs[:2].ravel(), ours[:2].ravel()).confidence_interval()
    assert (ahead.mean - ahead.margin, ahead.mean + ahead.margin) == pytest.approx(
        (low, high), 1e-3
    )
    assert gain(score_of(ours), over=score_of(ours)).verdict == "within noise"
    assert gain(score_of(ours), over=score_of(ours + 1)).verdict == "better"
    assert gain(score_of(ours + 1), over=score_of(ours)).verdict == "worse"
    assert gain(score_of([[0]]), over=score_of([[9]])).verdict == "within noise"


def test_equal_operators_are_seldom_told_apart():
    draws = np.random.default_rng(3).normal(np.arange(12), 0.4, (1000, 2, 4, 12))
    assert 10 <= sum(gain(score_of(a), over=score_of(b)).is_real for a, b in draws) <= 40


def test_a_race_keeps_the_best_and_stays_within_its_forecast():
    rng = np.random.default_rng(4)
    for count, rounds in rng.integers(1, [30, 7], (60, 2)).tolist():
        means = rng.permutation(count) * rng.choice([0.02, 1])
        table = rng.normal(means[:, None, None], 0.2, (count, rounds, 6))
        scores = race(lambda ks, n, t=table: [score_of(t[k, :n]) for k in ks], count, rounds)
        assert sum(len(score.runs) for score in scores) <= 6 * most_entries(count, rounds)
        if means.max() == count - 1:  # the first round shows the winner
            assert [len(s.runs) for s in scores] == [6 if m else 6 * rounds for m in means]


def test_a_race_goes_on_while_it_is_close_and_drops_a_late_fault():
    noise = np.random.default_rng(5).permuted(np.tile([-1, 1], (8, 4, 3)), axis=2)

    def measure(chosen, runs):
        failed = Score("late", fault=Fault("error", ""))
        return [
            failed if (k, runs) == (0, 2) else score_of(noise[k, :runs] + k / 99) for k in chosen
        ]

    assert [len(score.runs) // 6 for score in race(measure, 8, 4)] == [0, 4, 4, 2, 1, 1, 1, 1]


def test_a_kind_first_seed_does_not_lift_those_that_a_race_dropped():
    table = np.add.outer(np.arange(6) / 10, [[0, 0], [5, 5]])
    scores = race(lambda chosen, runs: [score_of(table[k, :runs]) for k in chosen], 6, 2)
    pool = [Scored(Candidate(str(k), str(k), "file"), score) for k, score in enumerate(scores)]
    assert [candidate.name for candidate, _ in select_top(pool, 3)] == ["0", "1", "2"]


def test_evaluate_gives_errors_and_paired_differences(scoe_cli, box, tmp_path):
    for name, count in (("a", 2), ("b", 5)):
        (tmp_path / f"{name}.py").write_text(RANDOM_TWO.replace("2", str(count)))
    command = ["evaluate", tmp_path, "--instances", "ta021", "ta051", "--max-iterations", 9]
    listed = json.loads(scoe_cli(*command, "--json")[1])["scores"]
    scores = box.evaluate(tmp_path, (), ["ta021", "ta051"], max_iterations=9)
    assert [run[:2] for run in scores[0].runs] == [
        (name, seed) for seed in (1, 2) for name in ("ta021", "ta051")
    ]
    assert [s["standard_error"] for s in listed] == [s.standard_error for s in scores]
    best, other = sorted(listed, key=lambda s: s["arpd"])
    assert best["behind_best"] is None
    assert other["behind_best"]["mean"] == pytest.approx(other["arpd"] - best["arpd"])
    assert f"{other['behind_best']['margin']:.4f}" in scoe_cli(*command)[1]
