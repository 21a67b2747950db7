import json
import os
import random
import signal
import time
from itertools import pairwise

import numpy as np
import pytest
from helpers import ROOT, random_times, run_python, simulate, start

import igdoe
from igdoe.algorithms import ALGORITHMS as TABLE
from igdoe.operators.loading import SHIPPED, load_operators
from igdoe.problem.times import within_float_range

TIMES = random_times(25, 10)
ALGORITHMS = [name for name in TABLE if name != "johnson"]  # it has tests of its own
ODD = {
    "one job": [[3, 4]],
    "one machine": [[3], [1], [2]],
    "two jobs": [[1, 9, 2, 8], [7, 1, 9, 1]],
    "zeros": [[0, 0]] * 12,
    "mostly zeros": (random_times(12, 5) * (random_times(12, 5, 1) > 60)).tolist(),
    "equal jobs": [[5, 3, 5]] * 14,
    "huge": (random_times(11, 4).astype(object) * 10**30 + 1).tolist(),
    "beyond floats": (random_times(11, 4).astype(object) * 10**400).tolist(),
    "near int64": (random_times(11, 4) * 2**49).tolist(),
    "tenths": (random_times(12, 4) / 10).tolist(),
    "thirds": (random_times(12, 4) / 3).tolist(),
}
AUTHORS_FORM = """
import random
import numpy as np

def destroy_v2(sequence, processing_times):
    assert type(sequence) is list
    removed = random.sample(sequence, np.random.randint(1, 4))
    return [job for job in sequence if job not in removed], removed
"""


@pytest.mark.parametrize("algorithm", ALGORITHMS)
@pytest.mark.parametrize("name", ODD)
def test_odd_instances(algorithm, name):
    times = ODD[name]
    result = igdoe.solve(times, algorithm, max_iterations=2, seed=1)
    assert sorted(result.sequence) == list(range(len(times)))
    expected = simulate(times, result.sequence)
    assert result.makespan == (pytest.approx(expected) if type(expected) is float else expected)
    assert result.lower_bound <= result.makespan == igdoe.makespan(times, result.sequence)
    assert json.loads(json.dumps(result.to_dict()))["sequence"] == result.sequence


def test_decimals_take_the_path_of_their_integers():
    whole, tenths = (
        igdoe.solve(t, "ig-rs", max_iterations=20, seed=1) for t in (TIMES, TIMES / 10)
    )
    assert (tenths.sequence, tenths.makespan) == (whole.sequence, whole.makespan / 10)


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_the_reported_seed_repeats_the_run(algorithm):
    first = igdoe.solve(TIMES, algorithm, max_iterations=3)
    again = igdoe.solve(TIMES, algorithm, max_iterations=3, seed=first.seed)
    assert again.sequence == first.sequence


@pytest.mark.parametrize("algorithm", ALGORITHMS)
@pytest.mark.parametrize("seconds", [0, 0.05])
def test_a_limit_inside_the_start_still_gives_a_schedule(algorithm, seconds):
    times = random_times(3000, 30)
    result = igdoe.solve(times, algorithm, seconds)
    assert result.stop_reason == "time limit" or algorithm in ("cds", "palmer")  # they are quick
    assert sorted(result.sequence) == list(range(3000))
    assert result.makespan == igdoe.makespan(times, result.sequence)


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_a_warm_start_is_never_made_worse(algorithm):
    if algorithm in ("cds", "palmer"):
        with pytest.raises(igdoe.InputError, match="no option initial"):
            igdoe.solve(TIMES, algorithm, initial=range(25))
        return
    good = igdoe.solve(TIMES, max_iterations=30, seed=1)
    for limits in ({"max_iterations": 1}, {"time_limit": 0}):
        assert (
            igdoe.solve(TIMES, algorithm, initial=good.sequence, **limits).makespan <= good.makespan
        )


def test_the_search_stops_at_the_lower_bound():
    easy = igdoe.solve([[1, 5, 1]] * 30, "ig-doe", max_iterations=10**9)
    assert (easy.makespan, easy.stop_reason, easy.iterations) == (152, "optimal", 0)


def test_a_callback_watches_and_stops():
    seen = []
    result = igdoe.solve(TIMES, "ig", 60, callback=lambda p: seen.append(p) or p.iteration == 5)
    assert (result.iterations, result.stop_reason) == (5, "callback")
    assert seen[-1].makespan == result.makespan == simulate(TIMES, seen[-1].sequence)


@pytest.mark.parametrize("command", [["igdoe"], ["sandbox"], ["igdoe", "--workers", "2"]])
def test_ctrl_c_gives_the_best_schedule_so_far(command):
    options = ["--time-limit", "100", "--json", "--operators", "table1", *command[1:]]
    process = start("-m", command[0], "solve", "ta081", *options, start_new_session=True)
    time.sleep(4)
    os.killpg(process.pid, signal.SIGINT)
    out, err = process.communicate(timeout=30)
    result = json.loads(out)
    assert (process.returncode, result["stop_reason"], err) == (0, "interrupted", "")
    assert result["makespan"] == igdoe.makespan(igdoe.load("ta081"), result["sequence"]) < 6700


def test_the_authors_form_repeats_and_leaves_global_state_alone(tmp_path):
    (tmp_path / "theirs.py").write_text(AUTHORS_FORM)
    (tmp_path / "__init__.py").write_text("raise SystemExit")
    before = random.getstate(), np.random.get_state()[1].tolist(), np.random.get_state()[2]
    a, b = (igdoe.solve(TIMES, "ig-doe", None, 30, 4, tmp_path) for _ in range(2))
    assert before == (
        random.getstate(),
        np.random.get_state()[1].tolist(),
        np.random.get_state()[2],
    )
    assert a.sequence == b.sequence
    assert [(count.name, count.calls) for count in a.operator_counts] == [("theirs", 30)]


@pytest.mark.parametrize(
    ("function", "fault"),
    [
        (lambda s, t, r: None, "got NoneType"),
        (lambda s, t, r: [], "removed no job"),
        (lambda s, t, r: [1, 1], "job 1 is repeated"),
        (lambda s, t, r: [25], "job 25 is out of range"),
        (lambda s, t, r: [0.5], "integers"),
        (lambda s, t, r: 1 / 0, "ZeroDivisionError on line"),
        (lambda s, t, r: t.fill(0), "read-only"),
        (lambda s, t, r: s.sort(), "read-only"),
        (lambda s, t: s[:2], "two lists"),
        (lambda s, t: (s[2:], s[:1]), "is missing"),
        (lambda s: s, "must take"),
    ],
)
def test_a_faulty_operator_is_named(function, fault):
    function.__name__ = "mine"
    with pytest.raises(igdoe.OperatorError, match=f"'mine'.*{fault}"):
        igdoe.solve(TIMES, "ig-doe", max_iterations=1, operators=[function])


@pytest.mark.parametrize("ensemble", [*SHIPPED, ROOT / "examples" / "candidates"])
@pytest.mark.parametrize("name", [name for name in ODD if name != "beyond floats"])
def test_shipped_operators_take_any_instance(ensemble, name):
    times, rng = igdoe.Instance(ODD[name]).times, np.random.default_rng(0)
    for operator in load_operators(ensemble):
        for _ in range(3):
            parts = operator.split(rng.permutation(len(times)), times, rng)
            assert sorted(np.concatenate(parts)) == list(range(len(times)))


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("copies", [3, 16])
@pytest.mark.parametrize("name", ODD)
def test_the_default_ensemble_takes_odd_times_beyond_its_rules_for_few_jobs(name, copies):
    times, rng = igdoe.Instance(ODD[name] * copies).times, np.random.default_rng(0)
    for operator in load_operators("evolved"):
        for _ in range(5):
            parts = operator.split(rng.permutation(len(times)), within_float_range(times), rng)
            assert sorted(np.concatenate(parts)) == list(range(len(times)))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"algorithm": "sa"}, "choose from"),
        ({"time_limit": -1}, "time_limit"),
        ({"time_limit": float("nan")}, "time_limit"),
        ({"max_iterations": 1.5}, "max_iterations"),
        ({"seed": -1}, "seed"),
        ({"initial": [0, 1]}, "initial: job 2 is missing"),
        ({"algorithm": "neh", "d": 2}, "applies to ig, ig-rs"),
        ({"operators": "no/such/folder"}, "no such file or folder"),
        ({"operators": []}, "empty"),
        ({"workers": 0}, "workers"),
        ({"accept": 0.5}, "accept must be a function"),
        ({"accept": max, "temperature_factor": 1}, "give one of them"),
        ({"algorithm": "neh", "local_search": max}, "applies to tuned, ig-doe"),
        ({"algorithm": "ig", "accept": lambda new, old, rng: None}, "accept '<lambda>'.*True or"),
        (
            {"algorithm": "ig", "accept": lambda new, old: True},
            "accept must take .candidate_makespan",
        ),
        ({"algorithm": "ig", "local_search": lambda s, t, r: s[1:]}, "local search.*is missing"),
    ],
)
def test_bad_options_are_named(options, message):
    with pytest.raises(igdoe.InputError, match=message):
        igdoe.solve(TIMES, **options)


def test_import_loads_numpy_and_the_standard_library_only():
    code = (
        "import sys; before = set(sys.modules); import igdoe\n"
        "igdoe.solve('ta001', max_iterations=1)\n"
        "new = {name.partition('.')[0] for name in set(sys.modules) - before}\n"
        "print(*sorted(n for n in new - sys.stdlib_module_names if 'cython' not in n))"
    )
    assert run_python("-c", code).stdout.split() == ["igdoe", "numpy"]


@pytest.mark.parametrize("algorithm", ["ig", "ig-doe", "qig", "tuned"])
def test_progress_shows_each_step_of_an_iteration(algorithm):
    steps = []
    igdoe.solve(random_times(30, 15), algorithm, None, 40, 1, callback=steps.append)
    steps = [step for step in steps if step.removed]
    assert [step.iteration for step in steps] == list(range(1, 41))
    for before, step in pairwise(steps):
        assert step.candidate_makespan == simulate(random_times(30, 15), step.candidate_sequence)
        kept = step.candidate_sequence if step.accepted else before.current_sequence
        assert step.current_sequence == kept
        if algorithm != "qig":  # which reorders the jobs that remain
            sequences = (before.current_sequence, step.rebuilt_sequence)
            old, new = ([job for job in s if job not in step.removed] for s in sequences)
            assert old == new
    assert {step.accepted for step in steps} == {True, False}


def test_ctrl_c_can_end_a_loop_of_solves():
    def ctrl_c(progress):
        signal.raise_signal(signal.SIGINT)

    assert igdoe.solve(TIMES, "ig", callback=ctrl_c).stop_reason == "interrupted"
    with pytest.raises(KeyboardInterrupt):
        igdoe.solve(TIMES, "ig", callback=ctrl_c, raise_on_interrupt=True)
