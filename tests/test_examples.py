"""Every example, and every Python snippet of the README and the docs."""

import doctest
import inspect
import re
import shutil
from operator import attrgetter

import nbformat
import pytest
from helpers import ROOT, run_python
from nbclient import NotebookClient

import igdoe
import sandbox

PAGES = [ROOT / "README.md", ROOT / "instances/README.md", *sorted((ROOT / "docs").glob("*.md"))]
# The client needs a server: see test_service.py.
SCRIPTS = sorted({*(ROOT / "examples").glob("*.py")} - {ROOT / "examples/service_client.py"})


PRINTED = {
    "compare_algorithms.py": r"neh +6541  6.00 %.*tuned +6[1-4]\d\d ",
    "own_csv.py": r"makespan +380 \(proven optimal\)",
    "own_operator.py": r"^3955\nlongest_waits: \d+ calls",
    "quick_solve.py": r"makespan +3[89]\d\d\n",
    "use_the_sandbox.py": r"random - ARPD 2.73.*kind='forbidden'.*kind='timeout'",
    "validate_baseline.py": r"456 cases.*1286 holds.*gives it.*acceptance +holds.*ascending",
}


@pytest.mark.parametrize("script", SCRIPTS, ids=lambda path: path.name)
def test_example(script, tmp_path):
    done = run_python(script, cwd=tmp_path)
    assert re.search(PRINTED[script.name], done.stdout, re.S), done.stdout + done.stderr


def printed_text(notebook):
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    return "".join(output.get("text", "") for output in outputs)


@pytest.mark.parametrize(
    ("name", "shown"),
    [
        ("lesson.ipynb", ["In-out table: makespan 24", "Switching wins with", "Optimal: False"]),
        (
            "build_your_own_ig.ipynb",
            ["ascending", "best fit      against-start", "same path: True"],
        ),
        ("scoe_step_by_step.ipynb", ["forbidden: ", "cover what these miss", "so it is real"]),
    ],
)
def test_notebook(name, shown, tmp_path, monkeypatch):
    """It runs, it prints what is stored in it, and it is small. Its cells assert values too."""
    monkeypatch.delenv("MPLBACKEND")
    monkeypatch.setenv("IPYTHONDIR", str(tmp_path))
    shutil.copytree(ROOT / "examples/candidates", tmp_path / "candidates")
    path = ROOT / "examples" / name
    stored, fresh = nbformat.read(path, 4), nbformat.read(path, 4)
    NotebookClient(fresh, timeout=120, resources={"metadata": {"path": tmp_path}}).execute()
    for notebook in (stored, fresh):
        outputs = str([cell.get("outputs") for cell in notebook.cells])
        assert [text for text in [*shown, "image/png"] if text not in outputs] == []
    assert printed_text(fresh) == printed_text(stored)
    assert path.stat().st_size < 150_000


@pytest.mark.parametrize("page", PAGES, ids=lambda path: f"{path.parent.name}/{path.name}")
def test_snippets_run_and_links_hold(page, tmp_path, monkeypatch):
    shutil.copytree(ROOT / "instances", tmp_path / "instances")
    monkeypatch.chdir(tmp_path)
    text, names = page.read_text("utf-8"), {}
    for language, code in re.findall(r"^```(python|pycon)\n(.*?)^```", text, re.S | re.M):
        if language == "python":
            exec(code, names)
        else:
            session = doctest.DocTestParser().get_doctest(code, names, page.name, None, 0)
            assert not doctest.DocTestRunner().run(session, clear_globs=False).failed
            names = session.globs
    for file, section in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", text):
        target = page.parent / file if file else page
        assert target.exists(), file
        if section:
            headings = re.findall(r"^#+ (.*)", target.read_text("utf-8"), re.M)
            anchors = [re.sub(r"[^\w -]", "", each).lower().replace(" ", "-") for each in headings]
            assert section in anchors, f"{file}#{section}"


def test_the_page_of_the_interface_has_the_real_signatures():
    calls = re.findall(r"`([\w.]+)\(([^`]*)\)`", (ROOT / "docs/api.md").read_text("utf-8"))
    not_ours = {"bool", "help", "np.random.default_rng"}
    calls = [(name, listed.split(", ")) for name, listed in calls if name not in not_ours]
    assert len(calls) > 25
    for name, listed in calls:
        package = igdoe if name in igdoe.__all__ else sandbox
        parameters = inspect.signature(attrgetter(name)(package)).parameters.values()
        real = [each.name + "=" * (each.kind == each.KEYWORD_ONLY) for each in parameters]
        if listed[-1] == "...":
            positional = [each for each in listed[:-1] if not each.endswith("=")]
            assert real[: len(positional)] == positional, name
            assert set(listed[:-1]) < set(real), name
        else:
            assert listed == real, name


def test_the_map_of_the_paper_names_real_functions():
    places = re.findall(r"`([\w/]+\.py)`: `(\w+)", (ROOT / "docs/paper.md").read_text("utf-8"))
    assert len(places) > 15
    for file, name in places:
        assert re.search(rf"(def|class) {name}\b", (ROOT / file).read_text("utf-8")), name


def test_the_shipped_instances_load():
    shapes = [igdoe.load(path).times.shape for path in sorted((ROOT / "instances").glob("*.csv"))]
    assert shapes == [(3, 3), (4, 3), (8, 5)]
