"""Choosing the reader for a file or a DataFrame."""

from dataclasses import replace
from typing import Any

from igdoe.benchmarks import catalogue
from igdoe.errors import InputError
from igdoe.problem.instance import Instance
from igdoe.problem.times import check_size
from igdoe.reading import headings
from igdoe.reading.grid import Line, grid_from_text, grid_from_workbook, is_number
from igdoe.reading.options import ReadOptions, choose
from igdoe.reading.sized import has_size_line, read_sized
from igdoe.reading.tables import read_rows, read_table
from igdoe.support.decoding import decode, read_bytes


def read_file(path: str, options: ReadOptions, name: str) -> Instance:
    return read_content(read_bytes(path), options, name)


def read_content(content: bytes, options: ReadOptions, name: str) -> Instance:
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError("it is an old or encrypted Excel file; save it as xlsx or CSV")
    if content.startswith(b"PK\x03\x04"):
        grid = grid_from_workbook(content, options.pick)
        options, source = replace(options, pick=None), grid.description
    else:
        text, encoding = decode(content, options.encoding)
        grid = grid_from_text(text)
        source = grid.description + ("" if encoding == "utf-8" else f", {encoding}")
        if not options.encoding and not encoding.startswith("utf"):
            source += " (a guess: if names look wrong, give --encoding)"
    if not grid.lines:
        raise InputError("it is empty")
    if has_size_line(grid, options):
        instance = read_sized(grid, options, name)
    else:
        choose([name], options.pick, "instance")
        instance = read_table(grid, options, name)
        if options.layout is None and instance.read_as == "one row per job":
            # A bare matrix does not show its orientation, but a benchmark's digest does.
            turned = Instance(instance.times.T, name, read_as="one row per machine")
            instance = turned if catalogue.identify(turned) else instance
    return replace(instance, read_as=f"{instance.read_as}; {source}")


def read_frame(frame: Any, options: ReadOptions) -> Instance:
    """A DataFrame's names are its columns, and its index or a first column of names."""
    check_size(*frame.shape)
    if frame.empty:
        raise InputError("the DataFrame is empty")
    indexed = frame.index.name is not None or list(frame.index) != list(range(len(frame)))
    rows = [
        Line(f"row {row[0]!r}", list(map(str, row if indexed else row[1:])))
        for row in frame.astype(str).itertuples(name=None)
    ]
    names = list(frame.columns)
    if names == list(range(len(names))):  # pandas' default, not the user's names
        names = list(range(1, len(names) + 1))
    cells = [str(name) for name in [frame.index.name or ""] * indexed + names]
    labels = options.labels
    if labels is None:
        labels = indexed or headings.names_a_column(cells[0])
        labels = labels or not any(is_number(row.cells[0]) for row in rows)
    settled = replace(options, labels=labels, decimal=options.decimal or ".")
    return read_rows(Line("the columns", cells), rows, None, settled, "instance")
