"""The instances that a command names: benchmarks, sets, files and folders."""

import os
from itertools import groupby
from pathlib import Path
from typing import Any

from igdoe.benchmarks import catalogue
from igdoe.errors import InputError
from igdoe.problem.instance import Instance
from igdoe.reading.load import load, load_benchmark

_SUFFIXES = (".txt", ".csv", ".tsv", ".xlsx")


def load_many(sources: list[str], per_group: int | None = None, **options: Any) -> list[Instance]:
    """Names, sets, files and folders. `per_group` keeps the first few of each size of a set."""
    return [
        load(item, **options) if isinstance(item, str) else load_benchmark(item)
        for item in _expand(sources, per_group)
    ]


def sizes_of(sources: list[str], per_group: int | None, **options: Any) -> list[tuple[int, int]]:
    """The sizes of what `load_many` would load; a set need not have been downloaded."""
    sizes = []
    for item in _expand(sources, per_group):
        shape = (
            load(item, **options).times.shape
            if isinstance(item, str)
            else (item.jobs, item.machines)
        )
        sizes.append((shape[0], shape[1]))
    return sizes


def _expand(sources: list[str], per_group: int | None) -> list[catalogue.Entry | str]:
    items: list[catalogue.Entry | str] = []
    for source in sources:
        members = catalogue.sets().get(source)
        if members and not os.path.isfile(source):
            for _, group in groupby(members, lambda entry: (entry.jobs, entry.machines)):
                items += list(group)[:per_group]
        elif os.path.isdir(source):
            files = sorted(p for p in Path(source).iterdir() if p.suffix.lower() in _SUFFIXES)
            if not files:
                raise InputError(f"{source} holds no {', '.join(_SUFFIXES)} file")
            items += map(str, files)
        else:
            items.append(source)
    return items
