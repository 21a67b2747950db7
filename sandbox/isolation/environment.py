"""The global variables with which an operator runs: its builtins, its modules and the guards.

An operator never gets a real module. It gets a `Namespace` with the names that allowed.py lists.
Some of those names are useful but can do too much, so a harmless *stand-in* takes their place.
The file has the stand-ins first, then the modules, and `restricted_globals` at the end.
"""

import builtins
import copy
import random
import sys
from collections import Counter, OrderedDict, defaultdict, deque
from collections.abc import Callable
from contextlib import nullcontext
from functools import cache, reduce
from importlib import import_module
from typing import Any, NoReturn

import numpy as np

from sandbox.isolation import allowed, guards, records
from sandbox.isolation.guards import ForbiddenError, Namespace, guarded_getattr, is_own
from sandbox.isolation.messages import MAX_OUTPUT_CHARACTERS


def _imitation(real: type, make: Callable[..., object]) -> type:
    """A class that acts as `real` in `isinstance` and in patterns. Calling it calls `make`.

    It has no attribute that leads to `real` or to `make`.
    """

    class Imitation(type):
        def __instancecheck__(cls, value: object) -> bool:
            return isinstance(value, real)

        def __subclasscheck__(cls, kind: type) -> bool:
            return kind is cls or issubclass(kind, real)

        def __call__(cls, /, *arguments: object, **named: object) -> object:
            return make(*arguments, **named)

        def __getitem__(cls, parameters: object) -> type:
            return cls  # for type aliases such as `NDArray[np.int64]`

    return Imitation(real.__name__, (), {})


def _refuse_ndarray(*arguments: object, **named: object) -> NoReturn:
    """The constructor of the real np.ndarray can lay an array over any memory."""
    raise ForbiddenError("the ndarray constructor is not allowed; use np.empty or np.array")


_ndarray = _imitation(np.ndarray, _refuse_ndarray)
# The classes that `type(...)` may return, because calling them is harmless.
_PLAIN_TYPES = {bool, int, float, complex, str, list, tuple, dict, set, frozenset, range}
_PLAIN_TYPES |= {type(None), bytes, bytearray, Counter, OrderedDict, defaultdict, deque}


def type_of(value: object, *rest: object) -> type:
    """The builtin `type`, for plain types, NumPy's numbers and the operator's own classes.

    For any other object it returns an empty class of the same name, which is enough for printing.
    The real class might be dangerous to call: the class of a function, for one, runs any bytecode.
    """
    if rest:
        raise ForbiddenError("type() may not make classes; use a class statement")
    kind = type(value)
    if kind in _PLAIN_TYPES or is_own(kind) or issubclass(kind, np.number | np.bool_):
        return kind
    return _ndarray if isinstance(value, np.ndarray) else type(kind.__name__, (), {})


_type = _imitation(type, type_of)


class _Concatenator:
    """`np.r_` or `np.c_`. Given one string, the real ones read the caller's variables."""

    def __init__(self, real: Callable[[Any], object]) -> None:
        self._real = real

    def __getitem__(self, key: object) -> object:
        if isinstance(key, str):
            raise ForbiddenError("np.r_ and np.c_ may not look up names; give them the arrays")
        return self._real(key)


def _sliding_window_view(
    x: object, window_shape: object, axis: object = None, **options: object
) -> object:
    """NumPy's function, read-only and with its arguments converted to plain integers.

    The real one computes the view's bounds with the arguments' own arithmetic. A class with a false
    `__sub__` could make the view reach beyond the array.
    """
    if options.get("writeable"):
        raise ForbiddenError("a sliding window may not be writeable; work on a .copy()")

    def plain(numbers: object) -> Any:
        if numbers is None:
            return None
        return np.asarray(numbers).astype(np.intp, casting="same_kind").tolist()

    window, axes = plain(window_shape), plain(axis)
    return np.lib.stride_tricks.sliding_window_view(np.asarray(x), window, axes)


def _without_callbacks(real: Callable[..., object]) -> Callable[..., object]:
    """`np.seterr` or `np.errstate`, without the modes that call a function after an error.

    That function would also run during the search's own arithmetic, where no timer limits it.
    """

    def set_modes(*modes: object, **named: object) -> object:
        for mode in (*modes, *named.values()):
            if not (mode is None or (type(mode) is str and mode in ("ignore", "warn", "raise"))):
                raise ForbiddenError("NumPy's errors may only be set to ignore, warn or raise")
        return real(*modes, **named)

    return set_modes


def _attrgetter(*paths: str) -> Callable[[object], object]:
    """`operator.attrgetter`, with a guard for each step of a path such as "move.job"."""

    def get(target: object) -> object:
        values = tuple(reduce(guarded_getattr, path.split("."), target) for path in paths)
        return values if len(values) > 1 else values[0]

    return get


def _seeded(make: Callable[..., object]) -> Callable[..., object]:
    """Wrap a function that takes a seed. Given none, it draws one from the run's generator."""
    return lambda seed=None: make(random.getrandbits(32) if seed is None else seed)


def _nothing(*arguments: object, **named: object) -> None:
    """Replaces a function whose effect an operator does not need, such as logging."""


_LOGGING_CALLS = "basicConfig critical debug error exception info log warning".split()
_LOGGER_CALLS = [*_LOGGING_CALLS, *"addHandler isEnabledFor setFormatter setLevel".split()]
# Serves as every logger, handler and formatter.
_logger = Namespace(__name__="logger", handlers=(), **dict.fromkeys(_LOGGER_CALLS, _nothing))
_GENERATORS = "default_rng RandomState seed SeedSequence MT19937 PCG64 PCG64DXSM Philox SFC64"

# A stand-in is what the code gets for an allowed name whose real value can do too much.
# Where a function stands in for a class, `_member` makes it serve in `isinstance` too.
_STAND_INS: dict[str, Any] = {
    # The real ones reach raw memory or the caller's variables, or take callbacks.
    "numpy.ndarray": _ndarray,
    **{f"numpy.typing.{name}": _ndarray for name in allowed.MODULES["numpy.typing"]},
    "numpy.r_": _Concatenator(np.r_.__getitem__),
    "numpy.c_": _Concatenator(np.c_.__getitem__),
    "numpy.lib.stride_tricks.sliding_window_view": _sliding_window_view,
    "numpy.seterr": _without_callbacks(np.seterr),
    "numpy.errstate": _without_callbacks(np.errstate),
    # The real ones read or set attributes without a guard.
    "operator.attrgetter": _attrgetter,
    "functools.wraps": lambda wrapped: lambda wrapper: wrapper,
    "abc.abstractmethod": lambda method: method,
    "copy.deepcopy": lambda value: copy.deepcopy(value),  # its memo would expose inner state
    **{f"dataclasses.{name}": getattr(records, name) for name in allowed.MODULES["dataclasses"]},
    "types.SimpleNamespace": records.SimpleNamespace,
    "enum.Enum": records.Enum,
    "enum.IntEnum": records.IntEnum,
    "enum.StrEnum": records.StrEnum,
    "enum.unique": lambda enumeration: enumeration,
    "types.MappingProxyType": lambda mapping: mapping,
    # Without a seed, the real ones take one from the system, and the run would not repeat.
    **{f"numpy.random.{name}": _seeded(getattr(np.random, name)) for name in _GENERATORS.split()},
    "random.Random": _seeded(random.Random),
    "random.seed": _seeded(random.seed),
    # The real ones write messages, or change settings of the whole process.
    **{f"warnings.{name}": _nothing for name in allowed.MODULES["warnings"]},
    "warnings.catch_warnings": lambda **options: nullcontext([]),
    **{f"logging.{name}": _nothing for name in _LOGGING_CALLS},
    **{
        f"logging.{name}": lambda *arguments, **named: _logger
        for name in ("getLogger", "Formatter", "NullHandler", "StreamHandler")
    },
    "numpy.set_printoptions": _nothing,
    "sys.setrecursionlimit": _nothing,
    "sys.stdout": None,  # `print` ignores its file
    "sys.stderr": None,
}


class _ForbiddenImportError(ForbiddenError, ModuleNotFoundError):
    """A refused import. The code can catch it as if the package were not installed."""


def _member(module: str, name: str) -> object:
    """What the code gets for an allowed name of a module."""
    real = getattr(import_module(module), name)
    offered = _STAND_INS.get(f"{module}.{name}", real)
    if guards.is_class(real) and not guards.is_class(offered):
        return _imitation(real, offered)
    return offered


@cache  # so that `np.random` and `from numpy.random import ...` give the same classes
def _namespace(module: str) -> Namespace:
    """What the code gets when it imports this allowed module."""
    values: dict[str, object] = {}
    for name in allowed.members(module):
        dotted = f"{module}.{name}"
        if dotted in allowed.MODULES:
            values[name] = _namespace(dotted)
        else:
            values[name] = _member(module, name)
    return Namespace(__name__=module, **values)


_MODULES = {module: _namespace(module) for module in allowed.MODULES}


def _import(
    name: str, scope: object = None, local: object = None, names: object = (), level: int = 0
) -> Namespace | None:
    """The builtin `__import__`, which every import statement calls."""
    # NumPy's C code also calls this function, when it imports during a call from the operator.
    # It passes a list for `names`, which no import statement does. It then takes the module from
    # `sys.modules`, so we need not return anything.
    if isinstance(names, list) and name in sys.modules:
        return None
    if name not in _MODULES:
        _missing_import(f"the module {name!r} is not allowed")
    # `from a.b import c` needs the module a.b, but `import a.b` needs the package a.
    return _MODULES[name if names else name.partition(".")[0]]


def _missing_import(message: str) -> NoReturn:
    """What an optional import of a refused module becomes: see `Policy._checked_import`."""
    raise _ForbiddenImportError(message)


class Output:
    """Collects what operators print. The beginning is kept, and the rest is dropped."""

    text = ""

    def print(
        self, *values: object, sep: str | None = None, end: str | None = None, **_: object
    ) -> None:
        if len(self.text) < MAX_OUTPUT_CHARACTERS:
            line = (" " if sep is None else sep).join(map(str, values))
            self.text = (self.text + line + ("\n" if end is None else end))[:MAX_OUTPUT_CHARACTERS]


def restricted_globals(output: Output) -> dict[str, object]:
    """Fresh globals for the code of one operator, whose `print` writes to `output`."""
    names = {name: getattr(builtins, name) for name in allowed.BUILTINS}
    names |= {
        "__build_class__": guards.build_class,
        "__import__": _import,
        # The calls that policy.py inserts into the code.
        "_getattr_": guards.guarded_getattr,
        "_write_": guards.guarded_write,
        "_missing_import_": _missing_import,
        "_pattern_": guards.pattern_for,
        "_lazily_": guards.Lazily,
        # The builtins in `allowed.GUARDED_BUILTINS`. `hasattr` hands out no object.
        "getattr": guards.guarded_getattr,
        "hasattr": hasattr,
        "setattr": guards.guarded_setattr,
        "print": lambda *values, **options: output.print(*values, **options),
        "type": _type,
    }
    return {"__builtins__": names, "__name__": guards.OWN_MODULE}
