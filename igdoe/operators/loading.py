"""Ensembles on disk: a folder of `.py` files, one operator each, in name order."""

import os
import re
import sys
from collections.abc import Iterable, Mapping
from pathlib import Path
from types import ModuleType
from typing import Any

from igdoe.errors import OperatorError
from igdoe.operators.contract import Operator, as_operator, describe

SHIPPED = ("selected", "table1")
DEFAULT = "selected"


def operator_files(source: str | os.PathLike[str]) -> list[Path]:
    """The files of a folder, of a shipped ensemble, or one file. An existing path wins."""
    path = Path(source)
    if source in SHIPPED and not path.exists():
        path = shipped_folder(str(source))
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


def find_function(names: Mapping[str, Any], stem: str = "destroy") -> Any:
    """`destroy`, or else the `destroy_vN` with the highest N; None if there is neither."""
    if callable(names.get(stem)):
        return names[stem]
    versions = [
        (int(match[1]), name)
        for name, value in names.items()
        if (match := re.fullmatch(rf"{stem}_v(\d+)", name)) and callable(value)
    ]
    return names[max(versions)[1]] if versions else None


def import_file(path: Path) -> dict[str, Any]:
    """Run a file as trusted code, afresh, so that no state carries over between solves."""
    module = ModuleType(f"_igdoe_file_{path.stem}")
    module.__file__ = str(path)
    sys.modules[module.__name__] = module  # dataclasses look their module up by name
    try:
        exec(compile(path.read_bytes(), str(path), "exec", dont_inherit=True), vars(module))
    except (Exception, SystemExit) as error:
        raise OperatorError(
            f"{path} cannot be loaded: {describe(error, filename=str(path))}"
        ) from error
    return vars(module)


def load_operators(source: Any) -> list[Operator]:
    """An ensemble from a name, a path, a function, or a list of those."""
    if isinstance(source, str | os.PathLike):
        return [_load_file(path) for path in operator_files(source)]
    if not isinstance(source, Iterable):
        return [as_operator(source)]
    operators = [operator for item in source for operator in load_operators(item)]
    if not operators:
        raise OperatorError("the list of operators is empty")
    return operators


def _load_file(path: Path) -> Operator:
    function = find_function(import_file(path))
    if function is None:
        raise OperatorError(f"{path} defines no function named destroy or destroy_vN")
    return as_operator(function, path.stem)
