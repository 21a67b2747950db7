import random
import re
import threading
import time
from collections import Counter
from itertools import product

import pytest
from chat_server import chat_server, prompt, role, scripted
from helpers import RANDOM_TWO, ROOT, start, wait_for
from run_folders import TINY, by_key, ensemble, journal

import igdoe


def test_a_stage_of_the_papers_size(evolve, tmp_path):
    sizes = ["--evaluations", 76, "--initial", 30, "--population", 10, "--max-operators", 1]
    status, out, _, bodies = evolve(*sizes)
    candidates, scores = by_key(tmp_path, "candidate"), by_key(tmp_path, "score")
    origins = Counter(candidate["origin"] for candidate in candidates.values())
    assert (status, origins) == (0, {"seed": 1, "initial": 30, "crossover": 30, "mutation": 15})
    calls = Counter(map(role, bodies))
    assert calls == {"initial": 30, "short": 30, "crossover": 30, "long": 3, "mutation": 15}
    assert "108 chat calls" in evolve(*sizes, "--dry-run")[1]
    assert {(role(b) == "initial", b["temperature"]) for b in bodies} == {(True, 1.3), (False, 1)}
    assert "10800 prompt and 1080 reply tokens" in out
    assert "the module 'os' is not allowed" in (tmp_path / "report.md").read_text()

    def fitness(name):
        return scores[f"1/1/{name}"]["arpd"]

    chats = by_key(tmp_path, "chat")

    def asked(key):
        return chats[key]["messages"][1]["content"]

    def said(key):
        return chats[key]["reply"]["text"].partition("</think>")[2]

    assert candidates["s1_seed"]["source"].strip() in asked("s1_g0_initial/0")
    assert all(word in asked("s1_g0_initial/0") for word in ("Vectorise", "SciPy", "heapq"))
    for g, k in product((1, 2, 3), range(10)):
        worse, better = candidates[f"s1_g{g}_crossover_{k + 1}"]["parents"]
        assert fitness(worse) > fitness(better)
        for step in ("short_reflection", "crossover"):
            shown = re.findall(r"```python\n(.*?)```", asked(f"s1_g{g}_{step}/{k}"), re.S)
            assert shown == [candidates[worse]["source"], candidates[better]["source"]]
        hint = said(f"s1_g{g}_short_reflection/{k}")
        assert hint in asked(f"s1_g{g}_crossover/{k}") and hint in asked(
            f"s1_g{g}_long_reflection/0"
        )
    assert said("s1_g1_long_reflection/0") in asked("s1_g2_long_reflection/0")
    (elite,) = candidates["s1_g3_mutation_1"]["parents"]
    earlier = [fitness(name) for name in candidates if "g3_mutation" not in name]
    assert fitness(elite) == min(value for value in earlier if value is not None)
    assert said("s1_g3_long_reflection/0") in asked("s1_g3_mutation/0")
    assert candidates[elite]["source"] in asked("s1_g3_mutation/0")


def test_stages_go_on_while_they_improve(evolve, tmp_path):
    status, out, _, bodies = evolve("--max-operators", 6, "--concurrency", 1, "--seed", 2)
    finals = {}
    for key, record in by_key(tmp_path, "score").items():
        stage, level, name = key.split("/")
        if level == "2":
            finals.setdefault(int(stage), []).append((record["arpd"], name))
    best = [min(scores, key=lambda pair: pair[0]) for scores in finals.values()]
    *kept, last = [arpd for arpd, _ in best]
    assert (status, "did not improve" in out) == (0, True)
    assert len(kept) >= 2 and kept == sorted(set(kept), reverse=True) and last >= kept[-1]
    assert list(ensemble(tmp_path)) == [f"o{k}_{name}.py" for k, (_, name) in enumerate(best[:-1])]
    states = [re.findall(r"summary-note", prompt(b)) for b in bodies if role(b) == "mutation"]
    assert sorted(set(map(len, states))) == list(range(len(best)))
    options = {"max_iterations": 14, "seed": 3, "threshold": 1, "operators": tmp_path / "ensemble"}
    gaps = [igdoe.solve(name, "ig-doe", **options).gap for name in ("ta021", "ta051")]
    assert sum(gaps) / 2 == pytest.approx(kept[-1])


def test_without_state(evolve):
    bodies = evolve("--variant", "no-state", "--max-operators", 2)[3]
    assert len(bodies) == 2 * 15
    assert not [b for b in bodies if role(b) == "summary" or "ensemble holds" in prompt(b)]


def test_without_coeval_candidates_are_scored_alone(evolve, tmp_path):
    evolve("--variant", "no-coeval", "--max-operators", 2)
    second = [r for key, r in by_key(tmp_path, "score").items() if key.startswith("2/1/")]
    assert {record["calls"] for record in second if not record["fault"]} == {14}


@pytest.mark.parametrize(
    ("options", "files", "function"),
    [
        (["--variant", "no-stages"], 4, "destroy_4"),
        (["--variant", "reevo"], 1, "def destroy("),
        (["--variant", "reevo", "--target", "local-search"], 1, "def local_search("),
    ],
)
def test_variants_of_one_stage(evolve, tmp_path, options, files, function):
    status, _, _, bodies = evolve(*options)
    assert (status, len(bodies), len(ensemble(tmp_path))) == (0, 15, files)
    assert all(function in text for text in [prompt(bodies[0]), *ensemble(tmp_path).values()])
    assert sum(not record["fault"] for record in journal(tmp_path, "score")) > 6


def test_a_model_that_writes_no_valid_code(evolve, tmp_path):
    status, out, err, _ = evolve("--max-operators", 1, answer=lambda *_: "I cannot do that.")
    assert "no valid candidate" in err
    assert (status, (tmp_path / "ensemble").exists()) == (1, False)
    assert len(journal(tmp_path, "candidate")) == 11
    assert "No candidate was valid" in out and "syntax" in out


def refusing(message, when):
    otherwise = scripted()
    return lambda body, _: (400, {"error": message}, {}) if when(body) else otherwise(body, _)


def test_a_flagged_prompt_costs_its_candidates_and_is_not_sent_again(evolve, tmp_path):
    options = ["--max-operators", 1, "--evaluations", 20, "--population", 10]
    answer = refusing("invalid_prompt", lambda body: role(body) == "mutation")
    status, out, _, bodies = evolve(*options, answer=answer)
    assert (status, sum(role(body) == "mutation" for body in bodies)) == (0, 5)
    assert "content filter refused the prompt" in out
    assert evolve(*options, answer=answer)[3] == []


@pytest.mark.parametrize("message", ["invalid_prompt", "prompt is too long"])
def test_a_server_that_takes_no_prompt_stops_the_run_and_nothing_is_kept(evolve, tmp_path, message):
    options = ["--max-operators", 1, "--initial", 9, "--concurrency", 1]
    status, _, err, bodies = evolve(*options, answer=refusing(message, lambda _: True))
    assert (status, len(bodies), message in err, journal(tmp_path, "chat")) == (2, 5, True, [])
    status, _, _, bodies = evolve(*options)
    assert (status, sum(role(body) == "initial" for body in bodies)) == (0, 9)


@pytest.mark.parametrize(("message", "again"), [("invalid_prompt", 1), ("prompt is too long", 6)])
def test_several_lost_in_a_row_stop_a_run_that_was_going_well(evolve, message, again):
    options = ["--max-operators", 1, "--evaluations", 15, "--initial", 8, "--population", 6]
    options += ["--concurrency", 1]
    status, _, err, _ = evolve(*options, answer=refusing(message, lambda b: role(b) == "short"))
    assert (status, "prompt after prompt was lost" in err) == (2, True)
    status, _, _, bodies = evolve(*options)
    assert (status, sum(role(body) == "short" for body in bodies)) == (0, again)


def test_a_cap_counts_thinking_tokens(evolve):
    usage = {"prompt_tokens": 100, "completion_tokens": 10, "total_tokens": 6000}
    answer = {"choices": [{"message": {"content": RANDOM_TWO}}], "usage": usage}
    assert len(evolve("--max-tokens", 10_000, "--concurrency", 1, answer=lambda *_: answer)[3]) == 2


def test_identical_code_is_run_once(evolve, tmp_path):
    evolve("--max-operators", 1, answer=lambda *_: RANDOM_TWO)
    # Two codes on every level, the baseline's trial and its run on the sample, and the check.
    assert len(journal(tmp_path, "run")) == 2 * (4 + 1 + 2) + (4 + 1) + 2 * 2


def test_caps_stop_cleanly_and_the_run_resumes(evolve, tmp_path):
    options = ["--max-operators", 1, "--concurrency", 1, "--input-price", 1, "--output-price", 10]
    status, out, _, first = evolve(*options, "--max-tokens", 300)
    assert (status, len(first), "cap of 300 tokens" in out) == (0, 3, True)
    _, out, _, second = evolve(*options, "--max-cost", 0.0009)
    assert (len(second), "cost of 0.0010" in out) == (2, True)
    assert len(evolve(*options)[3]) == 10
    finished = (tmp_path / "journal.jsonl").read_bytes()
    assert evolve(*options)[3] == []
    status, _, err, _ = evolve(*options, "--seed", 2, "--model", "other")
    assert (status, "seed (was 1, now 2); model" in err) == (2, True)
    assert (tmp_path / "journal.jsonl").read_bytes() == finished


def test_a_wrong_model_can_be_corrected_and_the_key_stays_secret(evolve, tmp_path, monkeypatch):
    monkeypatch.setenv("MY_KEY", "sk-secret-0123456789")
    options = ["--max-operators", 1, "--api-key-env", "MY_KEY"]

    def echo(body, handler):
        text = f"# {handler.headers['Authorization']}\n{RANDOM_TWO}"
        return text if body["model"] == "scripted" else (404, {"error": text}, {})

    failed, passed = evolve(*options, "--model", "typo", answer=echo), evolve(*options, answer=echo)
    assert (failed[0], passed[0]) == (2, 0)
    written = [path.read_text("latin-1") for path in tmp_path.rglob("*.*")]
    assert "Bearer [key]" in "".join(written)
    assert "sk-secret" not in "".join([*written, *failed[1:3], *passed[1:3]])


def test_concurrency_is_bounded_and_prompts_can_be_replaced(evolve, tmp_path):
    (tmp_path / "knowledge.txt").write_text("Prefer $$5 jobs.")
    gate, inside, most = threading.Barrier(2), [], []

    def answer(*_):
        inside.append(1)
        gate.wait(10)
        most.append(len(inside))
        time.sleep(0.02)
        inside.pop()
        return RANDOM_TWO

    options = ["--max-operators", 1, "--evaluations", 5, "--concurrency", 2, "--prompts", tmp_path]
    assert "Prefer $5 jobs." in prompt(evolve(*options, answer=answer)[3][0])
    assert max(most) == 2
    (tmp_path / "knowledge.txt").write_text("$typo")
    assert "$typo is unknown" in evolve(*options)[2]


def test_ten_kills_end_with_the_same_ensemble(scoe_cli, tmp_path):
    rng, whole, broken = random.Random(3), tmp_path / "whole", tmp_path / "broken"
    path = broken / "journal.jsonl"
    with chat_server(scripted(repeatable=True)) as server:
        command = ["evolve", *TINY, "--base-url", server.url, "--concurrency", 1, "--out"]
        assert scoe_cli(*command, whole)[0] == 0
        calls, size = len(server.bodies), (whole / "journal.jsonl").stat().st_size
        for kill, share in enumerate(sorted(rng.uniform(0, 0.8) for _ in range(10))):
            process = start("-m", "sandbox", *command, broken)
            goal = max(share * size, path.stat().st_size if kill else 0)
            wait_for(lambda goal=goal: path.exists() and path.stat().st_size > goal)
            process.kill()
            process.communicate()
            assert process.returncode == -9
            if kill % 3 == 0:
                path.write_bytes(path.read_bytes() + b'{"type": "chat", "key": "s1')
        assert scoe_cli(*command, broken)[0] == 0
    assert ensemble(broken) == ensemble(whole)
    reports = [(folder / "report.md").read_text() for folder in (broken, whole)]
    assert len({re.sub(r"\S+ CPU-minutes", "", text) for text in reports}) == 1
    assert len(server.bodies) <= 2 * calls + 10  # a kill can lose the one call under way
    for kind in ("chat", "run"):
        assert len(journal(broken, kind)) == len(by_key(broken, kind))


def test_a_second_process_is_refused(scoe_cli, tmp_path):
    release = threading.Event()
    with chat_server(lambda *_: release.wait(30) and "") as server:
        command = ["evolve", *TINY, "--base-url", server.url, "--out", tmp_path]
        first = start("-m", "sandbox", *command)
        wait_for(lambda: server.bodies)
        status, _, err = scoe_cli(*command)
        first.send_signal(2)
        assert "the same command resumes" in first.communicate(timeout=20)[1]
        release.set()
    assert (status, "in use by another process" in err) == (2, True)


def test_select_needs_no_model(scoe_cli, tmp_path):
    candidates = sorted((ROOT / "examples" / "candidates").glob("*.py"))
    options = [*TINY[:-2], "--max-operators", 2, "--out", tmp_path]
    assert scoe_cli("select", *candidates, *options)[0] == 0
    first = [r for key, r in by_key(tmp_path, "score").items() if key.startswith("1/1/")]
    assert len(first) == len(candidates) >= 24
    assert not any(record["fault"] for record in first)
    assert set(ensemble(tmp_path).values()) <= {path.read_text() for path in candidates}
    assert "other settings: candidates" in scoe_cli("select", *candidates[1:], *options)[2]


def test_the_dry_run_of_the_paper_needs_no_download(scoe_cli, tmp_path):
    out = scoe_cli("evolve", "--preset", "paper", "--dry-run", "--out", tmp_path / "run")[1]
    assert "10090 runs, 1,009 CPU-hours" in out  # 77 * 10 * 5 + (10 * 10 + 2 * 2) * 60, of 360 s
    assert not list(tmp_path.iterdir())
