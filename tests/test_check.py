import contextlib
import json
import re
import signal
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest
from helpers import ROOT, brute_force, linux_only, random_times, simulate

import igdoe
from igdoe import reference
from igdoe.validation import functions
from igdoe.validation import verdict as verdict_module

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
        "array([3, 0, 5,\n 1, 2, 4], dtype=int32)",
        "[3. 0. 5. 1. 2. 4.]",
        str(list(np.array(ORDER))),
        np.array(ORDER, float),
        "4-1-6-2-3-5",
        "4 - 1 - 6 - 2 - 3 - 5",
        "J4 \u2192 J1 \u2192 J6 => J2 > J3 --> J5",
        "Job 4, Job 1, Job 6, Job 2, Job 3, Job 5",
        "4.0 1.0 6.0 2.0 3.0 5.0",
        "{4, 1, 6, 2, 3, 5}",
        " - ".join(NAMES[job] for job in ORDER),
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
    assert igdoe.check(instance, "1 2 3", base=0).unknown == ["3"]


def test_a_python_list_of_all_the_rows_means_rows():
    instance = igdoe.Instance(TIMES[:3], jobs=["2", "0", "1"])
    assert igdoe.check(instance, [0, 1, 2]).sequence == [0, 1, 2]
    assert igdoe.check(instance, "0 1 2").sequence == [1, 2, 0]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"base": 2}, "base must be"),
        ({"claimed": "9"}, "claimed makespan"),
        ({"claimed": np.float32("nan")}, "claimed makespan"),
        ({"algorithm": "ig"}, "algorithm must be 'neh'"),
        ({"time_limit": -1}, "time_limit must be"),
    ],
)
def test_bad_arguments_are_named(options, message):
    with pytest.raises(igdoe.InputError, match=message):
        igdoe.check(TIMES, ORDER, **options)


def test_integer_claims_are_exact_and_decimal_claims_may_be_rounded():
    assert not igdoe.check([[10**12, 1]], [0], 10**12)
    assert igdoe.check([[0.1, 0.2]], [0], 0.1 + 0.2)
    assert not igdoe.check([[0.1, 0.2]], [0], 0.300001)


def test_a_sequence_that_is_no_list_is_named():
    with pytest.raises(igdoe.InputError, match="expected a sequence of jobs, got int"):
        igdoe.check(TIMES, 3)


@pytest.mark.parametrize(
    ("sequence", "claim", "shown"),
    [
        ("1 2", 17, "ok: makespan 17; claim 17 holds"),
        ("1 2", 99, "not ok: makespan 17; claim 99 is wrong"),
        ("1 1", 17, "not ok: missing 2; repeated 1; claim 17 cannot be checked"),
    ],
)
def test_the_verdict_says_whether_the_claim_holds(sequence, claim, shown):
    assert repr(igdoe.check([[6, 6], [8, 3]], sequence, claim)) == f"<Verdict {shown}>"


@pytest.mark.parametrize("claim", [0, 99])
def test_a_claim_that_is_given_wins_over_that_of_the_file(claim):
    verdict = igdoe.check([[6, 6], [8, 3]], '{"sequence": [0, 1], "makespan": 17}', claim)
    assert (verdict.claimed, verdict.ok) == (claim, False)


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


@pytest.mark.parametrize("base", [0, 1])
def test_the_reinsertion_that_is_named_gives_the_makespan_that_is_named(base):
    improvement = igdoe.check(TIMES, [job + base for job in ORDER]).improvement
    name, place, makespan = map(int, re.findall(r"\d+", improvement))
    moved = [job for job in ORDER if job != name - base]
    moved.insert(place - 1, name - base)
    assert simulate(TIMES, moved) == makespan < simulate(TIMES, ORDER)


def test_a_reinsertion_is_found_at_the_far_end_of_a_long_sequence():
    # The last job belongs at the front. Moving any other job, which are all alike, gains nothing.
    times = [[5, 5]] * 599 + [[1, 5]]
    better = simulate(times, [599, *range(599)])
    improvement = igdoe.check(times, range(600)).improvement
    assert improvement == f"improves it: job 599 to place 1 gives {better}"


def test_a_scan_that_runs_out_of_time_claims_no_local_optimum(monkeypatch):
    monkeypatch.setattr(verdict_module, "_SCAN_SECONDS", 0)
    assert igdoe.check(TIMES, ORDER).improvable is None


@pytest.mark.parametrize(
    ("claim", "cause"),
    [
        (simulate(TIMES, ORDER[::-1]), "reversed"),
        (simulate(TIMES.T.reshape(6, 4), ORDER), "transposed"),
        (simulate(TIMES.reshape(4, 6).T, ORDER), "transposed"),
        (simulate(TIMES, np.argsort(ORDER)), "each job's position"),
        (simulate(TIMES, ORDER[:-1]), "last job"),
        (simulate(TIMES, ORDER[1:]), "first job"),
        (simulate(TIMES[:, :-1], ORDER), "last machine"),
        (simulate(TIMES, range(6)), "ignored"),
        (simulate(TIMES, [(job + 1) % 6 for job in ORDER]), "1-based"),
        (simulate(TIMES, [job - 1 for job in ORDER]), "1-based"),
        (sum(simulate(TIMES, ORDER[: k + 1]) for k in range(6)), "completion times"),
    ],
)
def test_a_wrong_claim_gets_its_likely_cause(claim, cause):
    verdict = igdoe.check(TIMES, ORDER, int(claim))
    assert not verdict.ok
    assert cause in verdict.cause
    assert f"likely cause  {verdict.cause}" in str(verdict)


def test_a_right_claim_gets_no_cause_though_a_mistake_would_give_it_too():
    assert igdoe.check([[6, 6], [8, 3]], [0, 1], 17).cause is None


def test_three_different_causes_at_most_are_given():
    # In this small shop, many mistakes give the same number, and some of them in two ways.
    causes = igdoe.check([[1, 0], [1, 1]], [0, 1], 2).cause.split("; or ")
    assert len(set(causes)) == len(causes) == 3


@pytest.mark.parametrize("times", [[[1, 2]], [[1], [2]]], ids=["one job", "one machine"])
def test_a_wrong_claim_on_the_smallest_shops(times):
    verdict = igdoe.check(times, range(len(times)), 99)
    assert (verdict.makespan, verdict.ok, verdict.cause) == (3, False, None)


def test_decimals_that_were_made_whole_are_a_likely_cause():
    assert igdoe.check([[1.75, 2.75, 4.25]], [0], 7).cause == "decimal times are cut to integers"
    assert igdoe.check([[1.75, 2.75, 4.25]], [0], 9).cause == "decimal times are rounded"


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


@pytest.mark.parametrize(
    "choose",
    [
        lambda makespans: (0, min(makespans)),
        lambda makespans: (0, makespans[0]),
    ],
    ids=["the best makespan at the wrong position", "a position that is not the best"],
)
def test_check_function_fails_a_wrong_best_insertion(choose):
    with pytest.raises(AssertionError):
        igdoe.check_function(lambda *case: choose(reference.insertion(*case)), "insertion")


@pytest.mark.parametrize(
    "function",
    [
        lambda times, sequence: simulate(times, sequence) % 2**16,
        lambda times, sequence: simulate(times, sequence[:10]),
    ],
    ids=["overflows", "has room for ten jobs"],
)
def test_check_function_tries_long_times_and_many_jobs(function):
    with pytest.raises(AssertionError):
        igdoe.check_function(function)


def test_check_function_reports_an_exception_on_a_case_with_no_job_to_spare():
    def divides_by_zero(times, sequence):
        return 1 / 0 if len(times) > 1 and times.max() > 99_900 else simulate(times, sequence)

    with pytest.raises(AssertionError, match=r"= \[\[\d+\], \[\d+\]\]\n.*\n.*raised ZeroDivision"):
        igdoe.check_function(divides_by_zero)


def test_a_function_that_overwrites_its_times_does_not_spoil_the_report():
    def overwrites(times, sequence):
        total = times.sum()
        times[:] = 0
        return total

    with pytest.raises(AssertionError) as caught:
        igdoe.check_function(overwrites)
    shown = re.search(r"times = (.*)", str(caught.value))[1]
    assert (json.loads(shown), "writes into `times`" in str(caught.value)) == ([[1]], True)


def test_a_function_that_empties_its_sequence_does_not_spoil_the_report():
    def empties(times, sequence):
        makespan = simulate(times, sequence[::-1])
        sequence.clear()
        return makespan

    with pytest.raises(AssertionError, match=r"sequence = \[., .\]\n  expected [12], got [12]\n"):
        igdoe.check_function(empties)


def test_check_function_tries_times_of_zero():
    def takes_zero_for_one(times, sequence):
        return simulate(np.maximum(times, 1), sequence)

    with pytest.raises(AssertionError, match=r"times = \[\[0\]\]"):
        igdoe.check_function(takes_zero_for_one)


@pytest.mark.parametrize(
    ("arguments", "message"), [((simulate, "span"), "kind must be"), ((17,), "expected a function")]
)
def test_bad_arguments_of_check_function_are_named(arguments, message):
    with pytest.raises(igdoe.InputError, match=message):
        igdoe.check_function(*arguments)


def test_the_seed_of_check_function_chooses_the_cases():
    def cases(seed):
        seen = []
        igdoe.check_function(lambda *case: seen.append(case[1]) or simulate(*case), seed=seed)
        return seen

    assert cases(1) == cases(1) != cases(2)


def test_our_record_schedules_beat_the_best_known(data, monkeypatch):
    monkeypatch.setattr("igdoe.validation.verdict._SCAN_SECONDS", 0)  # No better move is sought.
    files = sorted((ROOT / "instances/records").glob("*.txt"))
    assert files
    for path in files:
        instance, stated = igdoe.load(path.stem), int(path.read_text().split()[2].rstrip(";"))
        verdict = igdoe.check(instance, path, stated)
        assert verdict.ok
        assert simulate(instance.times.tolist(), verdict.sequence) == stated < instance.best_known


def test_dashes_in_names_and_minus_signs_are_no_separators():
    instance = igdoe.Instance(TIMES[:3], jobs=["7-1", "7-2", "8"])
    assert igdoe.check(instance, "7-2 8 7-1").sequence == [1, 2, 0]
    assert igdoe.check(TIMES[:3], "1 -2 3").unknown == ["-2"]
    assert igdoe.check(TIMES[:3], "1 2.5 3").unknown == ["2.5"]


@pytest.mark.parametrize(
    ("change", "fault"),
    [
        ({}, "can be kept"),
        ({3: "2,2,15,18"}, "can be kept, but end at 18"),
        (
            {1: "1,2,0,6"},
            "overlap: job 1 on machine 2 starts at 0, before job 1 on machine 1 ends at 6",
        ),
        ({2: "2,1,5,13"}, "overlap: job 2 on machine 1 starts at 5, before job 1 on machine 1"),
        ({2: "2,1,6,13"}, "wrong duration: job 2 on machine 1 runs from 6 to 13, but takes 8"),
        ({0: "1,1,-1,5"}, "job 1 on machine 1 starts at -1, before time 0"),
        ({3: ""}, "job 2 on machine 2 is missing"),
        ({3: "2,1,6,14"}, "job '2' on machine '1' is repeated"),
        ({4: "2,3,17,18"}, "job '2' on machine '3' is not in the instance"),
    ],
)
def test_start_and_end_times_are_checked(change, fault):
    lines = dict(enumerate(["1,1,0,6", "1,2,6,12", "2,1,6,14", "2,2,14,17"])) | change
    verdict = igdoe.check(
        [[6, 6], [8, 3]], "\n".join(["Job,Machine,Start,Finish", *lines.values()])
    )
    assert (verdict.timing[: len(fault)], verdict.makespan) == (fault, 17)
    assert verdict.ok == fault.startswith("can be")


@pytest.mark.parametrize("seed", range(5))
def test_no_operation_can_start_earlier_and_the_lines_may_come_in_any_order(seed):
    times = random_times(4, 3, seed) + 1
    rng = np.random.default_rng(seed)
    order = rng.permutation(4).tolist()
    cells = [(k, i) for k in range(4) for i in range(3)]
    rng.shuffle(cells)

    def timing(too_early):
        lines = ["position,job,machine,start,end"]
        for k, i in cells:
            end = simulate(times[:, : i + 1], order[: k + 1]) - ((k, i) == too_early)
            lines.append(f"{k + 1},{order[k] + 1},{i + 1},{end - times[order[k], i]},{end}")
        return igdoe.check(times, "\n".join(lines)).timing

    assert timing(too_early=None) == "can be kept"
    for k, i in set(cells) - {(0, 0)}:
        assert timing((k, i)).startswith(f"overlap: job {order[k] + 1} on machine {i + 1} starts")


def test_an_operation_of_a_job_that_has_no_position_is_a_fault():
    lines = ["position,job,machine,start,end", "1,1,1,0,6", ",7,1,6,9"]
    verdict = igdoe.check([[6]], "\n".join(lines))
    assert verdict.timing == "job '7' on machine '1' is not in the instance"


def test_rounding_in_decimal_times_is_no_overlap():
    lines = ["job,machine,start,end", f"1,1,0,{0.1 + 0.2}", "1,2,0.3,0.8"]
    assert igdoe.check([[0.3, 0.5]], "\n".join(lines)).timing == "can be kept"


def test_the_times_of_a_saved_schedule_are_checked(igdoe_cli, tmp_path):
    igdoe.save(igdoe.solve("ta001", "neh"), tmp_path / "plan.json")
    saved = json.loads((tmp_path / "plan.json").read_text())
    saved["start"][3][2] -= 1
    (tmp_path / "plan.json").write_text(json.dumps(saved))
    status, out, _ = igdoe_cli("check", "ta001", tmp_path / "plan.json")
    assert (status, "wrong duration" in out) == (1, True)


@pytest.mark.parametrize(
    "number", [np.int64, np.uint8, np.float32, np.float64, np.array, Decimal, Fraction]
)
def test_a_claim_may_be_a_number_of_any_type(number):
    right, wrong = (igdoe.check([[6, 6], [8, 3]], [0, 1], number(claim)) for claim in (17, 18))
    assert (right.ok is True, wrong.ok is False, bool(right), bool(wrong)) == (
        True,
        True,
        True,
        False,
    )
    assert json.loads(json.dumps(vars(right)))["claimed"] == 17
    assert igdoe.check([[6, 6], [8, 3]], [1, 2], base=number(1)).sequence == [0, 1]


@pytest.mark.parametrize("float_type", [np.float16, np.float32])
@pytest.mark.parametrize("seed", range(10))
def test_a_claim_may_be_off_by_the_rounding_of_its_type_and_no_more(float_type, seed):
    times = np.random.default_rng(seed).uniform(1, 99, (20, 5)).astype(float_type)
    claim = simulate(times, range(20))
    assert type(claim) is float_type
    for given in (times, pd.DataFrame(times), list(times)):
        assert igdoe.check(given, range(20), float(claim))
    assert igdoe.check(igdoe.Instance(times), range(20), claim)
    assert not igdoe.check(times, range(20), float(claim) * (1 + 25 * float(np.finfo(claim).eps)))


def test_float64_times_do_not_excuse_the_rounding_of_float32():
    times = np.random.default_rng(0).uniform(1, 99, (20, 5))
    verdict = igdoe.check(times, range(20), float(simulate(times.astype(np.float32), range(20))))
    assert (verdict.ok, "32-bit floats" in verdict.cause) == (False, True)


def test_whole_float32_times_are_exact_for_as_long_as_that_type_is():
    assert not igdoe.check(np.float32([[2**23, 2**22]]), [0], np.float32(2**23 + 2**22 + 1))
    times = np.float32([[2**24, 1, 1, 1]])
    assert igdoe.check(times, [0], simulate(times, [0]))
    assert not igdoe.check(times.astype(int), [0], simulate(times, [0]))


def test_start_and_end_times_may_be_rounded_as_float32_times_are():
    times = np.float32([[1000.1, 0.7]])
    first, second = np.cumsum(times[0]).tolist()
    schedule = f"job,machine,start,end\n1,1,0,{first}\n1,2,{first},{second}"
    assert igdoe.check(times, schedule).timing == "can be kept"
    assert not igdoe.check([[1000.1, 0.7]], schedule)


@pytest.mark.parametrize("collect", [tuple, iter, np.array, pd.Series])
def test_an_insertion_may_return_any_collection(collect):
    assert (
        igdoe.check_function(lambda *case: collect(reference.insertion(*case)), "insertion") == 384
    )


@linux_only
def test_an_endless_loop_is_reported(monkeypatch):
    def never_ends(times, sequence):
        while True:
            with contextlib.suppress(Exception):
                simulate(times, sequence)

    monkeypatch.setattr(functions, "_CALL_SECONDS", 0.05)
    with pytest.raises(AssertionError, match=r"sequence = .*\n  it did not return.*\n.*endless"):
        igdoe.check_function(never_ends, "local_search")
    assert signal.getitimer(signal.ITIMER_VIRTUAL) == (0, 0)


def test_functions_are_checked_where_there_is_no_timer(monkeypatch):
    monkeypatch.delattr(signal, "setitimer", raising=False)  # as under Pyodide
    assert igdoe.check_function(igdoe.neh, "neh") > 100


@pytest.mark.parametrize("seed", range(12))
def test_a_proof_agrees_with_brute_force(seed):
    times = random_times(7, 4, seed) / (1, 10, 3)[seed % 3]
    order = igdoe.neh(times)
    verdict = igdoe.check(times, order, prove=True)
    assert verdict.ok  # it was a question, not a claim
    assert verdict.optimal == (simulate(times, order) < brute_force(times) + 1e-6)
    if not verdict.optimal:
        assert sorted(verdict.better) == list(range(7))
        assert simulate(times, verdict.better) < simulate(times, order) - 1e-6


def test_a_proof_that_needs_the_tree():
    times = random_times(12, 8, seed=1)
    best = igdoe.solve(times, "exact", 60)
    assert igdoe.lower_bound(times) < best.makespan
    assert igdoe.check(times, best.sequence, prove=True, time_limit=60).optimal is True
    assert igdoe.check(times, best.sequence, prove=True, time_limit=0).optimal is None
    assert igdoe.check(times, best.sequence).optimal is None


def test_a_files_claim_to_be_optimal_is_checked(igdoe_cli, tmp_path):
    path = tmp_path / "plan.json"
    igdoe.save(igdoe.solve("ta011", "neh"), path)
    assert igdoe_cli("check", "ta011", path, "--prove")[0] == 0
    path.write_text(json.dumps(json.loads(path.read_text()) | {"optimal": True}))
    status, out, _ = igdoe_cli("check", "ta011", path, "--json")
    found = json.loads(out)
    assert (status, found["makespan"], found["optimal"]) == (1, 1680, False)
    assert simulate(igdoe.load("ta011").times, found["better"]) < 1680
    status, out, _ = igdoe_cli("check", "ta011", path, "--time-limit", 0)
    assert (status, "the best known is lower" in out) == (1, True)


def test_a_claim_to_be_optimal_stands_if_nothing_speaks_against_it():
    times = random_times(30, 10)
    saved = json.dumps({"sequence": igdoe.neh(times), "optimal": True})
    verdict = igdoe.check(times, saved, time_limit=0)
    assert (verdict.ok, verdict.optimal, "undecided" in str(verdict)) == (True, None, True)


def test_old_abbreviations_and_options_between_the_arguments(igdoe_cli):
    path = ROOT / "instances/tiny.csv"
    assert igdoe_cli("check", path, "--p", 1, "--m", 37, "D", "C", "B", "A")[0] == 0
