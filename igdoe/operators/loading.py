"""Making an ensemble from what a user passes as `operators`.

On disk, an ensemble is a folder of `.py` files with one operator each. They take turns in the
order of their names. A file whose name starts with "_" is not an operator, but the others may
import it. The files are run as trusted code; the `sandbox` package is for code that is not.
"""

import os
import re
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import TypeAlias

from igdoe.errors import OperatorError
from igdoe.operators.contract import Operator, as_operator

_HERE = Path(__file__).parent
SHIPPED = ("evolved", "greedy", "selected", "table1")  # the folders beside this file
DEFAULT_ENSEMBLE = _HERE / "evolved"  # a path, so that a user's folder of that name cannot hide it

# A function, a file, a folder, a shipped ensemble's name, or a list of those.
_One: TypeAlias = str | os.PathLike[str] | Callable[..., object] | Operator
Operators: TypeAlias = _One | Iterable[_One | Iterable[_One]]


def is_shipped(source: object) -> bool:
    """Say whether `source` names a shipped ensemble. A user's path of that name comes first."""
    return isinstance(source, str) and source in SHIPPED and not os.path.exists(source)


def operator_files(source: str | os.PathLike[str]) -> list[Path]:
    """Return the files, in order, of a folder, of a shipped ensemble, or of a single file."""
    path = _HERE / source if is_shipped(source) else Path(source)
    if path.is_file():
        return [path]
    if not path.is_dir():
        raise OperatorError(
            f"{path}: no such file or folder (the shipped ensembles are: {', '.join(SHIPPED)})"
        )
    files = [file for file in path.glob("*.py") if not file.name.startswith(("_", "."))]
    if not files:
        raise OperatorError(f"{path} holds no .py file")
    return sorted(files, key=lambda file: file.name)


def find_function(names: Mapping[str, object], stem: str = "destroy") -> object:
    """Find the operator among the names that a file defines, or return None.

    It is `destroy` if that exists. Otherwise it is the `destroy_vN` with the highest N, because
    the paper's prompts number the versions of an operator in that way.
    """
    if callable(names.get(stem)):
        return names[stem]
    versions = []
    for name, value in names.items():
        match = re.fullmatch(rf"{stem}_v(\d+)", name)  # as in destroy_v2; the group is N
        if match and callable(value):
            versions.append((int(match[1]), name))
    return names[max(versions)[1]] if versions else None


def load_operators(source: Operators) -> list[Operator]:
    """Make an ensemble from a name, a path, a function, or a list of those."""
    if isinstance(source, str | os.PathLike):
        return _load_files(operator_files(source))
    if not isinstance(source, Iterable):
        return [as_operator(source)]
    operators = [operator for item in source for operator in load_operators(item)]
    if not operators:
        raise OperatorError("the list of operators is empty")
    return operators


def _load_files(paths: list[Path]) -> list[Operator]:
    """Run each file, and take its operator. A file may have none only if another imports it."""
    # Imported here, so that `import igdoe` stays quick.
    from igdoe.operators.importing import files_imported_by, import_file

    operators = []
    for path in paths:
        names = import_file(path)
        # A file may import the operator of another file. One that it defines itself comes first.
        own = {
            name: value
            for name, value in names.items()
            if getattr(value, "__module__", "") == names["__name__"]
        }
        function = find_function(own) or find_function(names)
        if function is not None:
            operators.append(as_operator(function, path.stem))
        elif not any(path in files_imported_by(other) for other in paths):
            raise OperatorError(f"{path} defines no function named destroy or destroy_vN")
    if not operators:
        raise OperatorError(f"no file in {paths[0].parent} defines destroy or destroy_vN")
    return operators
