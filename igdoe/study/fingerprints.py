"""Digests (short hashes) of users' code, so that `bench` notices when a solver has changed.

Results files store them, so how each part is worked out must not change. A later release may only
add a part, after a separator. A row that lacks that part is compared without it.

    FILE+NEIGHBOURS     a solver or an ensemble in files, and the files that those import
    FUNCTION/REACHED    a function, and the user's other code that it wraps or calls
"""

import dis
import hashlib
import re
import sys
from collections.abc import Iterator
from contextlib import suppress
from functools import partial
from pathlib import Path
from types import CodeType, FunctionType, MethodType

from igdoe.operators.importing import files_imported_by

_ADDRESS = re.compile(" at 0x[0-9a-fA-F]+")  # in a repr, as in <object object at 0x7f3a>
_PLAIN = (str, int, float, tuple)
# These attributes of a class can change while its behaviour does not.
_NOT_CODE = ("__module__", "__doc__", "__firstlineno__")


def digest(*contents: bytes) -> str:
    """A short hash of these contents."""
    return hashlib.sha256(b"\0".join(contents)).hexdigest()[:16]


def is_same_code(stored: str, current: str) -> bool:
    """Whether a row's digest, which an earlier release may have written, is of the current code."""
    return stored in (current, current.partition("+")[0], current.partition("/")[0])


def digest_of_files(files: list[Path]) -> str:
    """The digest of the files, and then that of the files beside them that they import."""
    code = digest(*map(Path.read_bytes, files))
    imported = {other for file in files for other in files_imported_by(file)} - set(files)
    if imported:
        code += "+" + digest(*map(Path.read_bytes, sorted(imported)))
    return code


def digest_of_function(solver: object) -> str:
    """The digest of the solver itself, and then that of the user's code that it reaches."""
    found = [solver]
    seen = {id(solver)}
    for item in found:  # The list grows while it is read.
        for other in _reached_from(item):
            if id(other) not in seen or isinstance(other, _PLAIN):
                seen.add(id(other))
                found.append(other)
    counted = [item for item in found[1:] if isinstance(item, _PLAIN) or _is_users_function(item)]
    reached = digest(*(_fingerprint(item).encode() for item in counted))
    return f"{digest(_fingerprint(solver).encode())}/{reached}"


def _fingerprint(item: object) -> str:
    """Text that changes when a function is edited, but is the same in every process.

    It covers the function's own bytecode and constants, and the plain values that are bound to
    it. It does not cover the functions that it calls.
    """
    if isinstance(item, partial):
        parts = [item.func, *item.args, *item.keywords, *item.keywords.values()]
    elif isinstance(item, FunctionType):
        enclosed = _enclosed(item)
        plain = [value for value in enclosed if isinstance(value, _PLAIN)]
        parts = [item.__code__, item.__defaults__, item.__kwdefaults__, *plain]
    elif isinstance(item, CodeType):
        parts = [item.co_code, item.co_names, *item.co_consts]
    else:
        # The order of a set and the address of an object both differ between processes.
        if isinstance(item, frozenset):
            item = sorted(item, key=repr)
        return _ADDRESS.sub("", repr(item))
    return " ".join(map(_fingerprint, parts))


def _reached_from(item: object) -> Iterator[object]:
    """What the item wraps, holds or names, as far as that can be seen without calling it."""
    if isinstance(item, FunctionType):
        yield from _enclosed(item)  # A decorator keeps the function that it wraps here.
        yield from item.__defaults__ or ()
        if _is_users_function(item):
            names = _global_names(item.__code__)
            yield from (item.__globals__[name] for name in names if name in item.__globals__)
    elif isinstance(item, partial):
        yield from (item.func, *item.args, *item.keywords.values())
    elif isinstance(item, MethodType):
        yield from (item.__func__, item.__self__)
    elif isinstance(item, type):
        for kind in filter(_is_users, item.__mro__):
            yield from (value for name, value in vars(kind).items() if name not in _NOT_CODE)
    elif isinstance(item, dict):
        yield from filter(callable, item.values())
    elif isinstance(item, list | tuple):
        yield from filter(callable, item)
    elif callable(item) or _is_users(type(item)):
        yield type(item)
        yield from getattr(item, "__dict__", {}).values()
        # Wrappers that are not written in Python, such as `staticmethod`, have this attribute.
        yield getattr(item, "__wrapped__", None)


def _enclosed(function: FunctionType) -> list[object]:
    """The values that a function takes from the functions around it."""
    values = []
    for cell in function.__closure__ or ():
        with suppress(ValueError):  # The variable has no value yet.
            values.append(cell.cell_contents)
    return values


def _global_names(code: CodeType) -> Iterator[str]:
    """The global variables that the code reads, with those of the functions inside it."""
    for instruction in dis.get_instructions(code):
        if instruction.opname == "LOAD_GLOBAL":
            yield instruction.argval
        elif isinstance(instruction.argval, CodeType):
            yield from _global_names(instruction.argval)


def _is_users_function(item: object) -> bool:
    return isinstance(item, FunctionType) and _is_users(item)


def _is_users(item: type | FunctionType) -> bool:
    """Whether it was defined outside Python's own library, igdoe and installed packages."""
    # `functools.wraps` copies `__module__`, but a function's globals say where it really is from.
    name = item.__module__ if isinstance(item, type) else item.__globals__.get("__name__", "")
    package = str(name).partition(".")[0]
    if package in sys.stdlib_module_names or package in ("igdoe", "sandbox"):
        return False
    file = str(getattr(sys.modules.get(name), "__file__", ""))
    return not re.search(r"(site|dist)-packages", file)
