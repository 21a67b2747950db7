"""Ensembles on disk: a folder of `.py` files, one operator each, in name order."""

import os
import re
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import TypeAlias

from igdoe.errors import OperatorError
from igdoe.operators.contract import Operator, as_operator

SHIPPED = ("evolved", "selected", "table1")
DEFAULT = "evolved"

# A function, a file, a folder, a shipped ensemble's name, or a list of those.
_One: TypeAlias = str | os.PathLike[str] | Callable[..., object] | Operator
Operators: TypeAlias = _One | Iterable[_One | Iterable[_One]]


def is_shipped(source: object) -> bool:
    """Whether `source` names an ensemble of ours. An existing path of that name wins."""
    return isinstance(source, str) and source in SHIPPED and not os.path.exists(source)


def operator_files(source: str | os.PathLike[str]) -> list[Path]:
    """The files of a folder, of a shipped ensemble, or one file."""
    path = shipped_folder(str(source)) if is_shipped(source) else Path(source)
    if path.is_file():
        return [path]
    if not path.is_dir():
        raise OperatorError(
            f"{path}: no such file or folder (the shipped ensembles are: {', '.join(SHIPPED)})"
        )
    files = sorted(
        (file for file in path.glob("*.py") if not file.name.startswith(("_", "."))),
        key=lambda file: file.name,
    )
    if not files:
        raise OperatorError(f"{path} holds no .py file")
    return files


def shipped_folder(name: str) -> Path:
    return Path(__file__).parent / name


def find_function(names: Mapping[str, object], stem: str = "destroy") -> object:
    """`destroy`, or else the `destroy_vN` with the highest N; None if there is neither."""
    if callable(names.get(stem)):
        return names[stem]
    versions = [
        (int(match[1]), name)
        for name, value in names.items()
        if (match := re.fullmatch(rf"{stem}_v(\d+)", name)) and callable(value)
    ]
    return names[max(versions)[1]] if versions else None


def load_operators(source: Operators) -> list[Operator]:
    """An ensemble from a name, a path, a function, or a list of those."""
    if isinstance(source, str | os.PathLike):
        return _load_files(operator_files(source))
    if not isinstance(source, Iterable):
        return [as_operator(source)]
    operators = [operator for item in source for operator in load_operators(item)]
    if not operators:
        raise OperatorError("the list of operators is empty")
    return operators


def _load_files(paths: list[Path]) -> list[Operator]:
    from igdoe.operators.importing import files_imported_by, import_file

    operators = []
    for path in paths:
        names = import_file(path)
        own = {k: v for k, v in names.items() if getattr(v, "__module__", "") == names["__name__"]}
        function = find_function(own) or find_function(names)  # it may import another's, too
        if function is not None:
            operators.append(as_operator(function, path.stem))
        elif not any(path in files_imported_by(other) for other in paths):  # else it is a helper
            raise OperatorError(f"{path} defines no function named destroy or destroy_vN")
    if not operators:
        raise OperatorError(f"no file in {paths[0].parent} defines destroy or destroy_vN")
    return operators
