import csv
import shutil

import numpy as np
import pytest
from helpers import ROOT, alive, descendants, linux_only, simulate, start, wait_for
from scipy import stats

import igdoe
from igdoe.display.tables import Table
from igdoe.study import tables
from igdoe.study.results import Results
from igdoe.study.rows import Row, read_rows
from igdoe.study.statistics import lsd_intervals, stagnation_percentiles


def row(algorithm, instance, seed, makespan, jobs=10, **more):
    return Row(instance, instance, jobs, 5, algorithm, "1 s", seed, makespan, 100, **more)


def test_bench_saves_resumes_and_matches_solve(igdoe_cli, tmp_path):
    out = tmp_path / "runs.csv"
    command = ["bench", "ta011", "ta021", "--algorithms", "ig", "--sweep", "d=2,3"]
    command += ["--max-iterations", 5, "--out", out]
    assert igdoe_cli(*command)[0] == 0
    first = out.read_text()
    out.write_text(first + "1,ta011,torn")
    status, table, _ = igdoe_cli(*command, "--seeds", 2)
    rows = read_rows(out)
    assert (status, len(rows), out.read_text().startswith(first)) == (0, 8, True)
    for r in rows:
        plain = igdoe.solve(r.instance, "ig", max_iterations=5, seed=r.seed, d=int(r.algorithm[-1]))
        assert r.makespan == plain.makespan
    gaps = [100 * (r.makespan / r.best_known - 1) for r in rows if r.algorithm == "ig:d=2"]
    assert f"{np.mean(gaps):.2f}" in table.splitlines()[-1]


def test_bench_leaves_other_files_alone(igdoe_cli, tmp_path):
    (tmp_path / "mine.csv").write_text("my,own,table")
    status, _, err = igdoe_cli("bench", "ta001", "--out", tmp_path / "mine.csv")
    assert (status, "not a results file" in err) == (2, True)
    assert (tmp_path / "mine.csv").read_text() == "my,own,table"


def test_users_solvers_are_verified_and_failures_shown(igdoe_cli, tmp_path):
    code = tmp_path / "mine.py"
    code.write_text(
        "import os\n"
        "def backwards(times, time_limit, seed): return list(range(len(times)))[::-1]\n"
        "def short(times, time_limit, seed): return [0]\n"
        "def dies(times, time_limit, seed): os._exit(3)\n"
    )
    methods = [f"{code}:{name}" for name in ("backwards", "short", "dies")]
    command = ["bench", "ta001", "--algorithms", *methods, "--out", tmp_path / "runs.csv"]
    status, out, _ = igdoe_cli(*command)
    assert status == 1
    assert all(text in out for text in ("incomplete 0/1", "job 1 is missing", "exit code 3"))
    (done,) = (r for r in read_rows(tmp_path / "runs.csv") if not r.error)
    assert done.makespan == simulate(igdoe.load("ta001").times, range(19, -1, -1))
    code.write_text(code.read_text() + "# edited\n")
    assert "has changed" in igdoe_cli(*command)[2]


@pytest.mark.skipif(not shutil.which("gcc"), reason="needs gcc")
def test_the_c_baseline_finds_a_known_optimum(igdoe_cli, tmp_path):
    solver = f"{ROOT}/examples/benchmarks/c_baseline.py:solve"
    igdoe_cli("bench", "ta001", "--algorithms", solver, "--out", tmp_path / "runs.csv")
    assert read_rows(tmp_path / "runs.csv")[0].makespan == 1278


@linux_only
def test_a_killed_bench_leaves_no_process_and_no_lock(igdoe_cli, tmp_path):
    command = ["bench", "ta051", "--seeds", 2, "--workers", 2, "--out", tmp_path / "runs.csv"]
    process = start("-m", "igdoe", *command, "--time-limit", 100)
    workers = wait_for(lambda: len(found := descendants(process.pid)) == 2 and found)
    assert "in use by another process" in igdoe_cli(*command)[2]
    process.kill()
    process.communicate()
    wait_for(lambda: not any(map(alive, workers)))
    assert igdoe_cli(*command, "--max-iterations", 1)[0] == 0


def test_the_papers_means_give_its_rank_sums():
    with (ROOT / "tests/paper_table2.csv").open() as file:
        groups = list(csv.DictReader(line for line in file if line[0] != "#"))
    rows = [
        row(method, group["group"], 1, 100 + float(group[method]), jobs=index)
        for index, group in enumerate(groups)
        for method in list(group)[1:]
    ]
    sums, p_values = tables.wilcoxon(Results(rows))
    assert sums.rows == [
        ["IG", None, 171, 0, 0, 0],
        ["MASC", 0, None, 0, 0, 0],
        ["QIG", 171, 171, None, 43, 0],
        ["IG-ReEvo", 171, 171, 128, None, 0],
        ["IG-DOE", 171, 171, 171, 171, None],
    ]
    assert p_values.rows[4][1] == pytest.approx(2 / 2**18)


def test_the_two_meanings_of_best_and_the_references():
    rows = [
        row("a", "x", 1, 102),
        row("a", "x", 2, 106),
        row("a", "y", 1, 101),
        row("a", "y", 2, 111),
    ]
    assert tables.arpd(Results(rows))[0].rows[0][2] == pytest.approx(5)
    assert [t.rows[0][2] for t in tables.best(Results(rows))] == pytest.approx([4, 1.5])
    observed = tables.arpd(Results(rows, "best_observed"))[0].rows[0][2]
    assert observed == pytest.approx((400 / 102 + 1000 / 101) / 4)
    with pytest.raises(igdoe.InputError, match="no ub_2015"):
        Results(rows, "ub_2015")
    holed = Results(rows[:3])
    assert tables.arpd(holed)[0].rows[-1][2] == "incomplete 3/4"
    assert holed.holes() == [("a", "y", 2, "missing")]


def test_lsd_of_two_methods_is_the_paired_t_interval():
    a, b = [103, 107, 101, 109], [104, 111, 102, 109]
    rows = [row(m, str(k), 1, v) for m, runs in (("a", a), ("b", b)) for k, v in enumerate(runs)]
    means, half = lsd_intervals(Results(rows))
    interval = stats.ttest_rel(a, b).confidence_interval()
    assert means == pytest.approx({"a": 5, "b": 6.5})
    assert 2 * half == pytest.approx((interval.high - interval.low) / 2)


def test_stagnation_periods_are_pooled():
    rows = [row("a", "x", 1, 101, improved_at="0 1 3"), row("a", "x", 2, 101, improved_at="3 7 57")]
    assert stagnation_percentiles(Results(rows), "a") == {10: (5, [4, 4, 4, 50, 50, 50])}


@pytest.mark.parametrize(
    ("form", "expected"),
    [
        ("csv", "'=a_b|<i>&$,1.5000"),
        ("markdown", r"=a_b\|\<i\>\&\$"),
        ("latex", r"=a\_b\textbar{}"),
    ],
)
def test_names_stay_text_in_tables(form, expected):
    assert expected in Table("t", ["name", "value"], [["=a_b|<i>&$", 1.5]]).render(form)


def test_report_makes_every_table_and_plot(igdoe_cli, tmp_path):
    out = tmp_path / "runs.csv"
    options = ["--algorithms", "ig", "ig-doe", "--seeds", 2, "--max-iterations", 20, "--out", out]
    igdoe_cli("bench", "ta021", "ta051", *options)
    plots = {f"--{name}-plot": tmp_path / f"{name}.png" for name in ("box", "lsd", "stagnation")}
    flags = [part for pair in plots.items() for part in pair]
    status, text, _ = igdoe_cli(
        "report", out, "--tables", *tables.TABLES, "--format", "latex", *flags
    )
    assert (status, text.count(r"\begin{tabular}")) == (0, 9)
    assert all(path.stat().st_size > 5000 for path in plots.values())
