"""Running a user's `.py` file as trusted code, with the files beside it importable.

Two folders may each have a `helpers.py`, and a file may change between two solves. So a folder
becomes a package of its own, loaded afresh each time, and `import helpers` in any of its files
means `from . import helpers`. Neither `sys.path` nor any ordinary module is touched.
"""

import ast
import builtins
import importlib.util
import sys
import threading
import zlib
from collections.abc import Callable, Mapping, Sequence
from functools import cache
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from pathlib import Path
from types import ModuleType

from igdoe.errors import OperatorError
from igdoe.operators.users_code import FOLDER_PREFIX, describe

_lock = threading.RLock()


def import_file(path: Path) -> dict[str, object]:
    """The names that the file defines. No state carries over from an earlier call."""
    folder = path.absolute().parent
    package = ModuleType(f"{FOLDER_PREFIX}{zlib.crc32(bytes(folder)):08x}")
    package.__path__ = [str(folder)]
    vars(package)["__builtins__"] = {**vars(builtins), "__import__": _importer(package, path)}
    module = ModuleType(f"{package.__name__}.{path.stem}")
    module.__file__, module.__package__ = str(path), package.__name__
    with _lock:
        if _Finder not in sys.meta_path:
            sys.meta_path.insert(0, _Finder)
        for name in [name for name in list(sys.modules) if name.startswith(package.__name__)]:
            del sys.modules[name]
        sys.modules.update({package.__name__: package, module.__name__: module})
        try:
            _Loader(module.__name__, str(path)).exec_module(module)
        except (Exception, SystemExit) as error:
            cause = describe(error, filename=str(path))
            raise OperatorError(f"{path} cannot be loaded: {cause}") from error
    return vars(module)


def files_imported_by(path: Path) -> list[Path]:
    """The Python files beside `path` that it imports, directly or through each other."""
    found = [path]
    for file in found:  # the list grows while it is read
        for name in _imported_names(file):
            if _is_beside(name, path):
                place = path.parent / name
                files = [place.with_suffix(".py"), *sorted(place.rglob("*.py"))]
                found += [file for file in files if file.is_file() and file not in found]
    return found[1:]


def _imported_names(file: Path) -> list[str]:
    try:
        nodes = ast.walk(ast.parse(file.read_bytes()))
    except (SyntaxError, ValueError):  # importing it will say what is wrong
        return []
    names = []
    for node in nodes:
        if isinstance(node, ast.ImportFrom) and node.module:
            names.append(node.module)
        elif isinstance(node, ast.Import | ast.ImportFrom):
            names += [alias.name for alias in node.names]
    return [name.partition(".")[0] for name in names]


def _is_beside(name: str, path: Path) -> bool:
    """As for a script, a neighbour wins over an installed package; but not over our own needs."""
    if name in sys.stdlib_module_names or name in ("igdoe", "sandbox", "numpy", path.stem):
        return False
    spec = PathFinder.find_spec(name, [str(path.absolute().parent)])
    if spec is None:
        return False
    if spec.origin is None:  # a plain folder counts only if nothing else has its name
        return name not in sys.modules and importlib.util.find_spec(name) is None
    # A module that the calling program has imported itself stays shared with it.
    return getattr(sys.modules.get(name), "__file__", None) != spec.origin


def _importer(package: ModuleType, path: Path) -> Callable[..., ModuleType]:
    importlib.invalidate_caches()  # a neighbour may have been written a moment ago
    is_beside = cache(lambda name: _is_beside(name, path))

    def import_module(
        name: str,
        globals: Mapping[str, object] | None = None,
        locals: Mapping[str, object] | None = None,
        fromlist: Sequence[str] = (),
        level: int = 0,
    ) -> ModuleType:
        if level == 0 and is_beside(name.partition(".")[0]):
            globals, level = {"__package__": package.__name__}, 1
        return builtins.__import__(name, globals, locals, fromlist, level)

    return import_module


class _Loader(SourceFileLoader):
    """Gives a file its folder's `import`. It leaves no cached bytecode, which could go stale."""

    def exec_module(self, module: ModuleType) -> None:
        package = sys.modules[self.name.partition(".")[0]]
        vars(module)["__builtins__"] = vars(package)["__builtins__"]
        exec(self.source_to_code(self.get_data(self.path), self.path), vars(module))


class _Finder:
    """Tells Python to load the files of those packages with `_Loader`."""

    @staticmethod
    def find_spec(
        name: str, path: Sequence[str] | None, target: object = None
    ) -> ModuleSpec | None:
        spec = PathFinder.find_spec(name, path) if name.startswith(FOLDER_PREFIX) else None
        if spec and isinstance(spec.loader, SourceFileLoader):
            spec.loader = _Loader(name, spec.loader.path)
        return spec
