"""`igdoe.load`: an instance from a benchmark's name, a file, or a table in memory."""

from __future__ import annotations  # so that `help` shows the short names of types

import os
import sys
import warnings
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

from igdoe.benchmarks import catalogue
from igdoe.benchmarks.taillard import taillard_times
from igdoe.display.text import shorten
from igdoe.errors import InputError, ReadingWarning
from igdoe.problem.instance import Instance, Source
from igdoe.problem.times import Table
from igdoe.reading.options import ReadOptions, as_machines, pick_machines


def load(
    source: Source,
    *,
    layout: str | None = None,
    pick: int | str | None = None,
    header: bool | None = None,
    labels: bool | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    machines: str | Iterable[str | int] | None = None,
) -> Instance:
    """Load a benchmark by name, a file ("-" is standard input), a DataFrame or a matrix.

    The content decides the layout. A table that could be meant another way gives a
    `ReadingWarning` or an `InputError`, which names the option that settles it.

    Args:
        machines: the names, or numbers from 1, of the columns or rows that are machines, in the
            order of the route. All others are left out.
        layout: "job-rows", "machine-rows", "pairs" (machine, time, ...) or "long".
        pick: one of several instances or sheets, by name or by number from 1.
        header: whether the first row holds names (or the size) rather than times.
        labels: whether the first column holds names rather than times.
        decimal: the decimal mark, "." or ",".
        encoding: of a text file; by default UTF-8, UTF-16 or UTF-32, else Windows-1252.

    >>> igdoe.load("ta051")
    <Instance 'ta051': 50 jobs x 20 machines, best known 3846>
    """
    options = ReadOptions(layout, pick, header, labels, decimal, encoding, as_machines(machines))
    return load_with(source, options)


def load_with(source: Source, options: ReadOptions) -> Instance:
    """As `load`. A file takes precedence over a benchmark of the same name."""
    if not isinstance(source, str | os.PathLike):
        return catalogue.with_bounds(_from_memory(source, options))
    path = os.fspath(source)
    entry = None if os.path.isfile(path) else catalogue.find(path)
    if entry is not None:
        options.refuse_for(f"the benchmark {entry.name}")
        return load_benchmark(entry)
    if path != "-" and not os.path.exists(path):
        raise InputError(
            f"{shorten(path, 300)}: no such file, and no benchmark (ta051, VFR100_20_1) so named"
        )
    return _from_file(path, options)


def as_instance(source: Source) -> Instance:
    return source if isinstance(source, Instance) else load(source)


def is_frame(source: object) -> bool:
    pandas = sys.modules.get("pandas")  # whoever has a DataFrame has imported it
    return pandas is not None and isinstance(source, pandas.DataFrame)


def _from_memory(source: Instance | Table, options: ReadOptions) -> Instance:
    if is_frame(source):
        from igdoe.reading.readers import read_frame

        return _with_warnings(read_frame(source, options), "the DataFrame")
    instance = source if isinstance(source, Instance) else Instance(source)
    if options.layout == "machine-rows":
        instance = Instance(instance.times.T, instance.name, instance.machines, instance.jobs)
        options = replace(options, layout=None)
    if options.machines:
        instance = pick_machines(instance, options.machines)
    replace(options, machines=()).refuse_for("a matrix")
    return instance


def _from_file(path: str, options: ReadOptions) -> Instance:
    # The readers are imported only here, because they would slow down `import igdoe`.
    from igdoe.files import read_bytes
    from igdoe.reading.readers import read_content

    source, name = ("standard input", "stdin") if path == "-" else (path, Path(path).stem)
    try:
        instance = read_content(read_bytes(path), options, name)
    except InputError as error:
        raise InputError(f"{source}: {error}") from None
    return _with_warnings(catalogue.with_bounds(instance), source)


def _with_warnings(instance: Instance, source: str) -> Instance:
    """Each doubt becomes a warning, on the line of the user's own code that led here."""
    level, frame = 1, sys._getframe()
    while frame.f_back and str(frame.f_globals.get("__name__")).startswith("igdoe."):
        level, frame = level + 1, frame.f_back
    for doubt in instance.doubts:
        warnings.warn(f"{source}: {doubt}", ReadingWarning, stacklevel=level)
    return instance


def load_benchmark(entry: catalogue.Entry) -> Instance:
    """Generate one of Taillard's instances, or read another from where `igdoe fetch` put it."""
    if entry.seed is not None:
        times = taillard_times(entry.seed, entry.jobs, entry.machines)
        return Instance(times, entry.name, best_known=entry.best_known)
    path = catalogue.locate(entry)
    if path is None:
        raise InputError(
            f"{entry.name} is not in {catalogue.folder()}: run `igdoe fetch {entry.family}`, "
            "or set IGDOE_DATA to a folder that holds it"
        )
    instance = _from_file(str(path), ReadOptions())
    if not entry.matches(instance):
        raise InputError(f"{path} is not {entry.name}: run `igdoe fetch {entry.family}` again")
    return replace(instance, name=entry.name, read_as="")
