"""The authors' conditions: their acceptance rule, their first operator, and `igdoe replicate`."""

import csv
import json
import math
from statistics import fmean

import numpy as np
import pytest
from helpers import random_times, simulate
from scipy import stats

import igdoe
from igdoe import reference
from igdoe.operators.loading import load_operators
from igdoe.replication import conditions, experiments
from igdoe.search.budget import Budget
from igdoe.search.loop import ig_doe
from igdoe.search.run import Run

(GREEDY,) = (operator.function for operator in load_operators("greedy"))


def iterations_of(times, algorithm, count, **options):
    """The report of each iteration, and the result."""
    seen = []

    def watch(progress):
        if progress.removed:
            seen.append(progress)

    return seen, igdoe.solve(times, algorithm, None, count, 1, callback=watch, **options)


@pytest.mark.parametrize("accept", ["metropolis", "against-start"])
@pytest.mark.parametrize("factor", [0, 0.4, 4])
def test_both_versions_visit_the_same_solutions_under_each_rule(accept, factor):
    times, path = random_times(16, 7, 5), []
    operators = [GREEDY, reference.random_removal(3)]
    options = {"temperature_factor": factor, "threshold": 6, "accept": accept}
    reference.ig_doe(
        times.tolist(), operators, 40, 1, callback=lambda _, pi: path.append(pi), **options
    )
    seen, _ = iterations_of(times, "ig-doe", 40, operators=operators, **options)
    assert [progress.current_sequence for progress in seen] == path


@pytest.mark.parametrize("algorithm", ["ig", "ig-rs", "ig-doe", "qig"])
def test_against_start_accepts_exactly_what_is_no_worse_than_the_start(algorithm):
    times = random_times(30, 15, 4)
    start = igdoe.solve(times, algorithm, max_iterations=0, seed=1).makespan
    seen, _ = iterations_of(times, algorithm, 40, accept="against-start", temperature_factor=0)
    assert [p.accepted for p in seen] == [p.candidate_makespan <= start for p in seen]
    current = [p.current_makespan for p in seen]
    assert current != sorted(current, reverse=True)  # The printed rule never goes up at t = 0.


@pytest.mark.parametrize("algorithm", ["ig", "qig", "tuned"])
def test_the_printed_rule_is_the_default(algorithm):
    times = random_times(30, 15, 4)
    paths = []
    for accept in (None, "metropolis", "against-start"):
        seen, _ = iterations_of(times, algorithm, 12, accept=accept, temperature_factor=4)
        paths.append([progress.current_sequence for progress in seen])
    assert paths[0] == paths[1] != paths[2]


def test_against_start_harms_random_removal_and_helps_greedy():
    times = random_times(60, 15, 7)

    def mean(algorithm, accept, **options):
        results = [
            igdoe.solve(times, algorithm, None, 200, seed, accept=accept, **options)
            for seed in range(4)
        ]
        return fmean(result.makespan for result in results)

    assert mean("ig", "metropolis") < mean("ig", "against-start")
    greedy = {"operators": "greedy"}
    assert mean("ig-doe", "against-start", **greedy) < mean("ig-doe", "metropolis", **greedy)


@pytest.mark.parametrize("accept", ["Metropolis", "against_start", "", 3, ["metropolis"]])
def test_an_unknown_rule_is_refused_with_the_known_ones(accept):
    with pytest.raises(igdoe.InputError, match="one of 'metropolis', 'against-start'; got"):
        igdoe.solve("ta001", "ig", accept=accept)


def test_every_way_in_takes_the_rule(igdoe_cli, scoe_cli, box):
    options = {"max_iterations": 30, "seed": 1, "accept": "against-start"}
    expected = igdoe.solve("ta051", "ig-doe", operators="greedy", **options).makespan
    usual = igdoe.solve("ta051", "ig-doe", None, 30, 1, "greedy").makespan
    assert expected != usual

    flags = ["--max-iterations", 30, "--seed", 1, "--accept", "against-start", "--json"]
    for command in (igdoe_cli, scoe_cli):
        out = command("solve", "ta051", "--a", "ig-doe", "--operators", "greedy", *flags)[1]
        assert json.loads(out)["makespan"] == expected
    out = scoe_cli("evaluate", "greedy", "--instances", "ta051", "--runs", 1, *flags)[1]
    assert json.loads(out)["scores"][0]["arpd"] == pytest.approx(igdoe.load("ta051").gap(expected))
    method = "ig-doe:operators=greedy,accept=against-start"
    assert igdoe.bench("ta051", method, max_iterations=30)[0]["makespan"] == expected
    assert box.solve("ta051", "greedy", **options).makespan == expected
    with pytest.raises(igdoe.InputError, match="in the sandbox, accept must be one of"):
        box.evaluate("greedy", accept=lambda new, old, rng: True)


def test_explain_compares_with_the_start(igdoe_cli):
    start = igdoe.solve("ta021", "ig", max_iterations=0).makespan
    options = ["--algorithm", "ig", "--max-iterations", 8, "--seed", 1, "--explain"]
    out = igdoe_cli("solve", "ta021", *options, "--accept", "against-start")[1]
    assert f"compares every candidate with {start}." in out
    assert out.count(f" {start}: ") == 8
    assert igdoe_cli("solve", "ta021", *options)[1].count(f" {start}: ") < 8


@pytest.mark.parametrize("high", [2, 9, 25, 45, 100, 10**17])
@pytest.mark.parametrize(("jobs", "machines"), [(1, 1), (2, 5), (3, 9), (12, 1), (30, 6)])
def test_greedy_against_a_plain_makespan_for_each_job(jobs, machines, high):
    rng = np.random.default_rng([jobs, high])
    times, sequence = rng.integers(0, high, (jobs, machines)), rng.permutation(jobs)
    order = sequence.tolist()
    without = {job: simulate(times, [other for other in order if other != job]) for job in order}
    d = min(4, max(1, math.ceil(simulate(times, order) / (10 * jobs))))
    assert set(GREEDY(sequence, times, rng)) == set(sorted(order, key=without.get)[:d])


def test_greedy_reinserts_in_random_order():
    times, rng = random_times(20, 5), np.random.default_rng(0)
    assert len({tuple(GREEDY(np.arange(20), times, rng)) for _ in range(400)}) == 24


def test_scans_are_the_insertions_of_the_plain_version(monkeypatch):
    times, calls = random_times(30, 5), []
    insertion = reference.insertion
    monkeypatch.setattr(reference, "insertion", lambda *given: calls.append(1) or insertion(*given))
    reference.ig_doe(times.tolist(), [GREEDY], 6, seed=1)
    run = Run(igdoe.Instance(times), Budget(None, 6), seed=1)
    ig_doe(run, load_operators("greedy"))
    assert run.scans == len(calls)


def test_the_papers_figures_give_its_averages():
    test = [f"{n}x{m}" for n in range(300, 900, 100) for m in (20, 40, 60)]
    training = [f"{n}x{m}" for n in (100, 200) for m in (20, 40, 60)]
    for groups, column, average in [
        (test, "IG", 2.5206),
        (test, "QIG", 2.0539),
        (test, "IG-DOE", 1.6874),
        (training, "IG", 4.01),
        (training, "IG-DOE", 2.2398),
        (training, "IG-iterations", 898),
        (training, "evolved-iterations", 338),
    ]:
        figures = [conditions.published(group, column) for group in groups]
        assert fmean(figures) == pytest.approx(average, rel=2e-3)
    assert [conditions.ig_iterations(n, 20) for n in (100, 500)] == [986, 700]
    assert [conditions.operator_iterations(n, 20) for n in (100, 500)] == [431, 156]


def test_replicate_sets_our_runs_beside_the_papers(data, igdoe_cli, tmp_path):
    command = ["replicate", "training", "--instances", "VFR100_20_1", "--out", tmp_path]
    status, out, _ = igdoe_cli(*command, "--format", "csv")
    times = igdoe.load("VFR100_20_1")
    ours = igdoe.solve(times, "ig-doe", None, 431, 1, "greedy", accept="against-start").makespan
    group = next(csv.DictReader(out.splitlines()))
    assert (status, group["group"], group["the paper"]) == (0, "100x20", "2.3058")
    assert float(group["against-start"]) == pytest.approx(100 * ours / times.ub_2015 - 100, 1e-3)
    assert (tmp_path / "training.png").read_bytes().startswith(b"\x89PNG")
    saved = (tmp_path / "runs.csv").read_bytes()
    assert igdoe_cli(*command, "--format", "csv")[1] == out
    assert (tmp_path / "runs.csv").read_bytes() == saved


def test_every_experiment_runs(igdoe_cli, tmp_path, monkeypatch):
    for module in (conditions, experiments):
        monkeypatch.setattr(module, "SCANS", 300)
    monkeypatch.setattr(conditions, "IG_ITERATIONS", 5)
    monkeypatch.setattr("igdoe.cli.replicate.find_spec", lambda name: None)
    where = ["--instances", "ta021", "--out", tmp_path]
    status, out, error = igdoe_cli("replicate", *experiments.EXPERIMENTS, *where)
    assert (status, out.count("Paired differences")) == (0, len(experiments.EXPERIMENTS))
    assert "beside the paper" not in out and "install the `plot` extra" in error
    with (tmp_path / "runs.csv").open() as file:
        rows = list(csv.DictReader(file))
    assert len({row["algorithm"] for row in rows}) == len(rows)  # Experiments share their runs.
    assert {int(row["iterations"]) < 5 for row in rows if "qig" in row["algorithm"]} == {True}


def test_replicate_says_what_is_missing_before_it_runs(igdoe_cli, tmp_path):
    for words, cause in [([], "igdoe fetch vrf"), (["table2"], "choose from test, training")]:
        status, _, error = igdoe_cli("replicate", *words, "--out", tmp_path / "out")
        assert (status, cause in error, (tmp_path / "out").exists()) == (2, True, False)


def test_the_paired_table_is_scipys(igdoe_cli, tmp_path):
    path = tmp_path / "runs.csv"
    rows = igdoe.bench([f"ta02{k}" for k in range(1, 6)], ["neh", "cds"], out=path)
    gaps = [[row["gap"] for row in rows if row["algorithm"] == name] for name in ("cds", "neh")]
    low, high = stats.ttest_rel(*gaps).confidence_interval()
    options = ["--tables", "paired", "--algorithms", "neh", "cds", "--format", "csv"]
    (row,) = csv.DictReader(igdoe_cli("report", path, *options)[1].splitlines())
    assert float(row["points ahead"]) == pytest.approx((low + high) / 2, abs=1e-3)
    assert float(row["±"]) == pytest.approx((high - low) / 2, abs=1e-2)
