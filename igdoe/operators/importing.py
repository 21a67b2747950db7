"""Running a user's `.py` file as trusted code, with the files beside it importable.

Two folders may each have a `helpers.py`, and a file may change between two solves. So a folder
becomes a package of its own, loaded afresh each time, and `import helpers` in any of its files
means `from . import helpers`. Neither `sys.path` nor any ordinary module is touched.

Python carries out an `import` statement by calling `__import__` from the module's built-ins. The
files of such a package get built-ins of their own, with the `__import__` that `_importer` makes.
`_Loader` hands those built-ins to a file, and `_Finder` makes Python use that loader. A *neighbour*
is a module or a package in the same folder as the user's file.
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

_lock = threading.RLock()  # re-entrant, because a file may load operators while it is loaded


def import_file(path: Path) -> dict[str, object]:
    """Run the file, and return the names that it defines. Nothing is kept from earlier calls."""
    folder = path.absolute().parent
    # A checksum of the path gives each folder's package a name of its own.
    package = ModuleType(f"{FOLDER_PREFIX}{zlib.crc32(bytes(folder)):08x}")
    package.__path__ = [str(folder)]
    vars(package)["__builtins__"] = {**vars(builtins), "__import__": _importer(package, path)}
    module = ModuleType(f"{package.__name__}.{path.stem}")
    module.__file__ = str(path)
    module.__package__ = package.__name__
    with _lock:
        if _Finder not in sys.meta_path:
            sys.meta_path.insert(0, _Finder)
        for name in list(sys.modules):
            if name.startswith(package.__name__):  # left by an earlier call, and perhaps outdated
                del sys.modules[name]
        sys.modules.update({package.__name__: package, module.__name__: module})
        try:
            _Loader(module.__name__, str(path)).exec_module(module)
        except (Exception, SystemExit) as error:
            cause = describe(error, filename=str(path))
            raise OperatorError(f"{path} cannot be loaded: {cause}") from error
    return vars(module)


def files_imported_by(path: Path) -> list[Path]:
    """Return the files of the neighbours that `path` imports, directly or through each other."""
    found = [path]
    for file in found:  # the list grows while it is read
        for name in _imported_names(file):
            if _is_neighbour(name, path):
                place = path.parent / name  # either name.py, or a folder with all that is in it
                files = [place.with_suffix(".py"), *sorted(place.rglob("*.py"))]
                found += [new for new in files if new.is_file() and new not in found]
    return found[1:]


def _imported_names(file: Path) -> list[str]:
    """Return the top-level names that a file imports: "a" for `import a.b`. It is not run."""
    try:
        nodes = ast.walk(ast.parse(file.read_bytes()))
    except (SyntaxError, ValueError):  # importing it will say what is wrong
        return []
    names = []
    for node in nodes:
        if isinstance(node, ast.ImportFrom) and node.module:
            names.append(node.module)
        elif isinstance(node, ast.Import | ast.ImportFrom):  # `import a` or `from . import a`
            names += [alias.name for alias in node.names]
    return [name.partition(".")[0] for name in names]


def _is_neighbour(name: str, path: Path) -> bool:
    """Say whether `import name`, in the file `path`, means a neighbour of that file.

    As in a script, a neighbour wins over an installed package. But it never hides the standard
    library, NumPy or this project, so an operator's file may be called `random.py`.
    """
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
    """Make an `__import__` that finds neighbours in `package`, and all else as usual."""
    importlib.invalidate_caches()  # a neighbour may have been written a moment ago
    is_neighbour = cache(lambda name: _is_neighbour(name, path))

    def import_module(
        name: str,
        globals: Mapping[str, object] | None = None,
        locals: Mapping[str, object] | None = None,
        fromlist: Sequence[str] = (),
        level: int = 0,
    ) -> ModuleType:
        # `level` is the number of leading dots, so level 1 is a relative import from the package.
        if level == 0 and is_neighbour(name.partition(".")[0]):
            return builtins.__import__(name, {"__package__": package.__name__}, locals, fromlist, 1)
        return builtins.__import__(name, globals, locals, fromlist, level)

    return import_module


class _Loader(SourceFileLoader):
    """Runs a file with its package's built-ins. It caches no bytecode, which could go stale."""

    def exec_module(self, module: ModuleType) -> None:
        package = sys.modules[self.name.partition(".")[0]]
        vars(module)["__builtins__"] = vars(package)["__builtins__"]
        exec(self.source_to_code(self.get_data(self.path), self.path), vars(module))


class _Finder:
    """Tells Python to load the files of users' folders with `_Loader`."""

    @staticmethod
    def find_spec(
        name: str, path: Sequence[str] | None, target: object = None
    ) -> ModuleSpec | None:
        spec = PathFinder.find_spec(name, path) if name.startswith(FOLDER_PREFIX) else None
        if spec and isinstance(spec.loader, SourceFileLoader):
            spec.loader = _Loader(name, spec.loader.path)
        return spec
