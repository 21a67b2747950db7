"""The imitations of `dataclasses`, `SimpleNamespace` and `enum` that an operator gets.

The real ones take names from the code, and turn them into source text or into attributes, special
ones included. That would bypass the guards. These imitations generate no source, and they reach
the attributes that the code names only through guards.py.
"""

import enum
import inspect
import operator
from collections.abc import Callable
from typing import Any, NamedTuple

from sandbox.isolation import guards
from sandbox.isolation.guards import ForbiddenError, guarded_getattr, guarded_setattr, is_own

_NO_DEFAULT = inspect.Parameter.empty  # None would not do, since a default may be None


class _Field(NamedTuple):
    """The options of one field of a dataclass, as `dataclasses.field` names them."""

    default: object = _NO_DEFAULT
    default_factory: Callable[[], object] | None = None
    init: bool = True
    repr: bool = True
    compare: bool = True
    kw_only: bool = False


def field(*, hash: object = None, metadata: object = None, **options: Any) -> _Field:
    """Imitates `dataclasses.field`. It accepts `hash` and `metadata`, but ignores them."""
    return _Field(**options)


def dataclass(kind: type | None = None, /, **options: bool) -> object:
    """Imitates `@dataclass` and `@dataclass(...)`.

    `frozen` makes the records hashable, but does not prevent changes. `slots` has no effect.
    """
    if kind is None:
        return lambda kind: dataclass(kind, **options)
    if not is_own(kind):
        raise ForbiddenError("dataclass is only for the code's own classes")
    fields = _collect_fields(kind, options.get("kw_only", False))
    positional = tuple(name for name, spec in fields.items() if spec.init and not spec.kw_only)
    generated: dict[str, object] = {"__match_args__": positional}
    if options.get("init", True):
        generated["__init__"] = _initialiser(fields, positional)
    if options.get("repr", True):
        generated["__repr__"] = lambda self: _describe(self, [n for n in fields if fields[n].repr])

    def key(record: object) -> tuple[object, ...]:
        """The values by which records are compared and hashed."""
        return tuple(guarded_getattr(record, name) for name in fields if fields[name].compare)

    def comparison(compare: Callable[[object, object], object]) -> Callable[..., object]:
        return lambda a, b: compare(key(a), key(b)) if type(a) is type(b) else NotImplemented

    if options.get("eq", True):
        generated["__hash__"] = None  # a record that can change must not be a key of a dict
        generated["__eq__"] = comparison(operator.eq)
    if options.get("unsafe_hash") or (options.get("eq", True) and options.get("frozen")):
        generated["__hash__"] = lambda self: hash(key(self))
    if options.get("order"):
        for name in ("lt", "le", "gt", "ge"):
            generated[f"__{name}__"] = comparison(getattr(operator, name))
    for name, value in generated.items():
        if vars(kind).get(name) is None:  # a method that the class defines itself stays
            setattr(kind, name, value)
    # `asdict`, `replace` and subclasses find the fields here.
    kind.__fields__ = fields  # type: ignore[attr-defined]
    return kind


def _collect_fields(kind: type, kw_only: bool) -> dict[str, _Field]:
    """The fields of a class: first the inherited ones, then one for each annotated name."""
    fields: dict[str, _Field] = {}
    for base in reversed(kind.__mro__[1:]):
        fields |= vars(base).get("__fields__", {})
    for name, annotation in inspect.get_annotations(kind).items():
        if annotation == "ClassVar":
            continue
        # The class body gives a field either a plain default, or a `field(...)`, or nothing.
        given = guarded_getattr(kind, name) if name in vars(kind) else _NO_DEFAULT
        fields[name] = spec = given if type(given) is _Field else _Field(given)
        if spec.default is not _NO_DEFAULT:
            guarded_setattr(kind, name, spec.default)
        if kw_only:
            fields[name] = spec._replace(kw_only=True)
    return fields


def _initialiser(fields: dict[str, _Field], positional: tuple[str, ...]) -> Callable[..., None]:
    """The `__init__` of a dataclass. `positional` names the fields that need no keyword."""

    def initialise(self: object, /, *values: object, **named: object) -> None:
        given = dict(zip(positional, values, strict=False))
        unknown = [name for name in named if name in given or name not in fields]
        if unknown or len(values) > len(positional):
            raise TypeError(f"{type(self).__name__}() got unexpected arguments")
        given |= named
        for name, spec in fields.items():
            if name in given or spec.default is not _NO_DEFAULT:
                guarded_setattr(self, name, given.get(name, spec.default))
            elif spec.default_factory:
                guarded_setattr(self, name, spec.default_factory())
            elif spec.init:
                raise TypeError(f"{type(self).__name__}() is missing the argument {name!r}")
        if post_init := getattr(self, "__post_init__", None):
            post_init()

    return initialise


def _describe(record: object, names: list[str]) -> str:
    """The `repr` of a record, such as "Move(job=3, position=0)"."""
    values = ", ".join(f"{name}={guarded_getattr(record, name)!r}" for name in names)
    return f"{type(record).__name__}({values})"


def asdict(record: Any) -> dict[str, object]:
    """Imitates `dataclasses.asdict`, but does not convert records inside the values."""
    return {name: guarded_getattr(record, name) for name in record.__fields__}


def astuple(record: object) -> tuple[object, ...]:
    """Imitates `dataclasses.astuple`, with the same limit as `asdict`."""
    return tuple(asdict(record).values())


def replace(record: Any, /, **changes: object) -> object:
    """Imitates `dataclasses.replace`: a new record with some fields changed."""
    if not is_own(type(record)):
        raise TypeError("replace() takes an instance of a dataclass")
    kept = {name: value for name, value in asdict(record).items() if record.__fields__[name].init}
    return type(record)(**kept | changes)


class SimpleNamespace:
    """Imitates `types.SimpleNamespace`."""

    __module__ = guards.OWN_MODULE  # so that its attributes count as the code's own

    def __init__(self, /, **values: object) -> None:
        for name, value in values.items():
            guarded_setattr(self, name, value)

    def __eq__(self, other: object) -> bool:
        return type(other) is type(self) and vars(self) == vars(other)

    def __repr__(self) -> str:
        return _describe(self, list(vars(self)))


class _EnumType(enum.EnumType):
    """Allows `Mode(1)`, which finds a member, but not `Enum("Mode", ...)`, which makes a class."""

    def __call__(cls, value: object, *more: object, **named: object) -> object:  # type: ignore[override]
        if more or named:  # this form takes any names and any base class
            raise ForbiddenError("an enumeration cannot be made by a call; use a class statement")
        return super().__call__(value)


class Enum(enum.Enum, metaclass=_EnumType):
    """Imitates `enum.Enum`."""


class IntEnum(enum.IntEnum, metaclass=_EnumType):
    """Imitates `enum.IntEnum`."""


class StrEnum(enum.StrEnum, metaclass=_EnumType):
    """Imitates `enum.StrEnum`."""
