"""`bench` against solvers that would make a comparison false."""

import time
from types import SimpleNamespace

import numpy as np
import pytest
from helpers import simulate

import igdoe
from igdoe.search.limits import Limits
from igdoe.study.fingerprints import digest_of_function


def slow(times, time_limit, seed):
    while time.process_time() < 0.4:
        pass
    return range(len(times))


def test_a_solver_over_its_budget_is_named(igdoe_cli, tmp_path):
    def prompt(times, time_limit, seed):
        return range(len(times))

    out = tmp_path / "runs.csv"
    with pytest.warns(
        RuntimeWarning, match=r"slow went over its budget in 1 of .* of 0.1 s"
    ) as got:
        rows = igdoe.bench("ta001", [slow, prompt, "ig"], ms_per_nm=1, out=out)
    assert (len(got), [row["error"] for row in rows]) == (1, ["", "", ""])
    late = igdoe_cli("report", out)[1].partition("Runs over their budget")[2]
    assert "slow" in late and "prompt" not in late


def test_so_is_one_with_too_many_iterations():
    def eager(times, time_limit, seed):
        return SimpleNamespace(sequence=range(len(times)), iterations=50)

    with pytest.warns(RuntimeWarning, match="50 of 5 iterations"):
        igdoe.bench("ta001", eager, max_iterations=5)


@pytest.mark.parametrize(
    "limits", [(2.5, None, None), (None, 1e-7, None), (None, 3, 40), (60, None, 1), (None, None, 0)]
)
def test_a_budget_is_read_back_from_its_text(limits):
    assert Limits.from_text(str(Limits(*limits))) == Limits(*limits)
    assert Limits.from_text("") is Limits.from_text("a while") is None


def test_a_wrong_makespan_fails_the_run_but_rounding_does_not():
    def reporting(change):
        def solver(times, time_limit, seed):
            order = list(range(len(times)))
            return SimpleNamespace(sequence=order, makespan=change(simulate(times, order)))

        return solver

    solvers = {"low": reporting(lambda value: value - 1), "single": reporting(np.float32)}
    with pytest.warns(RuntimeWarning, match="reports the makespan .*, but its sequence has"):
        rows = igdoe.bench(igdoe.Instance(igdoe.load("ta001").times / 10), solvers)
    assert [row["makespan"] for row in rows] == [None, 144.8]


SOLVE = "(times, time_limit, seed):\n    return list(range(len(times)))[::STEP]\n"
WRAPPER = "def timed(f):\n    {}\n    def inner(*a):\n        return f(*a)\n    return inner\n"
FORMS = {
    "decorated": WRAPPER.format("") + f"@timed\ndef solver{SOLVE}",
    "twice, with wraps": WRAPPER.format("@functools.wraps(f)")
    + f"@timed\n@timed\ndef solver{SOLVE}",
    "by the library": f"@contextlib.contextmanager\ndef c():\n    yield\n@c()\ndef solver{SOLVE}",
    "cached": f"@functools.cache\ndef solver{SOLVE}",
    "calls a helper": f"def helper{SOLVE}def solver(*a):\n    return (lambda: helper(*a))()",
    "a constant": f"K = STEP\ndef solver{SOLVE.replace('STEP', 'K')}",
    "a table of parts": f"def part{SOLVE}P = [part]\ndef solver(*a):\n    return P[0](*a)",
    "an object": f"class S:\n  def __call__(self, {SOLVE[1:]}solver = S()",
    "a method": f"class S:\n  def a(s, *a): return s.b(*a)\n  def b(s, {SOLVE[1:]}solver = S().a",
    "a partial": WRAPPER.format("") + f"def f{SOLVE}solver = functools.partial(timed(f))",
}


def defined(form, step):
    names = {"__name__": "notebook"}
    exec("import contextlib, functools\n" + FORMS[form].replace("STEP", str(step)), names)
    return names["solver"]


@pytest.mark.parametrize("form", FORMS)
def test_an_edit_is_noticed_wherever_the_solver_keeps_its_code(form):
    first, again, edited = (digest_of_function(defined(form, step)) for step in (1, 1, -1))
    assert first == again != edited


@pytest.mark.parametrize("named", [list, lambda solvers: {"mine": solvers[0]}])
def test_rows_of_an_edited_solver_are_refused_and_those_of_0_2_0_are_kept(named, tmp_path):
    def bench(step):
        return igdoe.bench("ta001", named([defined("decorated", step)]), out=tmp_path / "r.csv")

    (row,) = bench(1)
    assert bench(1) == [row]
    with pytest.raises(igdoe.InputError, match="has changed since"):
        bench(-1)
    # Release 0.2.0 stored only the part before the slash.
    old = (tmp_path / "r.csv").read_text().replace(row["code"], row["code"].partition("/")[0])
    (tmp_path / "r.csv").write_text(old)
    assert bench(1)[0]["makespan"] == row["makespan"]
    assert (tmp_path / "r.csv").read_text() == old


def test_where_no_process_can_start_the_runs_are_made_in_this_one(monkeypatch):
    def faulty(times, time_limit, seed):
        raise ValueError("no answer")

    def refuse():
        raise OSError(52, "Function not implemented")  # as in a browser

    def outcomes():
        with pytest.warns(RuntimeWarning, match="no answer"):
            rows = igdoe.bench(["ta021"], ["ig", faulty], seeds=2, max_iterations=5, workers=1)
        return [(row["makespan"], row["error"]) for row in rows]

    in_processes = outcomes()
    monkeypatch.setattr("os.fork", refuse)
    assert outcomes() == in_processes
    with pytest.raises(igdoe.InputError, match="cannot start another process"):
        igdoe.solve("ta021", max_iterations=1, workers=2)
