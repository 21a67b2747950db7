"""The instances that a command names: benchmarks, sets, files and folders."""

import os
import re
from collections.abc import Iterable
from contextlib import suppress
from itertools import groupby
from numbers import Real
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np

from igdoe.arguments import require_count
from igdoe.benchmarks import catalogue
from igdoe.errors import InputError
from igdoe.files import XLSX_START, decode, read_bytes
from igdoe.problem.instance import Instance, Source
from igdoe.problem.times import ArrayLike
from igdoe.reading.load import as_instance, is_frame, load_benchmark, load_with
from igdoe.reading.options import NO_OPTIONS, ReadOptions

__all__ = ["Source", "Sources", "as_instances", "benchmark_named", "load_many", "sizes_of"]

Sources: TypeAlias = Instance | os.PathLike[str] | ArrayLike | Iterable[Source]

_SUFFIXES = (".txt", ".csv", ".tsv", ".xlsx", ".json")
# How igdoe's own files begin: a schedule, the results of a study, and either of them as JSON.
_SAVED = re.compile(rb'\W*(position\W+job\W+machine\W|version,(instance|stage),|format": "igdoe-)')


def as_instances(items: Sources, per_group: int | None = None) -> list[Instance]:
    """From a set, a folder or anything that `solve` takes; or from a list of those."""
    if per_group is not None:
        require_count("per_group", per_group, 1)
    instances = []
    for item in _listed(items):
        named = isinstance(item, str | os.PathLike)
        instances += load_many([str(item)], per_group) if named else [as_instance(item)]
    return instances


def _listed(items: Any) -> list[Source]:
    """The sources in `items`. A list of rows of numbers is one matrix, not several sources."""
    if isinstance(items, str) or is_frame(items) or not isinstance(items, Iterable):
        return [items]
    listed = list(items)
    is_row = bool(listed) and isinstance(listed[0], list | tuple | np.ndarray)
    is_table = is_row and all(isinstance(cell, Real) for cell in listed[0])
    return [listed] if is_table else listed


def benchmark_named(name: str) -> Instance | None:
    """The benchmark of that name, if any. It never reads a file of that name instead."""
    entry = catalogue.find(name)
    return load_benchmark(entry) if entry else None


def load_many(
    sources: list[str], per_group: int | None = None, options: ReadOptions = NO_OPTIONS
) -> list[Instance]:
    """Names, sets, files and folders. `per_group` keeps the first few of each size of a set."""
    return [
        load_with(item, options) if isinstance(item, str) else load_benchmark(item)
        for item in _expand(sources, per_group, options)
    ]


def sizes_of(
    sources: list[str], per_group: int | None, options: ReadOptions = NO_OPTIONS
) -> list[tuple[int, ...]]:
    """The sizes of what `load_many` would load; a set need not have been downloaded."""
    return [
        load_with(item, options).times.shape if isinstance(item, str) else item.shape
        for item in _expand(sources, per_group, options)
    ]


def _expand(
    sources: list[str], per_group: int | None, options: ReadOptions
) -> list[catalogue.Entry | str]:
    """Replace each set by its benchmarks and each folder by its files. Options are for files."""
    items: list[catalogue.Entry | str] = []
    for source in sources:
        if os.path.isfile(source):
            items.append(source)
        elif members := catalogue.sets().get(source):
            for _, group in groupby(members, lambda entry: entry.shape):
                items += list(group)[:per_group]
        elif os.path.isdir(source):
            files = sorted(p for p in Path(source).iterdir() if p.suffix.lower() in _SUFFIXES)
            files = [path for path in files if path.is_file() and not _is_result(path)]
            if not files:
                raise InputError(f"{source} holds no instance in a {', '.join(_SUFFIXES)} file")
            items += map(str, files)
        else:
            items.append(catalogue.find(source) or source)
    if not any(isinstance(item, str) for item in items):
        options.refuse_for("benchmarks")
    return items


def _is_result(path: Path) -> bool:
    """Whether igdoe saved the file, or it is JSON without any table, such as a file of settings."""
    from igdoe.reading import structured, workbook  # slow to import

    with suppress(InputError):  # loading the file will give the error, with the file's name
        content = read_bytes(str(path))
        if content.startswith(XLSX_START):
            lines = workbook.grid_from_workbook(content, 1).lines
            content = "".join(line.text() for line in lines[:1]).encode()
        if _SAVED.match(content):
            return True
        if path.suffix.lower() == ".json":
            return not any(structured.tables_in(structured.parse_json(decode(content)[0]), {}, ""))
    return False
