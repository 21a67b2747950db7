"""The public names: their types, their docstrings, and their reprs."""

import contextlib
import copy
import doctest
import inspect
import pickle
import re

import numpy as np
import pytest
from helpers import RANDOM_TWO, ROOT, random_times, run_python

import igdoe
import sandbox
from igdoe.algorithms import ALGORITHMS

PUBLIC = [(package, name) for package in (igdoe, sandbox) for name in package.__all__]
PROGRAM = """
import matplotlib.pyplot as plt
import numpy as np
import igdoe

shop = igdoe.Instance([[6, 6.5], [8, 3]], jobs=["a", "b"])
result = igdoe.solve(shop, accept=lambda new, old, rng: new <= old, operators=["table1"])
schedule = igdoe.Schedule([[6, 6], [8, 3]], igdoe.neh(np.ones((2, 2))))
igdoe.save(igdoe.Schedule(shop, ["b", "a"]), "plan.csv")
verdict: igdoe.Verdict = igdoe.check("ta001", range(20))
print(igdoe.makespan(shop, result.sequence) + igdoe.reference.makespan([[1]], [0]))
print(shop.times.shape, igdoe.bench(["ta001", shop], ["ig"])[0]["makespan"] + 1)
igdoe.plot_gantt(result).figure.savefig("plan.png")
igdoe.plot_convergence(result, plt.subplots()[1]).figure.savefig("search.png")
print(igdoe.reference.makespan(shop.times, np.arange(2)), igdoe.reference.neh(shop.times))
print(igdoe.makespan(shop, [[0, 1]]).min(), igdoe.makespan(shop, np.eye(2, dtype=int)).min())
print(igdoe.makespan(shop, np.arange(2)) < 1, igdoe.reinsertions(shop, [0, 1]).argmin())
for initial in (result, schedule, ["b", "a"], [1, 0]):
    igdoe.solve(igdoe.generate(2, 2, np.random.default_rng(0)), initial=initial)
igdoe.makespan(shop, [0, 1]).min()  # wrong
igdoe.solv(shop)  # wrong
igdoe.solve(shop, time_limit="5")  # wrong
igdoe.plot_gantt(shop)  # wrong
"""


@pytest.mark.parametrize(("package", "name"), PUBLIC)
def test_a_public_name_is_documented_and_its_examples_hold(package, name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    public = getattr(package, name)
    members = {n: m for n, m in vars(public).items() if not n.startswith("_")}
    methods = [m for m in members.values() if inspect.isfunction(m) or isinstance(m, property)]
    for item in [public, *methods]:
        assert item.__doc__
        assert not item.__doc__.startswith(f"{name}(")  # what a dataclass writes by itself
    assert re.search(rf"`{name}\b", (ROOT / "docs/api.md").read_text("utf-8"))
    for examples in doctest.DocTestFinder().find(public, name, extraglobs={"igdoe": igdoe}):
        assert not doctest.DocTestRunner().run(examples).failed


def test_a_users_mypy_accepts_the_documented_calls_and_nothing_else(tmp_path, monkeypatch):
    (tmp_path / "program.py").write_text(PROGRAM)
    monkeypatch.setenv("MYPYPATH", str(ROOT))
    for page in [ROOT / "README.md", *(ROOT / "docs").glob("*.md")]:
        snippets = re.findall(r"^```python\n(.*?)^```", page.read_text("utf-8"), re.S | re.M)
        (tmp_path / f"page_{page.stem}.py").write_text("\n".join(["import igdoe", *snippets]))
    options = ["--follow-imports=silent", "--ignore-missing-imports"]
    report = run_python("-m", "mypy", *options, ".", cwd=tmp_path).stdout
    assert "page_" not in report, report
    wrong = {k for k, line in enumerate(PROGRAM.split("\n"), 1) if line.endswith("wrong")}
    assert set(map(int, re.findall(r"program.py:(\d+): error", report))) == wrong, report


def test_a_wrong_verdict_or_an_invalid_operator_is_false(box):
    assert igdoe.check([[6, 6], [8, 3]], [0, 1], 17)
    assert not igdoe.check([[6, 6], [8, 3]], [0, 1], 18)
    assert not igdoe.check([[6, 6], [8, 3]], [0, 0])
    assert box.check(RANDOM_TWO)
    assert not box.check("def destroy(sequence, times, rng):\n    return []")


@pytest.mark.parametrize("scale", [1, 0.1, 10**30])
@pytest.mark.parametrize(
    "clone", [copy.copy, copy.deepcopy, lambda x: pickle.loads(pickle.dumps(x))]
)
def test_a_copy_is_as_read_only_as_its_original(clone, scale):
    result = igdoe.solve(random_times(5, 3).astype(object) * scale, "neh")
    schedule = clone(result.schedule())
    instances = [clone(result.instance), clone(result).instance, schedule.instance]
    for array in [*(instance.times for instance in instances), schedule.start, schedule.end]:
        with pytest.raises(ValueError, match="WRITEABLE"):
            array.setflags(write=True)


def test_an_operator_cannot_change_what_is_solved():
    def cheat(sequence, times, rng):
        np.minimum.at(times, 0, 0)  # this ignores the read-only flag in some NumPy releases
        return sequence[:2]

    instance = copy.deepcopy(igdoe.load("ta001"))
    with contextlib.suppress(igdoe.OperatorError):
        assert igdoe.solve(instance, "ig-doe", None, 5, 1, cheat).makespan >= 1278
    assert instance.times.tolist() == igdoe.load("ta001").times.tolist()


def test_reprs_are_short_and_names_stay_text():
    name = "<script>alert(1)</script>"
    instance = igdoe.Instance(random_times(500, 40), name, [f"<b>{k}" for k in range(500)])
    result = igdoe.solve(instance, "palmer")
    for item in (instance, result, result.schedule(), igdoe.check(instance, [name])):
        page = item._repr_html_()
        assert (len(repr(item)) < 300, len(page) < 20_000, "&lt;" in page) == (True, True, True)
        assert set(re.findall(r"<(\w+)", page)) <= {"table", "caption", "tr", "th", "td"}


@pytest.mark.parametrize("options", [{"layout": "machine-rows"}, {"pick": 2}, {"labels": True}])
def test_a_reading_option_is_never_ignored(options):
    with pytest.raises(igdoe.InputError, match=f"{next(iter(options))} applies to files"):
        igdoe.load("ta001", **options)
    assert igdoe.load("ta001", layout="job-rows").best_known == 1278


def test_help_has_examples_and_a_line_per_algorithm(igdoe_cli, scoe_cli):
    text = igdoe_cli("solve", "--help")[1]
    assert all(re.search(rf"^  {name} +\w+", text, re.M) for name in ALGORITHMS)
    for command in ("solve", "check", "bench", "report", "replicate", "fetch"):
        assert f"\n  igdoe {command} " in igdoe_cli(command, "--help")[1]
    for command in ("solve", "check", "evaluate", "evolve", "select", "serve"):
        assert f"\n  scoe {command} " in scoe_cli(command, "--help")[1]
