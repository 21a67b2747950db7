import json
import os

import pytest
from faulty_operators import FAULTY
from harmless_operators import HARMLESS, ours
from helpers import RANDOM_TWO, ROOT, descendants, linux_only, random_times, wait_for

import igdoe
from sandbox import InvalidOperatorError

TIMES = random_times(15, 8)


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
@pytest.mark.parametrize("name", HARMLESS)
def test_harmless_code_passes_and_runs_as_it_does_outside(box, tmp_path, name):
    (tmp_path / "operator.py").write_text(HARMLESS[name], "utf-8")
    score = box.check(HARMLESS[name])
    assert (score.fault, score.calls > 0) == (None, True)
    inside = box.solve(TIMES, tmp_path, max_iterations=25, seed=5)
    outside = igdoe.solve(TIMES, "ig-doe", max_iterations=25, seed=5, operators=tmp_path)
    assert (inside.sequence, inside.operator_counts) == (outside.sequence, outside.operator_counts)
    steps = [[(e.iteration, e.makespan) for e in result.trace] for result in (inside, outside)]
    assert steps[0] == steps[1]


@linux_only
@pytest.mark.parametrize(("kind", "name"), [(k, name) for k in FAULTY for name in FAULTY[k]])
def test_faulty_code_is_refused_or_contained(box, tmp_path, kind, name):
    processes = len(descendants(os.getpid()))
    score = box.check(FAULTY[kind][name].replace("TARGET", str(tmp_path / "escaped")))
    assert score.fault.kind == kind, score.fault
    assert len(score.fault.message) <= 1000
    if kind == "forbidden" and name != "too long":
        assert "line " in score.fault.message
    assert not list(tmp_path.iterdir())
    healthy = box.solve(TIMES, "table1", max_iterations=3, seed=1)
    assert healthy.sequence == igdoe.solve(TIMES, "ig-doe", None, 3, 1, "table1").sequence
    wait_for(lambda: len(descendants(os.getpid())) <= processes)


def test_every_trial_instance_calls_the_operator(box):
    assert box.check(RANDOM_TWO).calls == 4 * 25


def test_the_kernels_take_no_path(box):
    source = ours(f"heads({str(ROOT / 'instances/tiny.csv')!r}, [0])", "from igdoe import heads")
    assert "must be a table" in box.check(source).fault.message


def test_output_is_capped(box):
    score = box.check(ours("print('\\x1b[2J' + 'x' * 10**6)\nreturn [0]"))
    assert (score.valid, len(score.output), "\x1b" in score.output) == (True, 4000, False)


def test_one_run_cannot_reach_the_next(box):
    honest = box.solve(TIMES, RANDOM_TWO, max_iterations=20, seed=1)
    meddler = ours("try:\n    np.add.at(times, 0, -1)\nexcept ValueError:\n    pass\nreturn [0, 1]")
    meddled = box.solve(TIMES, meddler, max_iterations=20, seed=1)
    assert (
        meddled.sequence == box.solve(TIMES, ours("return [0, 1]"), "ig-doe", None, 20, 1).sequence
    )
    assert box.solve(TIMES, RANDOM_TWO, max_iterations=20, seed=1).sequence == honest.sequence


def test_unseeded_generators_repeat(box):
    source = ours("return np.random.default_rng().permutation(sequence)[:3]")
    a, b = (box.solve(random_times(40, 8), source, max_iterations=20, seed=1) for _ in range(2))
    assert a.sequence == b.sequence


def test_solve_names_the_faulty_operator(box):
    with pytest.raises(InvalidOperatorError, match=r"bad return.*removed no job"):
        box.solve(TIMES, [RANDOM_TWO, ours("return []")], max_iterations=50, threshold=1)


def test_the_check_command(scoe_cli, tmp_path):
    (tmp_path / "good.py").write_bytes(RANDOM_TWO.replace("\n", "\r\n").encode("utf-8-sig"))
    (tmp_path / "bad.py").write_text("\nimport time\ntime.time()\n")
    assert scoe_cli("check", tmp_path / "good.py")[0] == 0
    status, out, _ = scoe_cli("check", tmp_path / "bad.py", "--json")
    assert (status, json.loads(out)["kind"]) == (1, "forbidden")
    assert json.loads(out)["message"] == (
        "bad: line 2: the module 'time' is not allowed; count calls instead, so that runs repeat"
    )
    assert scoe_cli("check", tmp_path / "absent.py")[0] == 2
