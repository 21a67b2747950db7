"""Files as each format version wrote them. They must open in every later release: never edit them.

The journal's replies come from the scripted server.
"""

import json
import pickle
import shutil

import pytest
from chat_server import chat_server
from helpers import ROOT, run_python
from run_folders import by_key, ensemble, journal

import igdoe
from igdoe.study.rows import read_rows

V1, V2 = ROOT / "tests/formats/v1", ROOT / "tests/formats/v2"
EVOLVE = "evolve --preset smoke --instances ta021 --model scripted --max-operators 1"
EVOLVE += " --evaluations 5 --initial 2 --population 1 --mutation-rate 1 --concurrency 1"
QUICK = EVOLVE.replace("smoke", "quick") + " --max-operators 2 --max-iterations 20 --threshold 1"
RACE = "evolve --preset quick --instances ta021 ta051 --model scripted --concurrency 1"
RACE += " --max-operators 2 --append always --evaluations 9 --initial 3 --population 2 --elites 3"
RACE += " --sample 1 --full-runs 2 --check-runs 1 --max-iterations 12 --threshold 1"


@pytest.mark.parametrize(
    "path",
    [*V1.glob("schedule.[cj]*"), *V2.glob("schedule.[cjx]*"), V2 / "result.json"],
    ids=lambda path: f"{path.parent.name}/{path.name}",
)
def test_schedules(path):
    verdict = igdoe.check(ROOT / "instances/tiny.csv", path)
    assert (verdict.ok, verdict.makespan) == (True, 34)


def test_bench_results_of_the_second_release(igdoe_cli, tmp_path):
    out = shutil.copy(V2 / "results.csv", tmp_path)
    methods = ["neh", "ig-doe:operators=evolved", "tuned"]
    command = ["bench", "ta001", "--algorithms", *methods, "--max-iterations", 5, "--out", out]
    status, _, errors = igdoe_cli(*command)
    assert (status, "1 run of tuned came from igdoe 0.2.0" in errors) == (0, True)
    assert (tmp_path / "results.csv").read_bytes() == (V2 / "results.csv").read_bytes()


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


@pytest.mark.parametrize("share", [0.05, 0.3, 0.7, 1])
def test_a_run_of_version_1_goes_on_under_its_rules_and_prompts(scoe_cli, tmp_path, share, no_plot):
    lines = (V1 / "quick/journal.jsonl").read_text().splitlines(keepends=True)
    (tmp_path / "journal.jsonl").write_text("".join(lines[: int(share * len(lines))]) + '{"ty')
    paid = {json.loads(line).get("key") for line in lines[: int(share * len(lines))]}
    left = [chat for chat in journal(V1 / "quick", "chat") if chat["key"] not in paid]
    replies = iter(left)
    with chat_server(lambda *_: next(replies)["reply"]["text"]) as server:
        command = [*QUICK.split(), "--out", tmp_path, "--base-url", server.url]
        assert scoe_cli(*command)[0] == 0
        assert "keeps its rules, without --race" in scoe_cli(*command, "--race")[2]
    assert [body["messages"] for body in server.bodies] == [chat["messages"] for chat in left]
    for kind in ("chat", "candidate"):
        assert journal(tmp_path, kind) == journal(V1 / "quick", kind)
    now, then = (
        [(r["key"], r["arpd"]) for r in journal(f, "score")] for f in (tmp_path, V1 / "quick")
    )
    assert now == then
    assert len(journal(tmp_path, "run")) == len(journal(V1 / "quick", "run"))
    assert list(ensemble(tmp_path)) == ["o0_s1_g1_crossover_1.py", "o1_s2_g1_mutation_1.py"]


def test_a_run_of_version_2_resumes_with_nothing_left_to_do(scoe_cli, tmp_path):
    shutil.copy(V2 / "journal.jsonl", tmp_path)
    with chat_server(lambda *_: "") as server:
        assert scoe_cli(*QUICK.split(), "--out", tmp_path, "--base-url", server.url)[0] == 0
    assert server.bodies == []
    for name in ("journal.jsonl", "runs.csv"):
        assert (tmp_path / name).read_bytes() == (V2 / name).read_bytes()


@pytest.mark.parametrize("share", [0.02, 0.3, 0.7])
def test_a_run_of_version_2_goes_on_with_its_prompts(scoe_cli, tmp_path, share, no_plot):
    lines = (V2 / "race/journal.jsonl").read_text().splitlines(keepends=True)
    kept = lines[: int(share * len(lines))]
    (tmp_path / "journal.jsonl").write_text("".join(kept))
    paid = {json.loads(line).get("key") for line in kept}
    left = [chat for chat in journal(V2 / "race", "chat") if chat["key"] not in paid]
    replies = iter(left)
    with chat_server(lambda *_: next(replies)["reply"]["text"]) as server:
        command = [*RACE.split(), "--out", tmp_path, "--base-url", server.url]
        assert scoe_cli(*command, "--accept", "metropolis")[0] == 0
        error = scoe_cli(*command, "--accept", "against-start")[2]
        assert "release 0.2.0 and keeps its rules, without --accept" in error
    assert [body["messages"] for body in server.bodies] == [chat["messages"] for chat in left]
    for kind in ("chat", "candidate", "score"):
        assert journal(tmp_path, kind) == journal(V2 / "race", kind)
    assert by_key(tmp_path, "run").keys() == by_key(V2 / "race", "run").keys()
    assert list(ensemble(tmp_path)) == ["o0_s1_g2_crossover_1.py", "o1_s2_g1_mutation_1.py"]


def test_a_run_of_a_later_version_is_refused(scoe_cli, tmp_path):
    (tmp_path / "journal.jsonl").write_text('{"format": "", "version": 4, "settings": {}}\n')
    status, _, err = scoe_cli(*QUICK.split(), "--out", tmp_path, "--exchange", tmp_path / "x")
    assert (status, "format version 4; this scoe reads 1 to 3" in err) == (2, True)


@pytest.mark.parametrize("release", [V1, V2], ids=["0.1.0", "0.2.0"])
def test_a_program_for_a_release_prints_what_it_printed_then(tmp_path, release):
    # On one core, since a report's columns follow the order in which the runs ended.
    start = "import os, runpy, sys; os.sched_getaffinity = lambda pid: {0}"
    start += "; runpy.run_path(sys.argv[1], run_name='__main__')"
    done = run_python("-c", start, release / "program.py", cwd=tmp_path)
    assert done.stdout == (release / "program.txt").read_text(), done.stderr


@pytest.mark.parametrize("release", [V1, V2], ids=["0.1.0", "0.2.0"])
def test_pickles(release):
    names = ("instance", "result", "schedule")
    stored = [(release / f"{name}.pickle").read_bytes() for name in names]
    instance, result, schedule = map(pickle.loads, stored)
    assert instance.times.tolist() == [[6, 6, 2], [8, 3, 2], [6, 4, 5], [9, 9, 1]]
    assert (result.jobs, result.trace[-1].makespan) == (["D", "C", "A", "B"], 34)
    assert "34 (proven optimal)" in str(result)
    assert result.to_dict()["instance"] == "tiny"
    assert isinstance(schedule, igdoe.Schedule)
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
    monkeypatch.setattr(igdoe.version, "__version__", "9.0.0")
    with pytest.warns(UserWarning, match=f"1 run of ours came from igdoe {release}"):
        assert bench() == first
