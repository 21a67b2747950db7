"""The globals in which an operator runs: its builtins, its modules and the policy's guards."""

import builtins
import sys
from importlib import import_module
from typing import NoReturn

from sandbox.isolation import allowed, guards
from sandbox.isolation.guards import ForbiddenError, Namespace
from sandbox.isolation.messages import MAX_OUTPUT_CHARACTERS
from sandbox.isolation.stand_ins import STAND_INS, type_of


class _ForbiddenImportError(ForbiddenError, ModuleNotFoundError):
    """Code may catch it as it would a package that is not installed."""


def _value(module: str, name: str) -> object:
    dotted = f"{module}.{name}"
    if dotted in allowed.MODULES:
        return _namespace(dotted)
    return STAND_INS[dotted] if dotted in STAND_INS else getattr(import_module(module), name)


def _namespace(module: str) -> Namespace:
    values = {name: _value(module, name) for name in allowed.members(module)}
    return Namespace(__name__=module, **values)


_MODULES = {module: _namespace(module) for module in allowed.MODULES}


def _import(
    name: str, scope: object = None, local: object = None, names: object = (), level: int = 0
) -> Namespace | None:
    # NumPy's C code imports through the calling frame's builtins, with a list for `names`.
    # It then finds the module in sys.modules, so nothing needs to be handed out.
    if isinstance(names, list) and name in sys.modules:
        return None
    if name not in _MODULES:
        _missing_import(f"the module {name!r} is not allowed")
    return _MODULES[name if names else name.partition(".")[0]]


def _missing_import(message: str) -> NoReturn:
    raise _ForbiddenImportError(message)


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
    names = {name: getattr(builtins, name) for name in allowed.BUILTINS}
    names |= {
        "__build_class__": guards.build_class,
        "__import__": _import,
        "_getattr_": guards.guarded_getattr,
        "_write_": guards.guarded_write,
        "_missing_import_": _missing_import,
        "_pattern_": guards.pattern_for,
        "_lazily_": guards.Lazily,
        "getattr": guards.guarded_getattr,
        "hasattr": hasattr,
        "setattr": guards.guarded_setattr,
        "print": lambda *values, **options: output.print(*values, **options),
        "type": type_of,
    }
    return {"__builtins__": names, "__name__": guards.OWN_MODULE}
