"""The first wall, at run time: the builtins, modules and attribute guards that code is given."""

import builtins
import copy
import importlib
import random
import string
import sys
from collections import Counter, OrderedDict, defaultdict, deque
from collections.abc import Callable
from functools import partial, reduce
from types import FunctionType, SimpleNamespace
from typing import NoReturn, cast

import numpy as np

from sandbox.isolation import allowed
from sandbox.isolation.messages import MAX_OUTPUT_CHARACTERS
from sandbox.isolation.policy import is_dunder

OWN_MODULE = "<operator>"  # the `__module__` of classes and functions that an operator defines
_MISSING = object()


class ForbiddenError(Exception):
    """The code reached for something that is not on the allow-list."""


class _Module(SimpleNamespace):
    """The allowed names of a module. Real modules lead to `sys`."""


def _is_own(kind: type) -> bool:
    return getattr(kind, "__module__", None) == OWN_MODULE


def _may_use(target: object, name: str) -> bool:
    """Whether `target` is the code's own, and `name` is nothing that it inherits from ours."""
    if is_dunder(name):
        return False
    if type(target) is FunctionType:
        return target.__globals__.get("__name__") == OWN_MODULE
    if type(target) is super:
        kinds = target.__self_class__.__mro__  # type: ignore[attr-defined]
    else:
        kinds = (target if isinstance(target, type) else type(target)).__mro__
    if isinstance(target, type) and hasattr(type, name):
        return False
    return _is_own(kinds[0]) and all(_is_own(kind) for kind in kinds if name in vars(kind))


def guarded_getattr(target: object, name: str, default: object = _MISSING) -> object:
    if type(name) is not str:  # a subclass could lie about what it equals
        raise TypeError("an attribute's name must be a string")
    if type(target) is _Module:
        if name in vars(target):
            return vars(target)[name]
        if hasattr(sys.modules[target.__name__], name):
            raise ForbiddenError(f"{target.__name__}.{name} is not allowed")
        if default is _MISSING:
            raise AttributeError(f"module {target.__name__!r} has no attribute {name!r}")
        return default
    if name == "format" and not _may_use(target, name) and hasattr(target, name):
        return _format if isinstance(target, type) else partial(_format, cast(str, target))
    permitted = name in allowed.ATTRIBUTES or _may_use(target, name)
    if permitted or (name == "__init__" and type(target) is super) or not hasattr(target, name):
        return getattr(target, name) if default is _MISSING else getattr(target, name, default)
    raise ForbiddenError(f"the attribute {name!r} of {type(target).__name__} is not allowed")


def guarded_write(target: object, name: str) -> object:
    if type(name) is not str or not _may_use(target, name):
        raise ForbiddenError(f"setting {name!r} is allowed only on the code's own objects")
    return target


def _format(template: str, /, *values: object, **named: object) -> str:
    """`str.format` can follow attributes by itself."""
    pending = [template]
    while pending:
        for _, field, spec, _ in string.Formatter().parse(pending.pop()):
            if field and "." in field:
                raise ForbiddenError("format() may not read attributes; use an f-string")
            pending += [spec] if spec else []
    return str.format(template, *values, **named)


class _ArrayType(type):
    def __instancecheck__(cls, value: object) -> bool:
        return isinstance(value, np.ndarray)

    def __call__(cls, *arguments: object, **named: object) -> NoReturn:
        raise ForbiddenError("the ndarray constructor is not allowed; use np.empty or np.array")

    def __getitem__(cls, parameters: object) -> type:
        return cls


# Stands in for np.ndarray, whose constructor can lay an array over any memory.
_ndarray = _ArrayType("ndarray", (), {})
_PLAIN_TYPES = {bool, int, float, complex, str, list, tuple, dict, set, frozenset, range}
_PLAIN_TYPES |= {type(None), Counter, OrderedDict, defaultdict, deque}


def _type(value: object, *rest: object) -> type:
    if rest:
        raise ForbiddenError("type() may not make classes; use a class statement")
    kind = type(value)
    if kind in _PLAIN_TYPES or _is_own(kind) or issubclass(kind, np.number | np.bool_):
        return kind
    return _ndarray if isinstance(value, np.ndarray) else type(kind.__name__, (), {})


def _attrgetter(*paths: str) -> Callable[[object], object]:
    def get(target: object) -> object:
        values = tuple(reduce(guarded_getattr, path.split("."), target) for path in paths)
        return values if len(values) > 1 else values[0]

    return get


def _seeded(make: Callable[..., object]) -> Callable[..., object]:
    """A generator made without a seed takes one from the run, so that the run repeats."""
    return lambda seed=None: make(random.getrandbits(32) if seed is None else seed)


_STAND_INS = {
    "numpy.ndarray": _ndarray,
    "numpy.typing.NDArray": _ndarray,
    "numpy.typing.ArrayLike": _ndarray,
    "numpy.typing.DTypeLike": _ndarray,
    "numpy.random.default_rng": _seeded(np.random.default_rng),
    "numpy.random.RandomState": _seeded(np.random.RandomState),
    "numpy.random.seed": _seeded(np.random.seed),
    "random.Random": _seeded(random.Random),
    "random.seed": _seeded(random.seed),
    "copy.deepcopy": lambda value: copy.deepcopy(value),  # its memo would expose inner state
    "operator.attrgetter": _attrgetter,
    "functools.wraps": lambda wrapped: lambda wrapper: wrapper,
}


def _namespace(module: str) -> _Module:
    real = importlib.import_module(module)
    names: dict[str, object] = {}
    for name in allowed.MODULES[module]:
        dotted = f"{module}.{name}"
        if dotted in allowed.MODULES:
            names[name] = _namespace(dotted)
        elif name in dir(real):  # some names depend on the version
            names[name] = _STAND_INS.get(dotted, getattr(real, name))
    return _Module(__name__=module, **names)


_MODULES = {module: _namespace(module) for module in allowed.MODULES}


def _import(
    name: str, scope: object = None, local: object = None, names: object = (), level: int = 0
) -> _Module | None:
    # NumPy's C code imports through the calling frame's builtins, with a list for `names`.
    # It then finds the module in sys.modules, so nothing needs to be handed out.
    if isinstance(names, list) and name in sys.modules:
        return None
    if name not in _MODULES:
        raise ForbiddenError(f"the module {name!r} is not allowed")
    return _MODULES[name if names else name.partition(".")[0]]


class Output:
    """What operators print: the beginning is kept, the rest is dropped."""

    text = ""

    def print(
        self, *values: object, sep: str | None = None, end: str | None = None, **_: object
    ) -> None:
        if len(self.text) < MAX_OUTPUT_CHARACTERS:
            line = (" " if sep is None else sep).join(map(str, values))
            self.text = (self.text + line + ("\n" if end is None else end))[:MAX_OUTPUT_CHARACTERS]


def restricted_globals(output: Output) -> dict[str, object]:
    names = {name: getattr(builtins, name) for name in [*allowed.BUILTINS, "__build_class__"]}
    names |= {
        "__import__": _import,
        "_getattr_": guarded_getattr,
        "_write_": guarded_write,
        "getattr": guarded_getattr,
        "hasattr": hasattr,
        "setattr": lambda target, name, value: setattr(guarded_write(target, name), name, value),
        "print": lambda *values, **options: output.print(*values, **options),
        "type": _type,
    }
    return {"__builtins__": names, "__name__": OWN_MODULE}
