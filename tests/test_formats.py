"""Files as each format version wrote them. They must open in every later release: never edit them.

The journal's replies come from the scripted server.
"""

import pickle
import shutil

import pytest
from chat_server import chat_server
from helpers import ROOT, run_python

import igdoe
from igdoe.study.rows import read_rows

V1 = ROOT / "tests/formats/v1"
EVOLVE = "evolve --preset smoke --instances ta021 --model scripted --max-operators 1"
EVOLVE += " --evaluations 5 --initial 2 --population 1 --mutation-rate 1 --concurrency 1"


@pytest.mark.parametrize("name", ["schedule.csv", "schedule.json"])
def test_schedules(name):
    verdict = igdoe.check(ROOT / "instances/tiny.csv", V1 / name)
    assert (verdict.ok, verdict.makespan) == (True, 34)


def test_bench_results(igdoe_cli, tmp_path):
    out = shutil.copy(V1 / "results.csv", tmp_path)
    assert igdoe_cli("bench", "ta001", "--algorithms", "neh", "--out", out)[0] == 0
    assert (tmp_path / "results.csv").read_bytes() == (V1 / "results.csv").read_bytes()
    assert [row.makespan for row in read_rows(V1 / "results.csv")] == [1286]


def test_a_run_folder_resumes_with_nothing_left_to_do(scoe_cli, tmp_path):
    shutil.copy(V1 / "journal.jsonl", tmp_path)
    with chat_server(lambda *_: "") as server:
        assert scoe_cli(*EVOLVE.split(), "--out", tmp_path, "--base-url", server.url)[0] == 0
    assert server.bodies == []
    assert (tmp_path / "journal.jsonl").read_bytes() == (V1 / "journal.jsonl").read_bytes()
    assert igdoe.solve("ta021", max_iterations=1, operators=tmp_path / "ensemble").iterations == 1


def test_a_program_for_the_first_release_prints_what_it_printed_then(tmp_path):
    done = run_python(V1 / "program.py", cwd=tmp_path)
    assert done.stdout == (V1 / "program.txt").read_text(), done.stderr


def test_pickles():
    names = ("instance", "result", "schedule")
    instance, result, schedule = (pickle.loads((V1 / f"{n}.pickle").read_bytes()) for n in names)
    assert instance.times.tolist() == [[6, 6, 2], [8, 3, 2], [6, 4, 5], [9, 9, 1]]
    assert (result.jobs, result.trace[-1].makespan) == (["D", "C", "A", "B"], 34)
    assert "34 (proven optimal)" in str(result)
    assert result.to_dict()["instance"] == "tiny"
    assert schedule.idle_time.tolist() == [5, 12, 24]
    assert not any(a.flags.writeable for a in (instance.times, result.instance.times, schedule.end))


def test_runs_of_tuned_from_another_release_are_kept_and_named(igdoe_cli, tmp_path, monkeypatch):
    out = tmp_path / "results.csv"
    out.write_text((V1 / "results.csv").read_text().replace(",neh,", ",tuned,"))
    status, _, errors = igdoe_cli("bench", "ta001", "--seeds", "2", "--out", out)
    assert status == 0
    assert "1 run of tuned came from igdoe 0.1.0" in errors
    rows = read_rows(out)
    assert [(row.makespan, row.release) for row in rows] == [
        (1286, "0.1.0"),
        (1278, igdoe.__version__),
    ]
    assert "1 run of tuned came from igdoe 0.1.0" in igdoe_cli("report", out)[2]
    assert "came from" not in igdoe_cli("report", V1 / "results.csv")[2]  # NEH never changes


def test_a_renamed_tuned_records_its_release_too(tmp_path, monkeypatch):
    def bench():
        return igdoe.bench(["ta001"], {"ours": "tuned"}, max_iterations=1, out=tmp_path / "r.csv")

    first, release = bench(), igdoe.__version__
    monkeypatch.setattr(igdoe, "__version__", "9.0.0")
    with pytest.warns(UserWarning, match=f"1 run of ours came from igdoe {release}"):
        assert bench() == first
