"""One path for every source: to cells, and from there to an instance."""

import gc
import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

import numpy as np

from igdoe.benchmarks import catalogue
from igdoe.errors import InputError
from igdoe.files import decode
from igdoe.problem.instance import Instance
from igdoe.reading import words
from igdoe.reading.grid import MOST_CELLS, SPACES, Grid, check_cells
from igdoe.reading.numbers import is_number
from igdoe.reading.options import ReadOptions, choose, pick_machines
from igdoe.reading.sized import has_size_line, read_sized
from igdoe.reading.structured import grid_from_frame, grid_from_json
from igdoe.reading.tables import read_table
from igdoe.reading.text import find_delimiter, grid_from_text
from igdoe.reading.workbook import grid_from_workbook

_MODEL_DATA = {
    "MiniZinc": r"=\s*(?:\[\||array2d\()",
    "AMPL": r"^[ \t]*param\b[^;]{0,200}:=",
    "OPL": r"^[ \t]*\w+ *=\s*#?\[[^;]*\]#?\s*;",
}


@contextmanager
def _without_collections() -> Iterator[None]:
    """The collector would walk every cell again and again: a third of a large file's time."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()


@_without_collections()
def read_content(content: bytes, options: ReadOptions, name: str) -> Instance:
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError("it is an old or encrypted Excel file; save it as xlsx or CSV")
    if content.startswith(b"PK\x03\x04"):
        return _read(grid_from_workbook(content, options.pick), replace(options, pick=None), name)
    _check_size(content)
    text, encoding = decode(content, options.encoding)
    for language, pattern in _MODEL_DATA.items():
        if re.search(pattern, text[:20_000], re.M):
            raise InputError(f"it is {language} data, which is not read; save the times as CSV")
    is_json = re.match(r"\s*(?:\[\s*[\[{]|\{)", text)
    grid = grid_from_json(text) if is_json else grid_from_text(text)
    guessed = not options.encoding and not encoding.startswith("utf")
    hint = " (a guess: if names look wrong, give --encoding)" if guessed else ""
    if encoding != "utf-8":
        grid.description += f", {encoding}{hint}"
    try:
        return _read(grid, options, name)
    except InputError as error:
        raise InputError(f"{error}\nIt was read as {encoding}{hint}" if hint else error) from None


def read_frame(frame: object, options: ReadOptions) -> Instance:
    grid = grid_from_frame(frame)
    first = grid.lines[0] if grid.lines else None
    if first and first.place == "the columns" and any(map(is_number, first.cells[1:])):
        numbers = list(filter(is_number, first.cells))
        if (
            options.header is None
            and not words.counts_up(numbers)
            and not words.meaning(first.cells[0])
            and first.cells[0]
        ):
            grid.doubts.append("the column names are numbers; if they are times, give header=False")
        options = replace(options, header=options.header is not False)
    elif first and first.place != "the columns" and all(map(is_number, first.cells)):
        # Numbers that pandas gave no names are a matrix, as they would be in an array.
        options = replace(options, header=bool(options.header), labels=bool(options.labels))
    return _read(grid, options, "instance")


def _check_size(content: bytes) -> None:
    """Count the cells on the bytes, before they take many times the memory as text."""
    if len(content) <= MOST_CELLS:
        return
    start = content[: 2**20].decode("latin-1").replace("\0", "")
    delimiter = "," if start.lstrip()[:1] in ("[", "{") else find_delimiter(start)
    lines = max(content.count(b"\n"), content.count(b"\r"))
    if delimiter != SPACES:
        return check_cells(lines + content.count(delimiter.encode()))
    check_cells(lines)
    cells, data = 0, np.frombuffer(content, np.uint8)
    for first in range(0, len(data), 2**22):
        piece = data[first : first + 2**22]
        blank = (piece == ord(" ")) | (piece == ord("\n")) | (piece == ord("\t"))
        cells += int(np.count_nonzero(blank[1:] & ~blank[:-1]))
    check_cells(cells)


def _read(grid: Grid, options: ReadOptions, name: str) -> Instance:
    if not grid.lines:
        raise InputError("it is empty")
    if not grid.is_frame and has_size_line(grid, options):
        instance = read_sized(grid, options, name)
        if options.machines:
            instance = pick_machines(instance, options.machines)
    else:
        choose([name], options.pick, "instance")
        try:
            instance = read_table(grid, options, name)
        except InputError as error:  # what was in doubt until then may be the true cause
            doubts = "".join(f"\nNote: {doubt}" for doubt in grid.doubts[:2])
            raise InputError(f"{error}{doubts}") from None
        if (
            options.layout is None
            and options.machines is None
            and instance.read_as.startswith("one row per job")
        ):
            # A matrix may not show its orientation, but a benchmark's digest does.
            read_as = instance.read_as.replace("job", "machine")
            turned = Instance(
                instance.times.T, name, instance.machines, instance.jobs, read_as=read_as
            )
            instance = turned if catalogue.identify(turned) else instance
    return replace(
        instance,
        read_as=f"{instance.read_as}; {grid.description}",
        left_out=(*grid.left_out, *instance.left_out),
        doubts=() if grid.doubts and catalogue.identify(instance) else grid.doubts,
    )
