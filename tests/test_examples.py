"""Every example, and every Python snippet of the README and the docs."""

import doctest
import re
import shutil

import nbformat
import pytest
from helpers import ROOT, run_python
from nbclient import NotebookClient

import igdoe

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


@pytest.mark.parametrize(
    ("name", "shown"),
    [
        ("lesson.ipynb", ["In-out table: makespan 24", "switches"]),
        (
            "build_your_own_ig.ipynb",
            ["ascending", "best fit      against-start", "same path: True"],
        ),
    ],
)
def test_notebook(name, shown, tmp_path, monkeypatch):
    """Their cells assert values too."""
    monkeypatch.delenv("MPLBACKEND")
    monkeypatch.setenv("IPYTHONDIR", str(tmp_path))
    notebook = nbformat.read(ROOT / "examples" / name, 4)
    NotebookClient(notebook, timeout=120, resources={"metadata": {"path": tmp_path}}).execute()
    outputs = str([cell.get("outputs") for cell in notebook.cells])
    assert [text for text in [*shown, "text/html", "image/png"] if text not in outputs] == []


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
    links = re.findall(r"\]\((?!http)([^)#]+)", text)
    assert [link for link in links if not (page.parent / link).exists()] == []


def test_the_map_of_the_paper_names_real_functions():
    places = re.findall(r"`([\w/]+\.py)`: `(\w+)", (ROOT / "docs/paper.md").read_text("utf-8"))
    assert len(places) > 15
    for file, name in places:
        assert re.search(rf"(def|class) {name}\b", (ROOT / file).read_text("utf-8")), name


def test_the_shipped_instances_load():
    shapes = [igdoe.load(path).times.shape for path in sorted((ROOT / "instances").glob("*.csv"))]
    assert shapes == [(3, 3), (4, 3), (8, 5)]
