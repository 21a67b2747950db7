"""From the bytes of a file, or from a DataFrame, to a grid, and from the grid to an instance."""

import gc
import re
from dataclasses import replace

from igdoe.benchmarks import catalogue
from igdoe.errors import InputError
from igdoe.files import XLSX_START, decode
from igdoe.problem.instance import Instance
from igdoe.reading import structured
from igdoe.reading.grid import MOST_CELLS, SPACES, Grid, check_cells
from igdoe.reading.options import ReadOptions, choose
from igdoe.reading.orientation import layout_of_benchmark, transposed
from igdoe.reading.size_line import read_with_size
from igdoe.reading.tables import read_table
from igdoe.reading.text import find_delimiter, grid_from_text
from igdoe.reading.workbook import grid_from_workbook

# The data files of MiniZinc, AMPL and OPL are recognised, so that the error can name them.
_MODEL_DATA = re.compile(
    r"=\s*(?:\[\||array2d\()|^[ \t]*param\b[^;]{0,200}:=|^[ \t]*\w+ *=\s*#?\[[^;]*\]#?\s*;", re.M
)


def read_content(content: bytes, options: ReadOptions, name: str) -> Instance:
    """Read a file of any kind. Its first bytes tell the kind, not its name."""
    # Python's garbage collector visits every cell many times, which slows a large file's reading.
    was_on = gc.isenabled()
    gc.disable()
    try:
        return _read_content(content, options, name)
    finally:
        if was_on:
            gc.enable()


def _read_content(content: bytes, options: ReadOptions, name: str) -> Instance:
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError("it is an old or encrypted Excel file; save it as xlsx or CSV")
    if content.startswith(XLSX_START):
        return _read(grid_from_workbook(content, options.pick), replace(options, pick=None), name)
    _check_size(content)
    text, encoding = decode(content, options.encoding)
    if _MODEL_DATA.search(text[:20_000]):
        raise InputError("it looks like MiniZinc, AMPL or OPL data; save the times as CSV")
    if structured.is_json(text):
        grid = structured.grid_from_json(structured.parse_json(text), options.pick)
        options = replace(options, pick=None)
    else:
        grid = grid_from_text(text)
    if encoding != "utf-8":
        grid.description += f", {encoding}"
    if not options.encoding and not encoding.startswith("utf"):
        grid.description += " (a guess: if names look wrong, give --encoding)"
    return _read(grid, options, name)


def read_frame(frame: object, options: ReadOptions) -> Instance:
    """Read a DataFrame, which is always a table."""
    grid = structured.grid_from_frame(frame)
    return _read(grid, structured.options_for_frame(grid, options), "instance")


def _check_size(content: bytes) -> None:
    """Refuse too many cells while they are still bytes. As strings they need far more memory."""
    if len(content) <= MOST_CELLS:
        return
    start = content[: 2**20].decode("latin-1").replace("\0", "")
    delimiter = "," if start.lstrip()[:1] in ("[", "{") else find_delimiter(start)
    lines = max(content.count(b"\n"), content.count(b"\r"))
    if delimiter != SPACES:
        return check_cells(lines + content.count(delimiter.encode()))
    pieces = (content[first : first + 2**20] for first in range(0, len(content), 2**20))
    check_cells(max(lines, sum(len(piece.split()) for piece in pieces)))


def _read(grid: Grid, options: ReadOptions, name: str) -> Instance:
    """Give the grid to the reader of its layout, and attach that reader's report."""
    if not grid.lines:
        raise InputError("it is empty")
    instance = None if grid.is_frame else read_with_size(grid, options, name)
    if instance is None:
        choose([name], options.pick, "instance")  # it refuses a --pick of any other instance
        try:
            instance = read_table(grid, options, name)
        except InputError as error:  # an earlier doubt may be the true cause
            doubts = "".join(f"\nNote: {doubt}" for doubt in grid.doubts[:2])
            raise InputError(f"{error}{doubts}") from None
        # A table may not show its orientation, but its transpose may be a known benchmark.
        is_open = instance.read_as.startswith("one row per job") and not options.machines
        if is_open and not options.layout and layout_of_benchmark(instance) == "machine-rows":
            instance = transposed(instance)
    # If it is a known benchmark, its times were read rightly, so the grid's doubts are dropped.
    # The instance's own doubts stay: they are about numbers that were left out.
    is_certain = grid.doubts and catalogue.identify(instance)
    return replace(
        instance,
        read_as=f"{instance.read_as}; {grid.description}",
        left_out=(*grid.left_out, *instance.left_out),
        doubts=instance.doubts if is_certain else (*grid.doubts, *instance.doubts),
    )
