import csv
import json
import math
import os
import re
import warnings

import matplotlib.pyplot as plt
import openpyxl
import pandas as pd
import pytest
from helpers import ROOT, random_times, simulate

import igdoe

NAMES = ["=1+1", "$x$", r"$\bad{$", "ü", "'q"]


@pytest.fixture
def result():
    instance = igdoe.Instance(random_times(5, 3) / 10, "$a$", NAMES, ["@cut", "_weld", "$"])
    return igdoe.solve(
        instance, "ig-doe", max_iterations=9, threshold=2, seed=1, operators="table1"
    )


def test_a_schedule_is_feasible_and_its_critical_path_has_no_pause():
    times = random_times(9, 5)
    schedule = igdoe.solve(times, "neh").schedule()
    assert (schedule.end - schedule.start == times[schedule.sequence]).all()
    assert (schedule.start[1:] >= schedule.end[:-1]).all()
    assert (schedule.start[:, 1:] >= schedule.end[:, :-1]).all()
    on_path = sum(times[schedule.sequence[k], i] for k, i in schedule.critical_path)
    assert on_path == schedule.makespan == simulate(times, schedule.sequence)


@pytest.mark.parametrize("suffix", [".csv", ".json"])
def test_saved_schedules_read_back(result, tmp_path, suffix):
    path = tmp_path / f"plan{suffix}"
    igdoe.save(result, path)
    assert igdoe.check(result.instance, path).sequence == result.sequence
    assert os.listdir(tmp_path) == [path.name]
    text = path.read_text("utf-8-sig")
    if suffix == ".json":
        assert json.loads(text)["end"][-1][-1] == result.makespan
        newer = text.replace('"version": 1', '"version": 2')
    else:
        rows = list(csv.DictReader(text.splitlines()))
        assert (len(rows), float(rows[-1]["end"])) == (15, result.makespan)
        assert not [cell for row in rows for cell in row.values() if cell[0] in "=@"]
        newer = text.replace(",1\n", ",2\n")
    with pytest.raises(igdoe.InputError, match="format version"):
        igdoe.check(result.instance, newer)


@pytest.mark.parametrize("suffix", [".csv", ".json", ".xlsx"])
def test_a_schedule_saves_by_itself(result, tmp_path, suffix):
    path = tmp_path / f"plan{suffix}"
    igdoe.save(igdoe.Schedule(result.instance, NAMES[::-1]), path)
    verdict = igdoe.check(result.instance, path)
    assert (verdict.ok, verdict.sequence) == (True, [4, 3, 2, 1, 0])
    if suffix == ".xlsx":
        cells = [cell for sheet in openpyxl.load_workbook(path) for row in sheet for cell in row]
        assert {cell.data_type for cell in cells} == {"n", "s"}
        assert "=1+1" in [cell.value for cell in cells]


def test_what_an_exercise_asks_for():
    frame = pd.DataFrame({"Cut": [0.6, 0.8], "Weld": [0.6, 0.3]}, index=["Oak chair", "Desk"])
    for sequence in ([1, 0], ["Desk", "Oak chair"], "Desk, Oak chair", iter([1, 0])):
        schedule = igdoe.Schedule(frame, sequence)
        assert [list(row.values()) for row in schedule.in_out_table()] == [
            ["Desk", 0, 0.8, 0.8, 1.1],
            ["Oak chair", 0.8, 1.4, 1.4, 2],
        ]
    assert (schedule.idle_time.tolist(), schedule.total_flow_time) == ([0.6, 1.1], 3.1)
    assert schedule.utilisation == pytest.approx([0.7, 0.45])
    assert str(schedule).splitlines()[2:] == [
        "Desk         0.0-0.8  0.8-1.1",
        "Oak chair    0.8-1.4  1.4-2.0",
        "idle time        0.6      1.1",
        "utilisation   70.0 %   45.0 %",
    ]
    for wrong, fault in (
        (["Desk"], "'Oak chair' is missing"),
        (["Desk", "x"], "not in the"),
        ("Desk", "missing"),
    ):
        with pytest.raises(igdoe.InputError, match=fault):
            igdoe.Schedule(frame, wrong)


def test_check_draws_and_saves(igdoe_cli, tmp_path):
    files = ["--gantt", tmp_path / "plan.png", "--out", tmp_path / "plan.xlsx"]
    status, _, err = igdoe_cli("check", ROOT / "instances/tiny.csv", "A B C", *files)
    assert (status, "no file was written" in err, os.listdir(tmp_path)) == (1, True, [])
    status, out, _ = igdoe_cli("check", ROOT / "instances/tiny.csv", "A B C D", *files)
    assert (status, "total flow time 101" in out, len(os.listdir(tmp_path))) == (0, True, 2)


@pytest.mark.parametrize(
    ("options", "factor"),
    [("ig", 0.4), ("qig", 0.7), ("tuned", 0.4), ("ig --temperature-factor 3", 3)],
)
def test_explain_gives_the_temperature_and_each_probability(igdoe_cli, options, factor):
    command = f"solve ta021 --explain --seed 1 --max-iterations 15 --algorithm {options}"
    out = igdoe_cli(*command.split())[1]
    temperature = factor * igdoe.load("ta021").times.sum() / (20 * 20 * 10)
    assert float(re.search(r"/ 10 = ([\d.]+)\.\n", out)[1]) == pytest.approx(temperature, 1e-3)
    worse = re.findall(r"\) = (\S+)\n  (\d+) is worse than (\d+)", out)
    assert len(worse) == out.count("is worse than") > 0
    for chance, after, before in worse:
        wanted = math.exp((int(before) - int(after)) / temperature)
        assert float(chance) == pytest.approx(wanted, rel=0.05)


def test_explain_at_temperature_zero_and_with_huge_times(igdoe_cli, tmp_path):
    options = "--explain --seed 1 --max-iterations 15 --algorithm ig".split()
    out = igdoe_cli("solve", "ta021", *options, "--temperature-factor", 0)[1]
    assert "rejected" in out
    assert "its probability" not in out
    rows = igdoe.load("ta021").times[:8, :6].tolist()
    (tmp_path / "huge.json").write_text(json.dumps([[t * 10**320 for t in row] for row in rows]))
    assert "e+320" in igdoe_cli("solve", tmp_path / "huge.json", *options)[1]


def test_explain_shows_johnsons_condition_for_three_machines(igdoe_cli, tmp_path):
    (tmp_path / "shop.csv").write_text("job,Cut,Sand,Paint\nA,8,5,4\nB,6,2,9\nC,7,3,3\nD,9,1,6\n")
    out = igdoe_cli("solve", tmp_path / "shop.csv", "--algorithm", "johnson", "--explain")[1]
    assert "5 on Sand <= 6 on Cut holds\n  5 on Sand <= 3 on Paint does not hold\n" in out


def test_the_convergence_plot_by_iterations_with_the_lower_bound(igdoe_cli, tmp_path):
    result = igdoe.solve("ta021", "ig-doe", None, 40, 1, "table1", threshold=5)
    ax = igdoe.plot_convergence(result, x_axis="iterations")
    lines = {line.get_label(): line for line in ax.lines}
    improved = [event.iteration for event in result.trace if event.kind == "improvement"]
    assert list(lines["best makespan"].get_xdata()) == [*improved, 40]
    assert set(lines["lower bound"].get_ydata()) == {igdoe.lower_bound("ta021")}
    marks = [line[0, 0] for group in ax.collections for line in group.get_segments()]
    assert sorted(marks) == [event.iteration for event in result.trace if event.kind == "switch"]
    with pytest.raises(igdoe.InputError, match="'seconds' or 'iterations'"):
        igdoe.plot_convergence(result, x_axis="time")
    options = ["--convergence", tmp_path / "plot.svg", "--x-axis", "iterations"]
    igdoe_cli("solve", "ta021", "--algorithm", "neh", *options)
    assert "iterations" in (tmp_path / "plot.svg").read_text()


def test_explain(igdoe_cli):
    def explained(*options):
        return igdoe_cli("solve", ROOT / "instances/tiny.csv", "--explain", *options)[1]

    out = explained("--algorithm", "neh")
    assert "D (19), C (15), A (14), B (13)" in out
    assert "insert C: by position [25] 27 -> C D" in out
    assert "C (-2), A (-8), B (-12), D (-16)" in explained("--algorithm", "palmer")
    assert "the makespan is 34:\n  D (18, 10), C (10, 9)" in explained("--algorithm", "cds")
    out = igdoe_cli(
        "solve", "ta021", *"--explain --algorithm ig --seed 1 --max-iterations 30".split()
    )[1]
    steps = []
    igdoe.solve("ta021", "ig", None, 30, 1, callback=lambda p: p.removed and steps.append(p))
    assert out.count("\nIteration") == 30
    assert out.count("rejected") == sum(not step.accepted for step in steps) > 0
    assert f"remove {' '.join(str(job + 1) for job in steps[-1].removed)}, which" in out
    assert json.loads(explained("--json"))["makespan"] == 34
    assert "up to 20 jobs" in igdoe_cli("solve", "ta051", "--explain")[2]


def test_a_job_keeps_its_colour():
    def colours(sequence):
        ax = igdoe.plot_gantt(igdoe.Schedule(random_times(len(sequence), 1), sequence))
        return dict(zip(sequence, map(tuple, ax.collections[0].get_facecolors()), strict=True))

    for jobs in (list(range(12)), list(range(200))):
        assert colours(jobs) == colours(jobs[::-1])
        assert len(set(colours(jobs).values())) == len(jobs)


@pytest.mark.parametrize(
    "names",
    [[f"Customer order for the north hall {k} of this week, oak" for k in "abc"], ["A", "B", "C"]],
)
def test_long_names_and_narrow_bars_get_a_key(names):
    instance = igdoe.Instance([[900, 900], [1, 1], [900, 1]], jobs=names)
    labels = [
        text.get_text()
        for text in igdoe.plot_gantt(igdoe.Schedule(instance, names)).get_legend().texts
    ]
    assert [label[0].upper() for label in labels[:3]] == ["A", "B", "C"]


@pytest.mark.parametrize("jobs", [5, 30, 500])
def test_the_legend_covers_nothing(jobs):
    instance = igdoe.Instance(
        random_times(jobs, 20), jobs=[f"a long name, number {k}" for k in range(jobs)]
    )
    ax = igdoe.plot_gantt(igdoe.solve(instance, "palmer"))
    ax.figure.canvas.draw()
    legend = ax.get_legend().get_window_extent()
    assert 0 <= legend.y0 < legend.y1 <= ax.xaxis.get_tightbbox().y0
    assert 0 <= legend.x0 < legend.x1 <= ax.figure.bbox.x1


def test_a_missing_font_gives_one_note(tmp_path):
    rare = [chr(0x17000 + k) for k in range(5)]  # Tangut
    instance = igdoe.Instance(random_times(3, 2), rare[0], rare[:3], rare[3:])
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        ax = igdoe.plot_gantt(igdoe.solve(instance))
        ax.figure.savefig(tmp_path / "plan.png")
    labels = [label.get_text() for label in ax.get_yticklabels()]
    assert (len(caught), labels) in [(1, ["machine 1", "machine 2"]), (0, rare[3:])]


def test_the_text_chart_keeps_the_letters_of_jobs():
    instance = igdoe.Instance([[1], [1], [1], [1]], jobs=["A", "Job B", "C", "Rush"])
    lines = igdoe.text_chart(igdoe.Schedule(instance, [3, 2, 1, 0]), width=4).splitlines()
    assert (lines[0], lines[-1]) == ("1 |DCBA|", "D=Rush  B=Job B")


def test_a_failed_write_keeps_the_old_file(result, tmp_path, monkeypatch):
    def full_disk(_):
        raise OSError(28, "No space left on device")

    (tmp_path / "plan.csv").write_text("old")
    monkeypatch.setattr(os, "fsync", full_disk)
    with pytest.raises(igdoe.InputError, match="No space"):
        igdoe.save(result, tmp_path / "plan.csv")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


@pytest.mark.parametrize(
    "options",
    [["--out", "absent/a.csv"], ["--out", "a.doc"], ["--gantt", "a.csv"], ["--out", "mine.csv"]],
)
def test_output_paths_are_checked_before_the_solve(igdoe_cli, tmp_path, monkeypatch, options):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "mine.csv").write_text("5,9\n3,1\n")
    monkeypatch.setattr(igdoe, "solve", None)
    status, out, err = igdoe_cli("solve", "mine.csv", *options)
    assert (status, out, "cannot write" in err) == (2, "", True)


def test_names_stay_text_in_plots(result, tmp_path):
    with plt.rc_context({"svg.fonttype": "none"}):
        igdoe.plot_gantt(result).figure.savefig(tmp_path / "gantt.svg")
    drawn = (tmp_path / "gantt.svg").read_text()
    assert all(text in drawn for text in ("$x$", "$a$: makespan", "critical path", "=1+1"))
    _, ax = plt.subplots()
    assert igdoe.plot_convergence(result, ax) is ax
    assert "switch to o1_critical_path" in [text.get_text() for text in ax.get_legend().texts]


def test_the_text_chart():
    chart = igdoe.text_chart(igdoe.Schedule(igdoe.Instance([[1, 3], [2, 1]]), [0, 1]), width=5)
    assert chart == "1 |122..|\n2 |.1112|\n  0     5"


def test_the_solve_command(igdoe_cli, tmp_path):
    (tmp_path / "noisy.py").write_text("def destroy(s, t, r):\n    print('hi')\n    return s[:2]")
    files = [tmp_path / name for name in ("plan.csv", "gantt.png", "course.pdf")]
    status, out, _ = igdoe_cli(
        *("solve", "ta051", "--max-iterations", 2, "--seed", 3, "--json", "--operators", tmp_path),
        *("--out", files[0], "--gantt", files[1], "--convergence", files[2]),
    )
    assert (status, json.loads(out)["iterations"], json.loads(out)["seed"]) == (0, 2, 3)
    assert [path.read_bytes()[:4] for path in files] == [b"posi", b"\x89PNG", b"%PDF"]
    out = igdoe_cli("solve", "ta051", "--time-limit", 0, "--initial", files[0])[1]
    assert all(word in out for word in ("makespan", "gap", "sequence"))
    status, _, err = igdoe_cli("solve", "ta999")
    assert (status, err.startswith("igdoe: error: ta999: no such file")) == (2, True)
