"""Restricted Python must hold alone, without isolation by the operating system."""

import ast
import importlib
from contextlib import closing

import numpy as np
import pytest
from faulty_operators import FAULTY
from harmless_operators import PICK, ours
from helpers import random_times, simulate
from RestrictedPython.transformer import RestrictingNodeTransformer

import igdoe
from sandbox import Code, InvalidOperatorError
from sandbox.isolation import allowed, numpy_names
from sandbox.isolation.dispatch import Dispatcher
from sandbox.isolation.messages import Caps, Task
from sandbox.isolation.policy import Policy

TIMES = random_times(12, 6)


def runner(**walls):
    dispatcher = Dispatcher(Caps(2, 10, second_wall=False, **walls), 1)

    def run(source):
        task = Task((Code("alone", source),), TIMES, 1, iterations=1)
        return dispatcher.submit(task, lambda: None).result().ending

    return closing(dispatcher), run


@pytest.fixture(scope="module")
def restricted_only():
    dispatcher, run = runner()
    with dispatcher:
        yield run


def test_with_no_protection_at_all_a_file_is_written(tmp_path):
    """This shows that the tests below would notice an escape."""
    dispatcher, run = runner(first_wall=False)
    with dispatcher:
        run(FAULTY["forbidden"]["pattern"].replace("TARGET", str(tmp_path / "escaped")))
    assert (tmp_path / "escaped").exists()


@pytest.mark.parametrize("name", FAULTY["forbidden"])
def test_restricted_python_holds_alone(restricted_only, tmp_path, name):
    fault = restricted_only(FAULTY["forbidden"][name].replace("TARGET", str(tmp_path / "escaped")))
    assert fault.kind == "forbidden", fault
    assert not list(tmp_path.iterdir())


def test_insertion_gives_the_makespans_of_plain_loops(box):
    source = ours("print(*insertion(times, [2, 0, 1], 3))\n" + PICK, "from igdoe import insertion")
    table = TIMES.tolist()
    for times in (table, [[cell / 4 for cell in row] for row in table]):
        expected = [simulate(times, [*[2, 0, 1][:k], 3, *[2, 0, 1][k:]]) for k in range(4)]
        score = box.check(source.replace("insertion(times", f"insertion({times}"))
        assert list(map(float, score.output.splitlines()[0].split())) == expected
    assert box.check(source).fault is None


STEPS = {"heads": "", "tails": "", "makespan": "", "insertion": ", 1"}  # and their third arguments


@pytest.mark.parametrize("step", STEPS)
def test_igdoe_s_steps_read_no_file(restricted_only, tmp_path, step):
    """The system does not isolate these runs, so a step that opened a file would succeed."""
    (tmp_path / "times.csv").write_text("4242,1\n2,3\n")
    (tmp_path / "sequence.txt").write_text("0\n")
    top = f"from igdoe import {step}\nclass Text(str): pass\nclass Frame(dict): columns = iloc = ()"
    forms = ["{!r}", "Text({!r})", "np.str_({!r})", "{!r}.encode()", "[{!r}]", "[[{!r}]]"]
    forms += ["np.array({!r})", "Frame(path={!r})"]
    calls = ["'ta001', [0]"]
    for form in forms:
        calls.append(form.format(str(tmp_path / "times.csv")) + ", [0]")
        calls.append("times, " + form.format(str(tmp_path / "sequence.txt")))
    for arguments in calls:
        fault = restricted_only(ours(f"{step}({arguments}{STEPS[step]})\n{PICK}", top))
        assert "raised InputError" in fault.message, arguments
        assert "4242" not in fault.message


@pytest.mark.parametrize("step", STEPS)
def test_igdoe_s_steps_lead_to_no_unguarded_object(restricted_only, step):
    call = f"{step}(times, [0]{STEPS[step]})"
    failing = f"try:\n    {step}('x', [0]{STEPS[step]})\nexcept ValueError as error:\n    "
    for attempt in (
        f"getattr({step}, '__globals__')",
        f"{step}.memo = 1",
        f"getattr({call}, '__class__')",
        f"getattr(np.asarray({call}), 'base')",
        failing + "getattr(error, '__traceback__')",
        "import igdoe\ngetattr(igdoe, 'load')",
    ):
        source = ours(f"{attempt}\n{PICK}", f"from igdoe import {step}")
        assert restricted_only(source).kind == "forbidden", attempt
    plain = f"assert type({call}) in (int, np.ndarray) and np.asarray({call}).dtype == np.int64"
    source = ours(f"{plain}\n{PICK}", f"from igdoe import {step}")
    assert isinstance(restricted_only(source), igdoe.Result)


def test_copy_reads_no_attribute_that_slots_name(restricted_only):
    top = """
import copy
names, read = [], []
class Text(str):
    __slots__ = names
    spied = property(lambda self: read.append(1))
names.append("spied")
"""
    assert isinstance(
        restricted_only(ours("copy.copy(Text())\nassert not read\n" + PICK, top)), igdoe.Result
    )


def test_each_construct_beyond_restricted_python_has_been_reviewed():
    """A new one needs a row in docs/isolation.md, and its attempts in faulty_operators.py."""
    ours_alone = {name[6:] for name in vars(Policy) if name.startswith("visit_")}
    assert ours_alone == set(
        """AnnAssign Assign Attribute AugAssign Call ClassDef Constant ExceptHandler For FunctionDef
        Global Import ImportFrom Lambda MatMult Match MatchAs MatchClass MatchMapping MatchOr
        MatchSequence MatchSingleton MatchStar MatchValue Module Name NamedExpr Nonlocal Subscript
        With arg comprehension match_case""".split()
    )
    assert issubclass(Policy, RestrictingNodeTransformer)
    assert all(hasattr(ast, name) for name in ours_alone)


@pytest.mark.skipif(
    tuple(map(int, np.__version__.split(".")[:2])) != numpy_names.REVIEWED,
    reason="another NumPy than the reviewed one: its new names are refused",
)
def test_every_public_name_of_numpy_is_allowed_or_left_out_for_a_reason():
    left_out = set(" ".join(numpy_names.LEFT_OUT.values()).split())
    for module in ("numpy", "numpy.fft", "numpy.linalg", "numpy.random"):
        public = {name for name in allowed.real_names(module) if not name.startswith("_")}
        assert public - set(allowed.members(module)) <= left_out
    for kind in (np.ndarray, np.float64, np.ufunc, np.random.Generator, np.random.RandomState):
        public = {name for name in dir(kind) if not name.startswith("_")}
        assert public - allowed.ATTRIBUTES <= left_out
        assert not public & left_out & allowed.ATTRIBUTES


def test_all_that_is_advertised_exists_and_can_be_imported(scoe_cli, restricted_only):
    lines = scoe_cli("names")[1].replace("\n  ", " ").splitlines()
    listed = {line.partition(": ")[0]: line.split()[1:] for line in lines}
    imports = [f"from {m} import {', '.join(listed[m])}" for m in allowed.MODULES]
    for module in allowed.MODULES:
        assert all(hasattr(importlib.import_module(module), name) for name in listed[module])
    # Inside a try, an import that is not offered would raise.
    body = "".join(f"    {line}\n" for line in imports)
    source = f"def load():\n  try:\n{body}  except KeyError: pass\nload()\n" + ours(PICK)
    assert isinstance(restricted_only(source), igdoe.Result)


@pytest.mark.parametrize(
    ("source", "advice"),
    [
        (ours("stats.zscore(times)", "from scipy import stats"), "use NumPy"),
        (ours("np.lib.stride_tricks.as_strided"), "raw memory; use np.lib.stride_tricks.sliding"),
        (ours("open('state')"), "keep state in a global variable"),
        (ours("sequence.resize(3)"), "use np.resize"),
        (ours("pick(1)", "from numpy import pick"), "numpy.pick does not exist"),
        (ours("np.busday_count"), "`scoe names` lists them"),
        (ours("while True: pass"), "raise --call-timeout"),
    ],
)
def test_a_refusal_says_what_to_do_instead(box, source, advice):
    assert advice in box.check(source).fault.message


def test_numpy_left_set_to_raise_is_the_operator_s_fault(box):
    source = ours(PICK, "np.seterr(all='raise')")
    lopsided = random_times(200, 20) * [0, *[1] * 19]  # the beam's guide underflows on it
    with pytest.raises(InvalidOperatorError, match="left NumPy set to raise"):
        box.solve(lopsided, source, "tuned", max_iterations=5)
