"""Slips that models often make: harmless ones pass, and the others get advice that works."""

import random
import re

import numpy as np
import pytest
from harmless_operators import PICK, ours

from sandbox.isolation import allowed, hints


def test_every_class_that_is_offered_serves_in_isinstance(box):
    modules = {module: __import__(module, fromlist=["_"]) for module in allowed.MODULES}
    lines = []
    for module, real in modules.items():
        for name in allowed.members(module):
            kind = getattr(real, name, None)
            if isinstance(kind, type) and module != "typing":  # `Any` refuses this outside too
                expected = isinstance("text", kind)
                lines += [
                    f"import {module}",
                    f"assert isinstance('text', {module}.{name}) is {expected}",
                ]
    assert any("RandomState" in line for line in lines)
    assert box.check(ours(PICK, "\n".join(lines))).fault is None


def test_an_imitated_class_knows_its_instances(box):
    body = """
        legacy = np.random.RandomState(1)
        assert not isinstance(rng, RandomState) and isinstance(legacy, RandomState)
        assert isinstance(rng, RandomState | np.random.Generator)
        assert RandomState is np.random.RandomState and issubclass(RandomState, RandomState)
        assert isinstance(random.Random(), random.Random)
        assert isinstance(np.random.PCG64(), (np.random.SeedSequence, np.random.PCG64))
        assert isinstance(int, type) and not isinstance(3, type)
        assert isinstance(times, np.ndarray) and type(times) is np.ndarray
        match legacy:
            case RandomState():
                return legacy.permutation(sequence)[:2]
    """
    source = ours(body, "import random\nfrom numpy.random import RandomState")
    names = {}
    exec(source, names)  # the same assertions hold in ordinary Python
    names["destroy"](np.arange(3), np.ones((3, 2)), np.random.default_rng(0))
    assert box.check(source).fault is None


@pytest.mark.parametrize(
    "attempt",
    [
        "class Mine(np.random.RandomState): pass",
        "np.random.RandomState.cache = 1",
        "getattr(np.random.RandomState, 'mro')()",
        "getattr(type, '__call__')",
        "type('Mine', (), {})",
        "type[int]('Mine', (), {})",
    ],
)
def test_an_imitated_class_opens_no_door(box, attempt):
    assert box.check(ours(f"{attempt}\n{PICK}")).fault.kind == "forbidden"


def test_every_method_that_rng_lacks_has_advice():
    legacy = {*dir(np.random.RandomState), *dir(random.Random)} - set(dir(np.random.Generator))
    for name in legacy:
        if name[0].islower():
            hint = hints.hint_for(f"'Generator' object has no attribute {name!r}")
            assert hint, name
            assert all(hasattr(np.random.Generator, use) for use in re.findall(r"rng\.(\w+)", hint))


@pytest.mark.parametrize(
    ("call", "advice"),
    [
        ("rng.rand(n)", "use rng.random(size)"),
        ("rng.randint(0, n)", "use rng.integers(low, high)"),
        ("rng.sample(list(sequence), 2)", "replace=False"),
        ("rng.get_state()", "leave this call out"),
        ("np.random.integers(n)", "use randint"),
        ("np.random.RandomState().integers(n)", "use randint"),
    ],
)
def test_a_wrong_random_method_is_told_the_right_one(box, call, advice):
    fault = box.check(ours(call)).fault
    assert (fault.kind, advice in fault.message) == ("error", True), fault


@pytest.mark.parametrize(
    ("use", "statement"),
    [
        ("np.zeros(2)", "import numpy as np"),
        ("random.random()", "import random"),
        ("igdoe.makespan([[1]], [0])", "import igdoe"),
        ("insertion([[1]], [], 0)", "from igdoe import insertion"),
        ("Counter().total()", "from collections import Counter"),
        ("sqrt(2)", "from math import sqrt"),
        ("default_rng(1)", "from numpy.random import default_rng"),
    ],
)
def test_the_import_that_is_advised_repairs_the_code(box, use, statement):
    in_a_call = f"def destroy(sequence, times, rng):\n    {use}\n    {PICK}\n"
    at_the_top = f"{use}\n{in_a_call}"
    for source in (in_a_call, at_the_top):
        assert f"add `{statement}`" in box.check(source).fault.message
    assert box.check(f"{statement}\n{at_the_top}").fault is None


@pytest.mark.parametrize(
    ("use", "ending"),
    [
        ("time.time()", "count calls instead, so that runs repeat"),
        ("pd.DataFrame(times)", "use NumPy"),
        ("neh(times)", "may import only heads, insertion, makespan, tails"),
        ("my_weights", "name 'my_weights' is not defined"),
    ],
)
def test_no_import_is_advised_that_would_be_refused(box, use, ending):
    assert box.check(ours(use)).fault.message.endswith(ending)


@pytest.mark.parametrize(
    "source",
    [
        ours("np.ones(10**11)"),
        ours(PICK, "kept = [0] * 10**11"),
        ours("raise MemoryError('x' * 5000)"),
    ],
)
def test_a_memory_fault_names_the_cap_and_its_option(box, source):
    fault = box.check(source).fault
    assert fault.kind == "memory"
    assert fault.message.endswith("a run may allocate 300 MB; use less, or raise --memory-mb")
