import json

import numpy as np
import pytest
from helpers import ROOT, random_times, simulate

import igdoe
from igdoe import reference

TIMES = random_times(6, 4, seed=2)
ORDER = [3, 0, 5, 1, 2, 4]
NAMES = ["Order A", "b, large", "#3", "=1+1", "ü", "f"]
NAMED = igdoe.Instance(TIMES, jobs=NAMES)


@pytest.mark.parametrize(
    "written",
    [
        ORDER,
        np.array(ORDER) + 1,
        "3 0 5 1 2 4",
        "4,1,6,2,3,5",
        "[3, 0, 5, 1, 2, 4]",
        "array([3, 0, 5, 1, 2, 4])",
        "# mine\n4 -> 1 -> 6\n2;3;5",
        [NAMES[job] for job in ORDER],
        "\n".join(NAMES[job] for job in ORDER),
        '=1+1,Order A,f,"b, large",#3,ü',
    ],
)
def test_a_sequence_in_any_form(written):
    verdict = igdoe.check(NAMED, written)
    assert (verdict.ok, verdict.sequence, verdict.makespan) == (True, ORDER, simulate(TIMES, ORDER))


def test_numeric_names_win_over_rows_unless_told():
    instance = igdoe.Instance(TIMES[:3], jobs=["3", "1", "2"])
    assert igdoe.check(instance, "1 2 3").sequence == [1, 2, 0]
    assert igdoe.check(instance, "1 2 3", base=1).sequence == [0, 1, 2]


def test_faults_are_listed():
    verdict = igdoe.check(TIMES, "1 2 2 4 9 6")
    assert (verdict.missing, verdict.repeated, verdict.unknown) == (["3", "5"], ["2"], ["9"])
    assert not verdict.ok


@pytest.mark.parametrize("seed", range(10))
def test_one_reinsertion(seed):
    times = random_times(5, 3, seed)
    order = igdoe.solve(times, "neh").sequence if seed % 2 else list(range(5))
    rests = [(order[:k] + order[k + 1 :], job) for k, job in enumerate(order)]
    best = min(simulate(times, [*r[:k], job, *r[k:]]) for r, job in rests for k in range(5))
    assert igdoe.check(times, order).improvable == (best < simulate(times, order))


@pytest.mark.parametrize(
    ("claim", "cause"),
    [
        (simulate(TIMES, ORDER[::-1]), "reversed"),
        (simulate(TIMES.T.reshape(6, 4), ORDER), "transposed"),
        (simulate(TIMES, np.argsort(ORDER)), "each job's position"),
        (simulate(TIMES, ORDER[:-1]), "last job"),
    ],
)
def test_a_wrong_claim_gets_its_likely_cause(claim, cause):
    verdict = igdoe.check(TIMES, ORDER, int(claim))
    assert not verdict.ok
    assert cause in verdict.cause


def test_the_command(igdoe_cli, tmp_path):
    found = json.loads(igdoe_cli("solve", "ta001", "--algorithm", "neh", "--json")[1])
    assert found["jobs"] == [str(job + 1) for job in found["sequence"]]
    (tmp_path / "found.json").write_text(json.dumps(found))
    status, out, _ = igdoe_cli("check", "ta001", tmp_path / "found.json")
    assert (status, "1286 holds" in out, "0.63 %" in out) == (0, True, True)
    assert igdoe_cli("check", "ta001", *found["jobs"], "--makespan", 1285)[0] == 1
    assert igdoe_cli("check", "ta001", "1 2 3")[0] == 1
    assert igdoe_cli("check", "ta001", "absent.txt")[0] == 2


def test_check_function_passes_right_functions():
    def best(times, sequence, job):
        makespans = reference.insertion(times, sequence, job)
        return int(np.argmin(makespans)), min(makespans)

    assert igdoe.check_function(simulate) > 400
    assert igdoe.check_function(reference.insertion, "insertion") > 300
    assert igdoe.check_function(best, "insertion") > 300


def test_check_function_shows_the_smallest_failing_case():
    with pytest.raises(AssertionError, match=r"times = \[\[., .\], \[., .\]\]") as caught:
        igdoe.check_function(lambda times, sequence: simulate(times, sequence[::-1]))
    assert "expected 1, got 2" in str(caught.value) or "expected 2, got 1" in str(caught.value)
    with pytest.raises(AssertionError, match=r"job = \d"):
        igdoe.check_function(lambda *a: reference.insertion(*a)[:-1], "insertion")


def test_our_record_schedules_beat_the_best_known(data):
    files = sorted((ROOT / "instances/records").glob("*.txt"))
    assert files
    for path in files:
        instance, stated = igdoe.load(path.stem), int(path.read_text().split()[2].rstrip(";"))
        verdict = igdoe.check(instance, path, stated)
        assert verdict.ok
        assert simulate(instance.times.tolist(), verdict.sequence) == stated < instance.best_known
