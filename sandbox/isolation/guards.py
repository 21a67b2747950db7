"""The first wall, at run time: the one rule by which code reaches an attribute.

It may read the names in `allowed.ATTRIBUTES` on anything. On its own classes, objects and
functions, it may read and write whatever they do not get from ours. Every way to an attribute
goes through this rule, and classes may only extend ours where that leaves the rule sound.
"""

import builtins
import collections
import string
import typing
from abc import ABC
from collections.abc import Callable
from enum import Enum, EnumType
from functools import partial
from types import FunctionType, SimpleNamespace
from typing import cast

from sandbox.isolation import allowed
from sandbox.isolation.advice import refusal
from sandbox.isolation.policy import is_dunder

OWN_MODULE = "<operator>"  # the `__module__` of classes and functions that an operator defines
_MISSING = object()
_ALWAYS_READABLE = allowed.ATTRIBUTES - {"format"}  # that one exists only in a guarded form
# None of these forwards attributes (as `super` does) or copies them (as `np.vectorize` does).
_BASES = (
    *(object, int, float, complex, str, list, tuple, dict, set, frozenset, property, ABC),
    *(getattr(collections, name) for name in ("Counter", "OrderedDict", "defaultdict", "deque")),
    *(getattr(collections.abc, name) for name in allowed.members("collections.abc")),
    *(collections.abc.Hashable, collections.abc.MutableSequence),  # by their names in `typing`
    *(typing.Generic, typing.Protocol, typing.NamedTuple, typing.TypedDict),
)
_SELF_MATCHING = (bool, bytearray, bytes, dict, float, frozenset, int, list, set, str, tuple)


class ForbiddenError(Exception):
    """The code reached for something that is not on the allow-list."""


class Namespace(SimpleNamespace):
    """The allowed names of a module. Real modules lead to `sys`."""


def is_class(value: object) -> bool:
    """Unlike `isinstance`, this asks the value nothing."""
    return issubclass(type(value), type)


def is_own(kind: object) -> bool:
    return is_class(kind) and vars(kind).get("__module__") == OWN_MODULE


def _is_own_attribute(target: object, name: str) -> bool:
    """Whether `target` is the code's own, and `name` is nothing that it gets from ours."""
    if is_dunder(name):
        return False
    if type(target) is FunctionType:
        return bool(target.__globals__.get("__name__") == OWN_MODULE)
    if type(target) is super:
        kinds = getattr(target.__self_class__, "__mro__", (super,))  # type: ignore[attr-defined]
    elif is_class(target):  # a class also has the attributes of its metaclass, such as `register`
        kinds = cast(type, target).__mro__ + type(target).__mro__
    else:
        kinds = type(target).__mro__
    if Enum in kinds and name.startswith("_") and name.endswith("_"):  # an enumeration's workings
        return False
    return is_own(kinds[0]) and all(is_own(kind) for kind in kinds if name in vars(kind))


def _may_read(target: object, name: str) -> bool:
    if name == "__init__":  # for super().__init__() and Base.__init__(self)
        return is_own(target.__self_class__ if type(target) is super else target)  # type: ignore[attr-defined]
    return name in _ALWAYS_READABLE or _is_own_attribute(target, name)


def guarded_getattr(target: object, name: str, default: object = _MISSING) -> object:
    if type(name) is not str:  # a subclass could lie about what it equals
        raise TypeError("an attribute's name must be a string")
    if type(target) is Namespace:
        if name in vars(target):
            return vars(target)[name]
        module = target.__name__
        if module in allowed.MODULES and name in allowed.real_names(module):
            raise ForbiddenError(refusal(f"{module}.{name}", name))
        missing = f"module {module!r} has no attribute {name!r}"
    elif name in _ALWAYS_READABLE or _may_read(target, name):  # the first saves a call
        return getattr(target, name) if default is _MISSING else getattr(target, name, default)
    elif not hasattr(target, name):  # and it is not looked up again, for it may have appeared
        missing = f"{type(target).__name__!r} object has no attribute {name!r}"
    elif name == "format":
        return _format if is_class(target) else partial(_format, cast(str, target))
    else:
        raise ForbiddenError(refusal(f"the attribute {name!r} of {type(target).__name__}", name))
    if default is _MISSING:
        raise AttributeError(missing)
    return default


def guarded_write(target: object, name: str) -> object:
    if type(name) is not str or not _is_own_attribute(target, name):
        raise ForbiddenError(
            f"setting {name!r} is allowed only on the code's own objects; use a variable or a dict"
        )
    return target


def guarded_setattr(target: object, name: str, value: object) -> None:
    setattr(guarded_write(target, name), name, value)


def _format(template: str, /, *values: object, **named: object) -> str:
    """`str.format` can follow attributes by itself."""
    pending = [template]
    while pending:
        for _, field, spec, _ in string.Formatter().parse(pending.pop()):
            if field and "." in field:
                raise ForbiddenError("format() may not read attributes; use an f-string")
            pending += [spec] if spec else []
    return str.format(template, *values, **named)


def build_class(body: Callable[[], object], name: str, *bases: object) -> object:
    """What a class statement calls. A base that is no class would have its type called."""
    for base in bases:
        kind = typing.get_origin(base) or base
        is_error = is_class(kind) and issubclass(cast(type, kind), Exception)
        is_enumeration = issubclass(type(kind), EnumType)
        if not (is_own(kind) or is_error or is_enumeration or any(kind is each for each in _BASES)):
            raise ForbiddenError(
                f"{name} may extend only its own classes, plain types and containers; "
                "keep the other object in an attribute"
            )
    return builtins.__build_class__(body, name, *bases)


class _Pattern(type):
    """Matches what `kind` matches, having checked the attributes that the pattern will read."""

    kind: type
    names: tuple[str, ...]

    def __instancecheck__(cls, subject: object) -> bool:
        if not isinstance(subject, cls.kind):
            return False
        for name in cls.names:
            if type(name) is not str or type(subject) is Namespace or not _may_read(subject, name):
                raise ForbiddenError(refusal(f"the attribute {name!r} in a pattern", str(name)))
        return True


def pattern_for(kind: type, positional: int, *keywords: str) -> type:
    """What stands for the class in `case kind(a, b, keyword=c)`."""
    if not is_class(kind):
        raise TypeError("called match pattern must be a class")
    listed = getattr(kind, "__match_args__", None)
    if listed is None and issubclass(kind, _SELF_MATCHING):  # as in `case int(k)`
        return _Pattern(kind.__name__, (int,), {"kind": kind, "names": keywords})
    names = tuple(listed or ())[:positional]
    return _Pattern(
        kind.__name__, (), {"kind": kind, "names": names + keywords, "__match_args__": names}
    )


class Lazily:
    """Its attribute `k3` is what the fourth function returns: see `Policy.visit_Match`."""

    def __init__(self, *lookups: Callable[[], object]) -> None:
        self._lookups = {f"k{index}": lookup for index, lookup in enumerate(lookups)}

    def __getattr__(self, name: str) -> object:
        if name not in vars(self).get("_lookups", ()):
            raise AttributeError(name)
        return self._lookups[name]()
