"""What an operator gets in place of an allowed name whose real value can do too much."""

import copy
import random
from collections import Counter, OrderedDict, defaultdict, deque
from collections.abc import Callable
from contextlib import nullcontext
from functools import reduce
from typing import Any, NoReturn

import numpy as np

from sandbox.isolation import allowed, records
from sandbox.isolation.guards import ForbiddenError, Namespace, guarded_getattr, is_own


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
_PLAIN_TYPES |= {type(None), bytes, bytearray, Counter, OrderedDict, defaultdict, deque}


def type_of(value: object, *rest: object) -> type:
    """The builtin `type`. Of other classes than these, it gives only the name."""
    if rest:
        raise ForbiddenError("type() may not make classes; use a class statement")
    kind = type(value)
    if kind in _PLAIN_TYPES or is_own(kind) or issubclass(kind, np.number | np.bool_):
        return kind
    return _ndarray if isinstance(value, np.ndarray) else type(kind.__name__, (), {})


class _Concatenator:
    """np.r_ and np.c_ look a lone string up among the calling frame's variables."""

    def __init__(self, real: Callable[[Any], object]) -> None:
        self._real = real

    def __getitem__(self, key: object) -> object:
        if isinstance(key, str):
            raise ForbiddenError("np.r_ and np.c_ may not look up names; give them the arrays")
        return self._real(key)


def _sliding_window_view(
    x: object, window_shape: object, axis: object = None, **options: object
) -> object:
    """With plain integers: the real one works its bounds out with whatever arithmetic they have."""
    if options.get("writeable"):
        raise ForbiddenError("a sliding window may not be writeable; work on a .copy()")
    window, axes = (
        None if each is None else np.asarray(each).astype(np.intp, casting="same_kind").tolist()
        for each in (window_shape, axis)
    )
    return np.lib.stride_tricks.sliding_window_view(np.asarray(x), window, axes)  # type: ignore[arg-type]


def _without_callbacks(real: Callable[..., object]) -> Callable[..., object]:
    """A callback for arithmetic errors would also run in the search, where no timer watches."""

    def set_modes(*modes: object, **named: object) -> object:
        for mode in (*modes, *named.values()):
            if not (mode is None or (type(mode) is str and mode in ("ignore", "warn", "raise"))):
                raise ForbiddenError("NumPy's errors may only be set to ignore, warn or raise")
        return real(*modes, **named)

    return set_modes


def _attrgetter(*paths: str) -> Callable[[object], object]:
    def get(target: object) -> object:
        values = tuple(reduce(guarded_getattr, path.split("."), target) for path in paths)
        return values if len(values) > 1 else values[0]

    return get


def _seeded(make: Callable[..., object]) -> Callable[..., object]:
    """A generator made without a seed takes one from the run, so that the run repeats."""
    return lambda seed=None: make(random.getrandbits(32) if seed is None else seed)


def _nothing(*arguments: object, **named: object) -> None:
    pass


_LOGGING_CALLS = "basicConfig critical debug error exception info log warning".split()
_LOGGER_CALLS = [*_LOGGING_CALLS, *"addHandler isEnabledFor setFormatter setLevel".split()]
_logger = Namespace(__name__="logger", handlers=(), **dict.fromkeys(_LOGGER_CALLS, _nothing))
_GENERATORS = "default_rng RandomState seed SeedSequence MT19937 PCG64 PCG64DXSM Philox SFC64"

STAND_INS: dict[str, object] = {
    # Memory, frames and callbacks.
    "numpy.ndarray": _ndarray,
    **{f"numpy.typing.{name}": _ndarray for name in allowed.MODULES["numpy.typing"]},
    "numpy.r_": _Concatenator(np.r_.__getitem__),
    "numpy.c_": _Concatenator(np.c_.__getitem__),
    "numpy.lib.stride_tricks.sliding_window_view": _sliding_window_view,
    "numpy.seterr": _without_callbacks(np.seterr),
    "numpy.errstate": _without_callbacks(np.errstate),
    # Attributes by name.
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
    # Runs that repeat.
    **{f"numpy.random.{name}": _seeded(getattr(np.random, name)) for name in _GENERATORS.split()},
    "random.Random": _seeded(random.Random),
    "random.seed": _seeded(random.seed),
    # Chatter, and settings of the whole process.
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
