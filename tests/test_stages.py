"""What decides a stage, what a run can build on, and what it leaves in its folder."""

import re
import signal
import threading
from collections import Counter

import numpy as np
import pytest
from chat_server import chat_server, prompt, role, scripted
from helpers import RANDOM_TWO, ROOT, start, wait_for
from run_folders import TINY, by_key, ensemble, journal, runs
from scipy import stats

import igdoe

FIRST_JOB = "def destroy(sequence, times, rng):\n    return sequence[:1]\n"


@pytest.fixture
def select(scoe_cli, tmp_path, no_plot):
    def run(sources, *options, out="run"):
        (tmp_path / "in").mkdir(exist_ok=True)
        for name, source in sources.items():
            (tmp_path / "in" / f"{name}.py").write_text(source)
        tiny = ["--instances", "ta021", "ta051", "--max-iterations", 20, "--threshold", 1]
        return scoe_cli("select", tmp_path / "in", *tiny, "--out", tmp_path / out, *options)

    return run


def copies(count):
    """Of one operator. Each wastes other random numbers, so they differ by luck alone."""
    body = "    rng.random({})\n    return"
    return {f"copy{k}": RANDOM_TWO.replace("    return", body.format(k)) for k in range(count)}


def test_quick_adds_no_copy_unless_it_is_told_to(select, tmp_path):
    status, out, *_ = select(copies(4), "--max-operators", 2)
    assert (status, len(ensemble(tmp_path / "run"))) == (0, 1)
    assert "stage 2 did not improve" in out and "within noise" in out
    paid = len(journal(tmp_path / "run", "run"))
    select(copies(4), "--max-operators", 2, "--append", "always")
    assert (len(ensemble(tmp_path / "run")), len(journal(tmp_path / "run", "run"))) == (2, paid)
    assert "append (was always, now confirmed)" in select(copies(4), "--max-operators", 2)[2]


@pytest.mark.parametrize("rule", ["better", "confirmed"])
def test_a_real_gain_is_appended_and_the_report_gives_its_interval(select, tmp_path, rule):
    given = tmp_path / "o0_stuck.py"
    given.write_text(FIRST_JOB)
    options = ["--ensemble", given, "--max-operators", 2, "--append", rule, "--check-runs", 6]
    out = select({"two": RANDOM_TWO, "same": FIRST_JOB}, *options, "--max-iterations", 60)[1]
    assert list(ensemble(tmp_path / "run")) == ["o0_given0_stuck.py", "o1_two.py"]

    rows = runs(tmp_path / "run")
    seeds = {
        level: {r["seed"] for r in rows if r["level"] == level} for level in ("sample", "full")
    }
    fresh = [row for row in rows if (row["level"], row["candidate"]) == ("check", "two")]
    assert len(fresh) == 12
    assert {row["seed"] for row in fresh}.isdisjoint(seeds["sample"] | seeds["full"])

    def again(**search):
        cases = [(row["instance"], int(row["seed"])) for row in fresh]
        return np.array([igdoe.solve(n, max_iterations=60, seed=s, **search).gap for n, s in cases])

    ours = again(algorithm="ig-doe", operators=tmp_path / "run/ensemble", threshold=1)
    assert [float(row["rpd"]) for row in fresh] == pytest.approx(ours, abs=1e-5)
    for name, theirs in [
        ("the ensemble without it", again(algorithm="ig-doe", operators=given)),
        ("random removal", again(algorithm="ig")),
    ]:
        low, high = stats.ttest_rel(theirs, ours).confidence_interval()
        shown = re.search(rf"{name} .* (\S+) ± (\S+)", out).groups()
        assert list(map(float, shown)) == pytest.approx(
            [(high + low) / 2, (high - low) / 2], 0, 1e-3
        )


def test_a_race_takes_fewer_runs_and_stays_within_the_forecast(select, tmp_path):
    sources = {**copies(5), "stuck": FIRST_JOB}
    counts = {}
    for flag in ("--race", "--no-race"):
        select(sources, "--max-operators", 1, flag, out=flag)
        counts[flag] = len(runs(tmp_path / flag))
        forecast = select(sources, "--max-operators", 1, flag, "--dry-run", out=flag)[1]
        assert counts[flag] <= int(re.search(r"(\d+) runs", forecast)[1])
    assert counts["--race"] < counts["--no-race"] == 6 * 2 * (2 + 5) + 2 * 2 + 2 * 2 * 4


def test_a_winner_that_fails_on_fresh_seeds_gives_way(select, tmp_path):
    # The first number of seed 4, which only the check uses.
    fails = f"    assert rng.random() != {np.random.default_rng(4).random()}\n    return"
    sources = {"late": RANDOM_TWO.replace("    return", fails), "stuck": FIRST_JOB}
    out = select(sources, "--preset", "smoke", "--max-operators", 1, "--max-iterations", 60)[1]
    assert list(ensemble(tmp_path / "run")) == ["o0_stuck.py"]
    assert "AssertionError" in out


def test_select_without_coeval_scores_each_alone(select, tmp_path):
    options = ["--preset", "smoke", "--variant", "no-coeval", "--append", "always"]
    select(copies(3), *options)
    rows = [row for row in runs(tmp_path / "run") if row["level"] == "full"]
    assert {row["calls"] for row in rows} == {"20"}
    alone = Counter()
    for row in rows:
        alone[row["candidate"]] += float(row["rpd"]) * (row["stage"] == "1")
    ranked = sorted(alone, key=alone.get)
    assert list(ensemble(tmp_path / "run")) == [f"o{k}_{n}.py" for k, n in enumerate(ranked)]


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (["--ensemble", "table1"], "counts the 4 of --ensemble too; give 5 or more"),
        (["--ensemble", "selected", "--variant", "reevo"], "no ensemble to start from"),
        (["--ensemble", "nowhere"], "no such file or folder"),
        (["--ensemble", ROOT / "examples/quick_solve.py"], "forbidden"),
        (["--exchange", "somewhere"], "--exchange or --base-url, not both"),
        (["--check-runs", 0], "--check-runs must be a whole number, at least 1"),
    ],
)
def test_bad_options_cost_nothing(evolve, tmp_path, options, cause):
    status, _, err, bodies = evolve(*options)
    assert (status, bodies, list(tmp_path.iterdir())) == (2, [], [])
    assert cause in err


def test_a_finished_run_is_extended_with_nothing_paid_twice(scoe_cli, tmp_path, no_plot):
    whole, steps = tmp_path / "whole", tmp_path / "steps"
    with chat_server(scripted(repeatable=True)) as server:
        command = ["evolve", *TINY, "--append", "always", "--base-url", server.url]
        scoe_cli(*command, "--out", whole, "--max-operators", 2)
        calls = len(server.bodies)
        for size in (1, 2):
            assert scoe_cli(*command, "--out", steps, "--max-operators", size)[0] == 0
        assert "max_operators (was 2" in scoe_cli(*command, "--out", steps, "--max-operators", 1)[2]
    assert (ensemble(steps), len(server.bodies)) == (ensemble(whole), 2 * calls)
    assert len(journal(steps, "run")) == len(journal(whole, "run"))


def test_wider_numbers_leave_no_second_copy_of_an_operator(select, tmp_path):
    for size in (1, 11):
        select(copies(2), "--preset", "smoke", "--append", "always", "--max-operators", size)
    assert [name[:4] for name in ensemble(tmp_path / "run")] == ["o00_", "o01_"]


def test_an_invalid_candidate_goes_back_once_with_its_error(evolve, tmp_path):
    def answer(body, _):
        if role(body) == "repair" and "1 / 0" in prompt(body):
            return FIRST_JOB
        return RANDOM_TWO.replace("2", "1 / 0") if role(body) == "initial" else "import os"

    bodies = evolve("--repair", "--max-operators", 1, answer=answer)[3]
    repairs = [prompt(body) for body in bodies if role(body) == "repair"]
    assert len(repairs) == 10 and len(by_key(tmp_path, "candidate")) == 11 + 10
    assert all("ZeroDivisionError" in text for text in repairs[:4])
    assert all("defines no function named destroy" in text for text in repairs[4:])
    repaired = by_key(tmp_path, "candidate")["s1_g0_initial_repair_2"]
    assert (repaired["parents"], repaired["source"]) == (["s1_g0_initial_2"], FIRST_JOB)


@pytest.mark.parametrize(("preset", "repairs"), [("quick", 1), ("paper", 0)])
def test_the_paper_has_no_repair(scoe_cli, tmp_path, preset, repairs):
    with chat_server(lambda *_: "import os") as server:
        options = ["--preset", preset, "--evaluations", 2, "--max-operators", 1, "--out", tmp_path]
        scoe_cli("evolve", *TINY, *options, "--base-url", server.url)
    assert sum(role(body) == "repair" for body in server.bodies) == repairs


def test_prompts_say_how_candidates_are_judged(scoe_cli, tmp_path):
    command = ["evolve", "--preset", "paper", "--instances", "ta021", "ta051", "--model", "any"]
    command += ["--max-iterations", 5, "--sample-runs", 1, "--full-runs", 1, "--evaluations", 5]
    command += ["--initial", 2, "--population", 2, "--ensemble", "selected", "--max-operators", 2]
    with chat_server(scripted()) as server:
        scoe_cli(*command, "--out", tmp_path, "--base-url", server.url)
    facts = ["20 x 20, 50 x 20", "5 iterations", "223 for 20 jobs, 141 for 50 jobs", "cooperative"]
    for body in server.bodies[1:]:  # after the summary
        assert [fact for fact in facts if fact not in prompt(body)] == []
    assert {"short", "long", "crossover"} < set(map(role, server.bodies))
    assert len(prompt(server.bodies[1])) < 4000


def test_the_reflector_explains_only_what_is_beyond_noise(evolve, tmp_path):
    sources = iter([FIRST_JOB, *copies(3).values()])
    options = ["--max-operators", 1, "--concurrency", 1, "--population", 10, "--evaluations", 15]
    options += ["--sample", 2, "--sample-runs", 4, "--max-iterations", 60]
    evolve(*options, answer=lambda *_: next(sources, "nothing"))
    rpd = {}
    for row in runs(tmp_path):
        if row["level"] == "sample":
            rpd.setdefault(row["candidate"], []).append(float(row["rpd"]))
    chats, candidates, told = by_key(tmp_path, "chat"), by_key(tmp_path, "candidate"), set()
    for k in range(10):
        worse, better = candidates[f"s1_g1_crossover_{k + 1}"]["parents"]
        is_real = bool(stats.ttest_rel(rpd[worse], rpd[better]).pvalue < 0.05)
        assert (
            "explains the difference" in prompt(chats[f"s1_g1_short_reflection/{k}"])
        ) == is_real
        assert ("did clearly better" in prompt(chats[f"s1_g1_crossover/{k}"])) == is_real
        told.add(is_real)
    assert told == {True, False}


def test_the_folder_is_current_while_it_runs_and_after_sigterm(tmp_path):
    release, otherwise = threading.Event(), scripted()

    def answer(body, _):
        return release.wait(30) and "" if role(body) == "mutation" else otherwise(body, _)

    with chat_server(answer) as server:
        process = start(
            "-m", "sandbox", "evolve", *TINY, "--base-url", server.url, "--out", tmp_path
        )
        wait_for(lambda: any(role(body) == "mutation" for body in server.bodies))
        files = {path.stem: path.read_text() for path in (tmp_path / "candidates").iterdir()}
        assert files == {key: r["source"] for key, r in by_key(tmp_path, "candidate").items()}
        assert "s1_g1_crossover" in (tmp_path / "runs.csv").read_text()
        assert "has not ended" in (tmp_path / "report.md").read_text()
        assert (tmp_path / "convergence.png").read_bytes().startswith(b"\x89PNG")
        process.send_signal(signal.SIGTERM)
        err = process.communicate(timeout=20)[1]
        release.set()
    assert (process.returncode, "Traceback" in err) == (130, False)
    assert re.search(r"generation 1: 9 of 11 candidates.* the best is .*CPU-minutes.* calls", err)
    assert re.search("interrupted.*Model: scripted", (tmp_path / "report.md").read_text(), re.S)
    assert "long-note" in (tmp_path / "lessons.md").read_text()


def test_users_text_stays_text_and_users_files_stay(select, tmp_path):
    (tmp_path / "run").mkdir()
    (tmp_path / "run/convergence.png").write_text("mine")
    status, _, err = select({"=1+1": RANDOM_TWO}, "--preset", "smoke", "--max-operators", 1)
    assert (status, (tmp_path / "run/convergence.png").read_text()) == (0, "mine")
    assert "convergence.png is not scoe's" in err
    assert runs(tmp_path / "run")[0]["candidate"] == "'=1+1"


def test_abbreviations_of_the_first_release(scoe_cli, tmp_path):
    dry = ["--out", tmp_path, "--dry-run"]
    assert scoe_cli("evolve", *dry, "--ex", "{}", "--a", "X", "--ap", "X", "--rep", 5)[0] == 0
    folder = ROOT / "examples/candidates"
    assert scoe_cli("select", folder, *dry, "--e", 2, "--c", 1, "--re")[0] == 0
