import csv
import json
import os

import matplotlib.pyplot as plt
import pytest
from helpers import random_times, simulate

import igdoe

NAMES = ["=1+1", "$x$", r"$\bad{$", "ü", "'q"]


@pytest.fixture
def result():
    instance = igdoe.Instance(random_times(5, 3) / 10, "$a$", NAMES, ["@cut", "_weld", "$"])
    yield igdoe.solve(instance, "ig-doe", max_iterations=9, threshold=2, seed=1, operators="table1")
    plt.close("all")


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
