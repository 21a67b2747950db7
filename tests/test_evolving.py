"""SCOE from Python, and runs that fail. The models here are scripted functions, not LLMs."""

import re
import threading
import time
from functools import partial

import numpy as np
import pytest
from chat_server import chat_server, completion, prompt, scripted
from helpers import ROOT, run_python
from run_folders import by_key, ensemble, journal, runs

import igdoe
import sandbox
from sandbox import Code
from sandbox.isolation.messages import Caps
from sandbox.llm import waiting
from sandbox.llm.extraction import extract_code, without_quoted_parent
from sandbox.records import is_outdated
from sandbox.runs import plot

pytestmark = pytest.mark.usefixtures("no_plot", "short_trials")

TINY = {"preset": "smoke", "instances": ["ta021", "ta051"], "full_runs": 1, "check_runs": 1}
TINY |= {"max_iterations": 10, "threshold": 1, "max_operators": 1, "workers": 2}
FEW = TINY | {"evaluations": 4, "initial": 3}


def remove(count, first="pass"):
    return (
        f"def destroy(sequence, times, rng):\n    {first}\n"
        f"    return rng.permutation(sequence)[:{count}]\n"
    )


class Model:
    """Gives the `codes` in turn when it is asked for code. It keeps the prompts."""

    def __init__(self, *codes):
        self.codes, self.prompts, self.written = codes, [], 0

    def __call__(self, prompt):
        self.prompts.append(prompt)
        if "one fenced Python code block" not in prompt:
            return "Some advice."
        self.written += 1
        return f"```python\n{self.codes[(self.written - 1) % len(self.codes)]}```"


def test_a_function_evolves_an_ensemble_and_a_second_call_pays_nothing(tmp_path, box):
    model = Model(*map(remove, range(3, 9)))
    settings = TINY | {"max_operators": 2, "append": "always", "evaluations": 7, "initial": 2}
    run = sandbox.evolve(model, tmp_path, **settings)
    assert [code.source for code in run.ensemble] == list(ensemble(tmp_path).values())
    assert [(s.number, s.appended, len(s.candidates)) for s in run.stages] == [
        (1, True, 7),
        (2, True, 7),
    ]
    last = run.stages[-1]
    assert last.winner == run.ensemble[-1] and last.score == last.finalists[0]
    # The second level's seed is 2, and the second stage's fresh one is 4.
    again = partial(box.evaluate, instances=TINY["instances"], runs=1, max_iterations=10)
    assert again(last.winner, run.ensemble[0], seed=2, threshold=1)[0].arpd == last.score.arpd
    (alone,) = again(run.ensemble[0], seed=4)
    (together,) = again(last.winner, run.ensemble[0], seed=4, threshold=1)
    assert last.gain.mean == pytest.approx(alone.arpd - together.arpd)
    assert "Finalists" in str(run) and not run.failed
    assert all(name in run._repr_html_() for name in (last.winner.name, "<table", "fresh seeds"))

    paid, stored = len(model.prompts), (tmp_path / "journal.jsonl").read_bytes()
    assert sandbox.evolve(model, str(tmp_path), **settings) == run
    assert (len(model.prompts), (tmp_path / "journal.jsonl").read_bytes()) == (paid, stored)


@pytest.mark.parametrize(
    ("failure", "expected", "concurrency"),
    [
        (lambda: 1 / 0, r"the model 'flaky' raised ZeroDivisionError.*same call resumes", 1),
        (lambda: exit(3), "raised SystemExit", 2),
        (lambda: None, "must return text, not NoneType", 1),
    ],
)
def test_a_failing_function_loses_nothing(failure, expected, concurrency, tmp_path):
    model, lock = Model(remove(3), remove(4), remove(5)), threading.Lock()

    def flaky(prompt):
        with lock:
            return model(prompt) if model.written < 2 else failure()

    with pytest.raises(igdoe.InputError, match=expected):
        sandbox.evolve(flaky, tmp_path, concurrency=concurrency, **FEW)
    assert "because of an error" in (tmp_path / "report.md").read_text()
    assert len(sandbox.evolve(model, tmp_path, **FEW).ensemble) == 1
    assert len(model.prompts) == 3


def test_a_function_is_called_in_the_callers_thread_and_ctrl_c_passes(tmp_path):
    threads = []

    def interrupted(prompt):
        threads.append(threading.current_thread())
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        sandbox.evolve(interrupted, tmp_path, **FEW)
    assert threads == [threading.current_thread()]
    assert "interrupted" in (tmp_path / "report.md").read_text()


async def awaited(prompt):
    return prompt


@pytest.mark.parametrize(
    ("model", "settings", "cause"),
    [
        (Model(), {"max_operator": 2}, "no setting max_operator; did you mean max_operators"),
        (Model(), {"version": 1}, "no setting version"),
        (Model(), {"preset": "fast"}, "preset must be one of smoke, quick, paper"),
        (Model(), {"append": "never"}, "append must be one of better, confirmed, always"),
        (Model(), {"accept": max}, "accept must be one of metropolis, against-start"),
        (Model(), {"race": "no"}, "race must be True or False"),
        (Model(), {"elites": 2.5}, "elites must be a whole number"),
        (Model(), {"base_url": "http://127.0.0.1:1"}, "does not apply where the model is a func"),
        (lambda: "", {}, "must take one argument"),
        (awaited, {}, "is async"),
        (7, {}, "a function or a name, not int"),
        ("http://127.0.0.1:1/v1", {}, "address as --base-url"),
    ],
)
def test_bad_settings_are_refused_before_anything_is_made(model, settings, cause, tmp_path):
    with pytest.raises(igdoe.InputError, match=cause):
        sandbox.evolve(model, tmp_path / "run", **settings)
    assert not (tmp_path / "run").exists()


def test_the_command_and_the_function_share_a_run(evolve, tmp_path):
    assert evolve("--max-operators", 1, "--evaluations", 3)[0] == 0
    settings = TINY | {"sample": 1, "max_iterations": 14, "evaluations": 3, "repair": False}
    with chat_server(scripted()) as server:
        run = sandbox.evolve("scripted", tmp_path, base_url=server.url, **settings)
    assert (server.bodies, len(run.ensemble)) == ([], 1)


def test_select_takes_texts_matrices_and_numpys_numbers(tmp_path):
    times = np.random.default_rng(1).integers(1, 99, (20, 8))
    settings = TINY | {"instances": [times], "seed": np.int64(2), "race": np.False_}
    settings |= {"max_iterations": np.int32(10), "temperature_factor": np.float32(0.5)}
    run = sandbox.select([remove(3), remove(5), "greedy"], tmp_path, **settings)
    names = {score.name for score in run.stages[0].candidates}
    assert names == {"operator_1", "operator_2", "o0_largest_savings"}
    assert "3 candidates" in str(sandbox.select([remove(1)] * 3, "x", dry_run=True, **settings))
    with pytest.raises(igdoe.InputError, match="must be fit for a file"):
        sandbox.select(Code("../up", remove(3)), tmp_path / "other", **settings)
    with pytest.raises(igdoe.InputError, match="no setting repair"):
        sandbox.select(remove(3), tmp_path / "other", repair=True)


def test_local_searches_can_be_evaluated_and_selected(scoe_cli, tmp_path):
    head = "from igdoe import insertion\n\ndef local_search(sequence, times, rng):\n"
    (tmp_path / "idle.py").write_text(f"{head}    return sequence")
    (tmp_path / "first.py").write_text(
        f"{head}    job, *rest = sequence.tolist()\n"
        "    rest.insert(int(insertion(times, rest, job).argmin()), job)\n    return rest"
    )
    idle = igdoe.solve("ta051", "ig", None, 10, 1, local_search=lambda sequence, *_: sequence)
    options = ["--target", "local-search", "--instances", "ta051", "--max-iterations", 10]
    out = scoe_cli("evaluate", tmp_path, *options, "--runs", 1, "--format", "csv")[1]
    assert f"idle,{idle.gap:.4f}," in out and re.search(r"first,\d", out)
    assert scoe_cli("select", tmp_path, *options, "--preset=smoke", "--out", tmp_path / "r")[0] == 0
    assert len(ensemble(tmp_path / "r")) == 1


def test_a_stage_with_nothing_valid_ends_the_run_and_says_why(tmp_path, capsys):
    model = Model("import os\nos.getcwd()\n", "import os\nos.getpid()\n", "def other(): pass\n")
    run = sandbox.evolve(model, tmp_path, **FEW | {"max_operators": 3, "repair": False})
    assert (run.failed, run.ensemble, len(run.stages), len(model.prompts)) == (True, [], 1, 3)
    _, after_batch, end_of_stage, advice = capsys.readouterr().err.splitlines()
    assert re.search(r"commonest fault \(2 of them\) is forbidden: .*\bos\b", after_batch)
    assert re.match(r"\[\d\d:\d\d\] stage 1: no valid candidate", end_of_stage)
    assert "try a more capable one" in advice and "try a more capable one" in run.status
    assert not (tmp_path / "ensemble").exists()


def test_a_later_stage_with_nothing_valid_keeps_the_ensemble(evolve, tmp_path):
    def answer(body, _):
        return "Sorry." if "appended to an ensemble" in prompt(body) else remove(3)

    status, _, error, _ = evolve("--evaluations", 2, "--append", "always", answer=answer)
    assert (status, len(ensemble(tmp_path)), "stage 3" in error) == (1, 1, False)


def test_a_gain_within_noise_is_not_announced(tmp_path, capsys):
    run = sandbox.select(remove(3), tmp_path, **TINY)
    assert not run.stages[0].gain.is_real and run.stages[0].gain.mean != 0
    last_line = capsys.readouterr().err.splitlines()[-1]
    assert "within noise" in last_line and "gains" not in last_line


@pytest.mark.parametrize(("preset", "expected"), [("smoke", "ad"), ("paper", "abc")])
def test_finalists_are_different_operators(preset, expected, tmp_path):
    """The operator `d` reinserts every job in one fixed order, so it is the worst."""
    codes = [Code(name, remove(4, f"unused = {name!r}")) for name in "abc"]
    codes.append(Code("d", "def destroy(sequence, times, rng):\n    return sorted(sequence)"))
    settings = TINY | {"preset": preset, "elites": 3, "sample_runs": 1, "max_iterations": 20}
    (stage,) = sandbox.select(codes, tmp_path, **settings).stages
    assert sorted(score.name for score in stage.finalists) == list(expected)


def test_progress_report_and_plot_count_alike(tmp_path, capsys, monkeypatch):
    drawn = []
    monkeypatch.setattr("sandbox.runs.folder.draw", lambda state: drawn.append(state) or b"")
    monkeypatch.setattr("sandbox.runs.folder.MARK", "")
    # Two of the three are invalid, and one of their two repairs is too.
    model = Model(remove(3), "import os\nos.sep\n", "1 +\n", remove(5), "1 -\n")
    run = sandbox.evolve(model, tmp_path, **FEW)
    counts = "4 candidates and 2 repairs, 3 valid, 3 invalid"
    assert counts in capsys.readouterr().err.splitlines()[-1]
    assert re.search(r"\n +1 +4 +2 +3 +3 ", run.report) and "Invalid candidates: 3" in run.report

    from matplotlib.figure import Figure

    ax = Figure().subplots()
    plot._draw_stage(ax, drawn[-1].stages[0])
    lines = {line.get_label(): line for line in ax.lines}
    assert counts in ax.get_title()
    assert list(lines["invalid"].get_xdata()) == [3, 4, 6]
    assert list(lines["best so far"].get_xdata()) == [1, 2, 5]
    classical = [igdoe.solve(name, "ig", None, 10, 1).gap for name in TINY["instances"]]
    assert lines["random removal"].get_ydata()[0] == pytest.approx(np.mean(classical))
    assert "(random removal)" in {row["candidate"] for row in runs(tmp_path)}


def test_progress_moves_while_a_reply_is_awaited(tmp_path, capsys, monkeypatch):
    monkeypatch.setattr(waiting, "_FIRST_NOTICE", 0.01)

    def slow(prompt):
        for _ in range(600):
            if "waiting for the model; 0 of 1 replies after 00:" in capsys.readouterr().err:
                return remove(3)
            time.sleep(0.05)

    assert sandbox.evolve(slow, tmp_path, **TINY | {"evaluations": 2}).ensemble


SLOW = "for _ in range(3_000_000): pass\n" + remove(4)  # It takes long to load.
GREEDY_FOR_MEMORY = "import numpy as np\nnp.empty(40_000_000)\n" + remove(4)


@pytest.mark.parametrize(
    ("code", "low", "high", "kind"),
    [
        (SLOW, {"call_timeout": 0.02}, {"call_timeout": 20}, "timeout"),
        (GREEDY_FOR_MEMORY, {"memory_mb": 150}, {"memory_mb": 900}, "memory"),
    ],
    ids=["time", "memory"],
)
def test_a_stored_fault_does_not_outlive_its_cap(code, low, high, kind, tmp_path):
    first = sandbox.select(code, tmp_path, **TINY, **low)
    assert first.stages[0].candidates[0].fault.kind == kind
    assert "--" + next(iter(low)).replace("_", "-") in first.status
    stored = (tmp_path / "journal.jsonl").read_bytes()
    sandbox.select(code, tmp_path, **TINY, **low)
    assert (tmp_path / "journal.jsonl").read_bytes() == stored
    assert len(sandbox.select(code, tmp_path, **TINY, **high).ensemble) == 1


@pytest.mark.parametrize(
    ("kind", "message", "same", "higher"),
    [
        ("timeout", "x: one call took over 5 s of CPU", Caps(5, 700), Caps(6)),
        ("timeout", "x: the run took over 30 s; raise --run-timeout", Caps(9, 30), Caps(2, 31)),
        ("memory", "x: MemoryError", Caps(9, 900), Caps(memory_mb=2000)),
    ],
)
def test_nor_does_the_fault_of_an_old_journal(kind, message, same, higher):
    record = {"fault": {"kind": kind, "message": message}}
    assert (is_outdated(record, same), is_outdated(record, higher)) == (False, True)
    assert not is_outdated({"fault": {"kind": "error", "message": message}}, higher)


def test_after_a_higher_cap_no_reply_answers_a_prompt_that_it_never_saw(tmp_path):
    """The seed operator is first the only parent, and then one of two."""
    good = GREEDY_FOR_MEMORY.replace(
        "rng.permutation(sequence)[:4]", "sequence[rng.permutation(7)]"
    )
    worst = "def destroy(sequence, times, rng):\n    return sorted(sequence)\n"
    settings = TINY | {"evaluations": 3, "initial": 1, "population": 1, "repair": False}
    settings |= {"append": "always", "max_operators": 2, "ensemble": Code("given", remove(1))}
    sandbox.evolve(Model(good, worst), tmp_path, memory_mb=150, **settings)
    before = by_key(tmp_path, "chat")
    model = Model(remove(6))
    run = sandbox.evolve(model, tmp_path, **settings)
    assert all(score.valid for score in run.stages[0].candidates) and model.written == 1
    assert before.items() < by_key(tmp_path, "chat").items()
    assert [code.source for code in run.ensemble] == list(ensemble(tmp_path).values())
    sandbox.evolve(model, tmp_path, **settings)
    assert model.written == 1


def test_a_cut_off_reply_is_asked_again_under_a_higher_cap(evolve, tmp_path):
    def answer(body, _):
        if body["max_tokens"] > 50:
            return remove(3 + len(journal(tmp_path, "chat")))
        cut = completion("def destroy(sequence, ti")
        cut["choices"][0]["finish_reason"] = "length"
        return cut

    options = ["--max-operators", 1, "--evaluations", 2, "--max-reply-tokens"]
    status, _, error, _ = evolve(*options, 50, answer=answer)
    assert (status, "Raise --max-reply-tokens" in error) == (1, True)
    for cap, expected_status, requests in [(50, 1, 0), (500, 0, 1), (5000, 0, 0)]:
        status, out, _, bodies = evolve(*options, cap, answer=answer)
        assert (status, len(bodies)) == (expected_status, requests)
    assert "2 calls" in out and (tmp_path / "candidates/s1_g0_initial_1_take2.py").exists()


def test_a_new_path_leaves_no_former_member_in_the_ensemble(tmp_path):
    worst = "def destroy(sequence, times, rng):\n    return sorted(sequence)\n"
    codes = [Code("worst", worst), Code("large", GREEDY_FOR_MEMORY)]
    sandbox.select(codes, tmp_path, memory_mb=150, **TINY)
    assert list(ensemble(tmp_path)) == ["o0_worst.py"]
    (tmp_path / "ensemble/o7_mine.py").write_text("mine")
    sandbox.select(codes, tmp_path, **TINY)
    assert list(ensemble(tmp_path)) == ["o0_large.py", "o7_mine.py"]


@pytest.mark.parametrize("source", ["1 +", remove(3, "1 / 0"), remove(0), "import os\nos.sep"])
def test_copies_of_a_faulty_source_keep_their_own_names(source, box):
    scores = box.evaluate([Code("first", source), Code("second", source)], instances=["ta001"])
    first, second = (score.fault.message for score in scores)
    assert "first" in first and second == first.replace("first", "second")


def function(name, body):
    return f"def {name}(sequence, times, rng):\n    return {body}\n"


PARENT = function("destroy", "'parent'")


@pytest.mark.parametrize(
    ("reply", "expected"),
    [
        (PARENT + function("destroy_v2", "'new'"), "new"),
        (function("destroy_v2", "'new'") + PARENT, "new"),
        (f"```\n{PARENT}```\nBetter:\n```\n{function('destroy_v2', repr('new'))}```", "new"),
        (PARENT + function("destroy_v2", "destroy(0, 0, 0) + '+'"), "parent+"),
        (function("destroy_v1", "'draft'") + function("destroy", "'new'"), "new"),
        (function("destroy", "destroy_v2(0, 0, 0) + '+'") + function("destroy_v2", "'v'"), "v+"),
    ],
)
def test_the_new_function_of_a_reply_is_the_one_that_counts(reply, expected):
    from igdoe.operators.loading import find_function

    names = {}
    exec(without_quoted_parent(extract_code(reply), f"Improve this:\n{PARENT}"), names)
    assert find_function(names)(0, 0, 0) == expected


def test_a_run_scores_the_new_function_but_a_file_loads_as_before(tmp_path, box):
    both = remove(2) + function("destroy_v2", "1 / 0")
    assert box.check(both)
    run = sandbox.evolve(Model(both), tmp_path, **TINY | {"evaluations": 2, "repair": False})
    assert "ZeroDivisionError" in run.stages[0].candidates[1].fault.message


def test_the_model_is_told_the_rule_and_the_runs_follow_it(tmp_path):
    model = Model(remove(3))
    settings = TINY | {"evaluations": 2, "accept": "against-start", "max_iterations": 30}
    run = sandbox.evolve(model, tmp_path, **settings)
    assert "the sequence that the search began with" in model.prompts[0]
    ig = partial(igdoe.solve, algorithm="ig", max_iterations=30, seed=1, accept="against-start")
    baseline = [row for row in runs(tmp_path) if row["candidate"] == "(random removal)"][:2]
    assert [int(row["makespan"]) for row in baseline] == [
        ig(name).makespan for name in TINY["instances"]
    ]
    assert run.ensemble
    with pytest.raises(igdoe.InputError, match=r"accept \(was against-start, now metropolis\)"):
        sandbox.evolve(model, tmp_path, **settings | {"accept": None})


def test_the_ablations_run_from_one_script(tmp_path):
    """The script's sizes are cut down here, so that it takes seconds."""
    script = (ROOT / "examples/experiments/ablations.py").read_text()
    for usual, tiny in [
        ("350", "3"),
        ('"evaluations": 21', '"evaluations": 3'),
        ('rs": 4', 'rs": 2'),
    ]:
        assert usual in script
        script = script.replace(usual, tiny)
    script = script.replace("operator_iterations(jobs, machines)", "3")
    quicker = "import sandbox\nsandbox.runs.folder.find_spec = lambda name: None\n"
    quicker += "sandbox.coeval._TRIAL_FIELDS['iterations'] = 2\n"
    (tmp_path / "tiny.py").write_text(script.replace("import sandbox\n", quicker))
    with chat_server(scripted(repeatable=True)) as server:
        options = ["--model", "scripted", "--base-url", server.url, "--training", "ta021"]
        done = run_python("tiny.py", *options, "--test", "ta022", "ta023", cwd=tmp_path)
    methods = re.findall(r"^\| ([a-z -]+) \| \d", done.stdout, re.M)
    assert len(methods) == 9 and "reevo-local-search" in methods, done.stderr
