"""Restricted Python at run time: the guards through which an operator reaches any attribute.

Attributes are how Python code escapes. From any object, a chain such as `x.__class__.__base__`
leads to every class of the process, and from there to files and programs. So policy.py rewrites
each access to an attribute as a call of a guard, and all the guards apply one rule:

1. An attribute in `allowed.ATTRIBUTES` may be read on any object.
2. An *own* attribute may be read and written. A class or function is the operator's own if its
   code defined it, and so is an instance of such a class. An attribute of it is own unless it is
   inherited from a class that is not own, or has a special name such as `__dict__`.

For example, after `class Tabu(list): ...` and `tabu = Tabu()`, the code may read `tabu.append` by
rule 1, and set `tabu.tenure` by rule 2. It may not set `tabu.append`, which comes from `list`.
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
from sandbox.isolation.allowed import is_dunder, refusal

OWN_MODULE = "<operator>"  # the `__module__` of classes and functions that an operator defines
_MISSING = object()  # stands for a default that was not given
# `str.format` can read attributes by itself, so the code gets `_format` in its place.
_ALWAYS_READABLE = allowed.ATTRIBUTES - {"format"}
# The classes that an own class may extend. Rule 2 would be unsafe with a base that forwards
# attributes to another object, as `super` does, or copies them, as `np.vectorize` does.
_BASES = (
    *(object, int, float, complex, str, list, tuple, dict, set, frozenset, property, ABC),
    *(getattr(collections, name) for name in ("Counter", "OrderedDict", "defaultdict", "deque")),
    *(getattr(collections.abc, name) for name in allowed.members("collections.abc")),
    *(collections.abc.Hashable, collections.abc.MutableSequence),  # by their names in `typing`
    *(typing.Generic, typing.Protocol, typing.NamedTuple, typing.TypedDict),
)
# For these classes, a pattern such as `case int(k)` binds the whole subject, not an attribute.
_SELF_MATCHING = (bool, bytearray, bytes, dict, float, frozenset, int, list, set, str, tuple)


class ForbiddenError(Exception):
    """The code reached for something that is not on the allow-list."""


class Namespace(SimpleNamespace):
    """What the code gets in place of a module. From a real module it could reach `sys`."""


def is_class(value: object) -> bool:
    """Whether `value` is a class. `isinstance` would believe a false `value.__class__`."""
    return issubclass(type(value), type)


def is_own(kind: object) -> bool:
    """Whether `kind` is a class that the operator's code defined."""
    return is_class(kind) and vars(kind).get("__module__") == OWN_MODULE


def _is_own_attribute(target: object, name: str) -> bool:
    """Rule 2: whether `target` is the operator's own, and `name` comes from no other class."""
    if is_dunder(name):
        return False
    if type(target) is FunctionType:
        return bool(target.__globals__.get("__name__") == OWN_MODULE)
    # Find the classes in which Python would look the name up, the target's class first.
    if type(target) is super:
        kinds = getattr(target.__self_class__, "__mro__", (super,))  # type: ignore[attr-defined]
    elif is_class(target):  # a class also has the attributes of its metaclass, such as `register`
        kinds = cast(type, target).__mro__ + type(target).__mro__
    else:
        kinds = type(target).__mro__
    # An enumeration keeps its inner state in attributes such as `_member_map_`.
    if Enum in kinds and name.startswith("_") and name.endswith("_"):
        return False
    return is_own(kinds[0]) and all(is_own(kind) for kind in kinds if name in vars(kind))


def _may_read(target: object, name: str) -> bool:
    """Whether rule 1 or rule 2 allows reading the attribute."""
    # The one exception: an own class may call `super().__init__()` or `Base.__init__(self)`.
    if name == "__init__":
        return is_own(target.__self_class__ if type(target) is super else target)  # type: ignore[attr-defined]
    return name in _ALWAYS_READABLE or _is_own_attribute(target, name)


def guarded_getattr(target: object, name: str, default: object = _MISSING) -> object:
    """What `target.name` and `getattr` become.

    It raises `ForbiddenError` for an attribute that exists but may not be read. One that does not
    exist gives `default` or an `AttributeError`, as in ordinary Python.
    """
    if type(name) is not str:  # a subclass of str could claim to equal an allowed name
        raise TypeError("an attribute's name must be a string")
    if type(target) is Namespace:
        if name in vars(target):
            return vars(target)[name]
        module = target.__name__
        if module in allowed.MODULES and name in allowed.real_names(module):
            raise ForbiddenError(refusal(f"{module}.{name}", name))
        missing = f"module {module!r} has no attribute {name!r}"
    # `_may_read` repeats the first test. Making it here saves a call in the most common case.
    elif name in _ALWAYS_READABLE or _may_read(target, name):
        return getattr(target, name) if default is _MISSING else getattr(target, name, default)
    elif not hasattr(target, name):
        # We raise the error ourselves. A second look-up might succeed, and return the attribute.
        missing = f"{type(target).__name__!r} object has no attribute {name!r}"
    elif name == "format":
        # `str.format(text, ...)` passes the template itself, but `text.format(...)` does not.
        return _format if is_class(target) else partial(_format, cast(str, target))
    else:
        raise ForbiddenError(refusal(f"the attribute {name!r} of {type(target).__name__}", name))
    if default is _MISSING:
        raise AttributeError(missing)
    return default


def guarded_write(target: object, name: str) -> object:
    """Return `target` if its attribute `name` may be set or deleted, and raise otherwise."""
    if type(name) is not str or not _is_own_attribute(target, name):
        raise ForbiddenError(
            f"setting {name!r} is allowed only on the code's own objects; use a variable or a dict"
        )
    return target


def guarded_setattr(target: object, name: str, value: object) -> None:
    """What `setattr` becomes."""
    setattr(guarded_write(target, name), name, value)


def _format(template: str, /, *values: object, **named: object) -> str:
    """`str.format`, but it refuses fields that read an attribute, such as "{0.base}"."""
    pending = [template]
    while pending:
        for _, field, spec, _ in string.Formatter().parse(pending.pop()):
            if field and "." in field:
                raise ForbiddenError("format() may not read attributes; use an f-string")
            pending.append(spec or "")  # it can hold fields too, as in "{0:{1.base}}"
    return str.format(template, *values, **named)


def build_class(body: Callable[[], object], name: str, *bases: object) -> object:
    """What a class statement calls. It refuses the bases with which rule 2 would be unsafe.

    It also refuses a base that is not a class, since Python would call that object's type.
    """
    for base in bases:
        kind = typing.get_origin(base) or base  # `list` for `list[int]`
        is_error = is_class(kind) and issubclass(cast(type, kind), Exception)
        is_enumeration = issubclass(type(kind), EnumType)
        if not (is_own(kind) or is_error or is_enumeration or any(kind is each for each in _BASES)):
            raise ForbiddenError(
                f"{name} may extend only its own classes, plain types and containers; "
                "keep the other object in an attribute"
            )
    return builtins.__build_class__(body, name, *bases)


class _Pattern(type):
    """A class for a `case` pattern. It matches what `kind` matches.

    Python reads the attributes `names` of a matching subject without asking any guard. It calls
    `isinstance` just before, so that is where the rule is applied.
    """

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
    """The guarded class that replaces `kind` in a pattern such as `case kind(a, b, size=c)`.

    There, `positional` is 2 and `keywords` is ("size",). The positional parts read the attributes
    that `kind.__match_args__` names.
    """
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
    """Holds functions without arguments. Reading its attribute `k3` calls function number 3.

    This lets a `case` pattern, which may hold a dotted name but no call, run a guard when the case
    is tried. See `Policy.visit_Match`.
    """

    def __init__(self, *lookups: Callable[[], object]) -> None:
        self._lookups = {f"k{index}": lookup for index, lookup in enumerate(lookups)}

    def __getattr__(self, name: str) -> object:
        if name not in vars(self).get("_lookups", ()):
            raise AttributeError(name)
        return self._lookups[name]()
