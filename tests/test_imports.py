"""Imports run one way: those inside functions too, and those that name a module as text."""

import ast
import graphlib
import re

import pytest
from helpers import ROOT, run_python

# Each file or folder of a package may import only those that come before it here.
LAYERS = {
    "igdoe": """
        reference version errors arguments extras proxies files display parallel
        problem kernels benchmarks reading downloads schedule operators search baselines tuned
        algorithms steps solving validation output study replication __init__ cli __main__
    """.split(),
    "sandbox": """
        reference isolation scores records coeval box llm evolution runs evolving
        __init__ service cli __main__
    """.split(),
}
# The shipped operators are loaded as a user's files are, so they import the public names.
SHIPPED_OPERATOR = re.compile(r"igdoe\.operators\.\w+\.o\d")


def module_name(path, root):
    return ".".join(path.relative_to(root).with_suffix("").parts).removesuffix(".__init__")


def import_graph(root, packages):
    """For each module, the modules of these packages that it imports anywhere in its text."""
    paths = [path for package in packages for path in (root / package).rglob("*.py")]
    modules = {module_name(path, root): path for path in paths}
    graph = {}
    for module, path in modules.items():
        named = set()
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.Import):
                named.update(alias.name for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                assert node.level == 0, f"{module} has a relative import"
                for alias in node.names:
                    submodule = f"{node.module}.{alias.name}"
                    named.add(submodule if submodule in modules else node.module)
            elif isinstance(node, ast.Constant) and "." in str(node.value):
                named.add(node.value)  # as in import_module("igdoe.tuned.solver")
        graph[module] = (named & set(modules)) - {module}
    return graph


def find_circle(graph):
    try:
        graphlib.TopologicalSorter(graph).prepare()
    except graphlib.CycleError as error:
        return set(error.args[1])
    return None


def layer_of(module):
    package, _, rest = module.partition(".")
    part = rest.partition(".")[0] or "__init__"
    return list(LAYERS).index(package), LAYERS[package].index(part)


def test_no_modules_import_each_other_in_a_circle():
    assert find_circle(import_graph(ROOT, LAYERS)) is None


def test_each_layer_imports_only_those_below_it():
    upwards = [
        f"{module} imports {imported}"
        for module, imports in import_graph(ROOT, LAYERS).items()
        for imported in imports
        if layer_of(imported) > layer_of(module) and not SHIPPED_OPERATOR.match(module)
    ]
    assert upwards == []


@pytest.mark.parametrize(
    "way_back",
    [
        "import shop.first",
        "def later():\n    from shop.first import name",
        "def later():\n    from shop import first",
        "def later():\n    return import_module('shop.first')",
    ],
)
def test_a_circle_would_be_noticed(tmp_path, way_back):
    (tmp_path / "shop").mkdir()
    (tmp_path / "shop/first.py").write_text("from shop.second import later")
    (tmp_path / "shop/second.py").write_text(way_back)
    assert find_circle(import_graph(tmp_path, ["shop"])) == {"shop.first", "shop.second"}


@pytest.mark.parametrize(
    "module",
    [
        "igdoe.problem.instance",
        "igdoe.problem.schedule",
        "igdoe.search.result",
        "igdoe.cli.main",
        "sandbox.cli.main",
    ],
)
def test_the_paths_that_pickles_and_launchers_name_stay_importable(module):
    done = run_python("-c", f"import {module}; print('imported')")
    assert done.stdout == "imported\n", done.stderr
