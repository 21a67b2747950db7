import json
from statistics import fmean

import numpy as np
import pytest
from harmless_operators import ours
from helpers import RANDOM_TWO, random_times

import igdoe
from sandbox import InvalidOperatorError, Sandbox, coeval


def test_the_score_is_equation_7(box, tmp_path):
    (tmp_path / "two.py").write_text(RANDOM_TWO)
    own = igdoe.Instance(random_times(20, 8))
    with_bounds = igdoe.Instance(random_times(15, 9), best_known=900, ub_2015=1000)
    references = {
        igdoe.load("ta021"): 2297,
        with_bounds: 1000,
        own: igdoe.solve(own, "neh").makespan,
    }
    options = {"max_iterations": 30, "threshold": 2}
    (score,) = box.evaluate(tmp_path, "table1", list(references), runs=2, seed=8, **options)
    results = [
        igdoe.solve(instance, "ig-doe", seed=seed, operators=["table1", tmp_path], **options)
        for instance in references
        for seed in (8, 9)
    ]
    assert score.arpd == pytest.approx(
        fmean(100 * (result.makespan / references[result.instance] - 1) for result in results)
    )
    assert score.calls == sum(result.operator_counts[-1].calls for result in results) > 0


def test_a_candidate_that_is_never_reached_is_still_tried(box):
    candidates = [RANDOM_TWO, ours("return None")]
    good, bad = box.evaluate(candidates, "table1", "ta021", runs=1, max_iterations=3)
    assert (good.valid, good.calls, bad.fault.kind, bad.arpd) == (True, 0, "bad return", None)


def test_late_faults_name_their_owner(box):
    late = ours("assert n != 20\nreturn [0]")
    options = {"instances": ["ta021"], "time_limit": 0.05}
    assert "in the ensemble" not in box.evaluate(late, **options)[0].fault.message
    assert "in the ensemble" in box.evaluate(RANDOM_TWO, late, **options)[0].fault.message
    with pytest.raises(InvalidOperatorError):
        box.evaluate(RANDOM_TWO, ours("pass"), **options)


def test_each_start_is_computed_once(box, monkeypatch):
    sizes, neh = [], coeval.neh
    monkeypatch.setattr(coeval, "neh", lambda shop: sizes.append(len(shop.jobs)) or neh(shop))
    box.evaluate("table1", instances=["ta051"], runs=3, max_iterations=1)
    assert sizes.count(50) == 1


def test_the_commands(scoe_cli, tmp_path):
    (tmp_path / "good.py").write_text(RANDOM_TWO)
    options = ["--max-iterations", 3, "--seed", 2]
    solved = json.loads(scoe_cli("solve", "ta021", "--operators", tmp_path, "--json", *options)[1])
    assert solved["sequence"] == igdoe.solve("ta021", "ig-doe", None, 3, 2, tmp_path).sequence
    (tmp_path / "bad.py").write_text("import os\nos.getpid()")
    status, out, _ = scoe_cli("evaluate", tmp_path, "--ensemble", "table1", *options)
    assert status == 0
    assert "never called" in out.splitlines()[2] and "forbidden" in out.splitlines()[3]
    assert scoe_cli("solve", "ta021", "--operators", tmp_path)[0] == 2


@pytest.mark.parametrize(("whole", "real"), [(np.int64, np.float64), (np.int8, np.float32)])
def test_numpy_s_scalars_work_for_every_number(box, whole, real):
    def results(sandbox, whole, real):
        common = {"max_iterations": whole(5), "seed": whole(127), "threshold": whole(2)}
        common["temperature_factor"] = real(0.5)
        times = random_times(20, 8)
        scores = [
            sandbox.evaluate(RANDOM_TWO, (), [times], runs=whole(2), **budget, **common)[0]
            for budget in ({"time_limit": real(50)}, {"ms_per_nm": real(500)})
        ]
        solved = sandbox.solve(times, RANDOM_TWO, time_limit=real(50), **common)
        runs = [(run.seed, run.makespan) for score in scores for run in score.runs]
        return json.dumps([runs, solved.sequence, solved.seed, solved.iterations])

    caps = {"call_timeout": real(0.25), "run_timeout": real(50), "memory_mb": whole(120)}
    with Sandbox(whole(1), **caps) as sandbox:
        assert results(sandbox, whole, real) == results(box, int, float)
        assert "over 0.25 s" in sandbox.check(ours("while True: pass")).fault.message
        assert "120 MB" in sandbox.check(ours("np.ones(10**9)")).fault.message
