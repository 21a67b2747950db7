"""Imitations of `dataclasses`, `SimpleNamespace` and `enum`.

The real ones turn the code's names into source text or into attributes, special ones included.
These build no code, and reach attributes only through the guards.
"""

import enum
import inspect
import operator
from collections.abc import Callable
from typing import Any, NamedTuple

from sandbox.isolation.guards import (
    OWN_MODULE,
    ForbiddenError,
    guarded_getattr,
    guarded_setattr,
    is_own,
)

_NONE = inspect.Parameter.empty


class _Field(NamedTuple):
    default: object = _NONE
    default_factory: Callable[[], object] | None = None
    init: bool = True
    repr: bool = True
    compare: bool = True
    kw_only: bool = False


def field(*, hash: object = None, metadata: object = None, **options: Any) -> _Field:
    return _Field(**options)


def _fields(record: object) -> dict[str, _Field]:
    fields: dict[str, _Field] = record.__fields__  # type: ignore[attr-defined]
    return fields


def dataclass(kind: type | None = None, /, **options: bool) -> object:
    """`frozen` makes it hashable, but is not enforced; `slots` changes nothing."""
    if kind is None:
        return lambda kind: dataclass(kind, **options)
    if not is_own(kind):
        raise ForbiddenError("dataclass is only for the code's own classes")
    fields = _collect_fields(kind, options.get("kw_only", False))
    positional = tuple(name for name, each in fields.items() if each.init and not each.kw_only)
    made: dict[str, object] = {"__match_args__": positional}
    if options.get("init", True):
        made["__init__"] = _initialiser(fields, positional)
    if options.get("repr", True):
        made["__repr__"] = lambda self: _describe(self, [n for n in fields if fields[n].repr])

    def key(record: object) -> tuple[object, ...]:
        return tuple(guarded_getattr(record, name) for name in fields if fields[name].compare)

    def comparison(compare: Callable[[object, object], object]) -> Callable[..., object]:
        return lambda a, b: compare(key(a), key(b)) if type(a) is type(b) else NotImplemented

    compared = ["eq"] if options.get("eq", True) else []
    if compared or options.get("unsafe_hash"):
        hashable = options.get("frozen") or options.get("unsafe_hash")
        made["__hash__"] = (lambda self: hash(key(self))) if hashable else None
    for name in compared + (["lt", "le", "gt", "ge"] if options.get("order") else []):
        made[f"__{name}__"] = comparison(getattr(operator, name))
    for name, value in made.items():
        if vars(kind).get(name) is None:
            setattr(kind, name, value)
    kind.__fields__ = fields  # type: ignore[attr-defined]
    return kind


def _collect_fields(kind: type, kw_only: bool) -> dict[str, _Field]:
    fields: dict[str, _Field] = {}
    for base in reversed(kind.__mro__[1:]):
        fields |= vars(base).get("__fields__", {})
    for name, annotation in inspect.get_annotations(kind).items():
        if annotation == "ClassVar":
            continue
        given = guarded_getattr(kind, name) if name in vars(kind) else _NONE
        fields[name] = each = given if type(given) is _Field else _Field(given)
        if each.default is not _NONE:
            guarded_setattr(kind, name, each.default)
        if kw_only:
            fields[name] = each._replace(kw_only=True)
    return fields


def _initialiser(fields: dict[str, _Field], positional: tuple[str, ...]) -> Callable[..., None]:
    def initialise(self: object, /, *values: object, **named: object) -> None:
        given = dict(zip(positional, values, strict=False))
        unknown = [name for name in named if name in given or name not in fields]
        if unknown or len(values) > len(positional):
            raise TypeError(f"{type(self).__name__}() got unexpected arguments")
        given |= named
        for name, each in fields.items():
            if name in given or each.default is not _NONE:
                guarded_setattr(self, name, given.get(name, each.default))
            elif each.default_factory:
                guarded_setattr(self, name, each.default_factory())
            elif each.init:
                raise TypeError(f"{type(self).__name__}() is missing the argument {name!r}")
        if finish := getattr(self, "__post_init__", None):
            finish()

    return initialise


def _describe(record: object, names: list[str]) -> str:
    values = ", ".join(f"{name}={guarded_getattr(record, name)!r}" for name in names)
    return f"{type(record).__name__}({values})"


def asdict(record: object) -> dict[str, object]:
    """Unlike the real one, it does not descend into the values."""
    return {name: guarded_getattr(record, name) for name in _fields(record)}


def astuple(record: object) -> tuple[object, ...]:
    return tuple(asdict(record).values())


def replace(record: object, /, **changes: object) -> object:
    if not is_own(type(record)):
        raise TypeError("replace() takes an instance of a dataclass")
    kept = {name: value for name, value in asdict(record).items() if _fields(record)[name].init}
    return type(record)(**kept | changes)


class SimpleNamespace:
    __module__ = OWN_MODULE  # so that its attributes count as the code's own

    def __init__(self, /, **values: object) -> None:
        for name, value in values.items():
            guarded_setattr(self, name, value)

    def __eq__(self, other: object) -> bool:
        return type(other) is type(self) and vars(self) == vars(other)

    def __repr__(self) -> str:
        return _describe(self, list(vars(self)))


class _EnumType(enum.EnumType):
    def __call__(cls, value: object, *more: object, **named: object) -> object:  # type: ignore[override]
        if more or named:  # this form takes any names and any base class
            raise ForbiddenError("an enumeration cannot be made by a call; use a class statement")
        return super().__call__(value)


class Enum(enum.Enum, metaclass=_EnumType):
    pass


class IntEnum(enum.IntEnum, metaclass=_EnumType):
    pass


class StrEnum(enum.StrEnum, metaclass=_EnumType):
    pass
