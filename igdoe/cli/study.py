"""`igdoe bench` and `igdoe report`."""

import argparse
import sys
from collections.abc import Sequence
from contextlib import closing, nullcontext
from pathlib import Path
from typing import Any

from igdoe.algorithms import DEFAULT_ALGORITHM
from igdoe.errors import InputError
from igdoe.output.figures import check_figure_path, save_figure
from igdoe.study import plots, tables
from igdoe.study.bench import bench
from igdoe.study.methods import parse_method, sweep
from igdoe.study.results import REFERENCES, Results
from igdoe.study.rows import read_rows
from igdoe.support import arguments as common
from igdoe.support.cluster import Cluster
from igdoe.support.files import check_writable
from igdoe.support.instances import load_many, sizes_of
from igdoe.support.limits import Limits, cpu_hours
from igdoe.support.processes import cores
from igdoe.support.tables import FORMATS

_DEFAULT_MS = 2.0


def register(commands: Any) -> None:
    parser = common.add_command(commands, "bench", _bench, "Run instances x algorithms x seeds.")
    parser.set_defaults(resume="Finished runs are saved; the same command resumes.")
    add = parser.add_argument
    add("instances", nargs="+", help="names, sets (taillard, vrf-test, ...), files or folders")
    add(
        "--algorithms",
        nargs="+",
        default=[DEFAULT_ALGORITHM],
        metavar="A",
        help="such as ig, ig:d=2, ig-doe:operators=DIR or FILE.py:FUNCTION",
    )
    add("--sweep", metavar="NAME=V1,V2", help="run each algorithm with each value of an option")
    add("--seeds", type=common.positive, default=1, metavar="N", help="seeds 1 to N (default: 1)")
    add("--per-group", type=common.positive, metavar="K", help="of a set, the first K of each size")
    add("--ms-per-nm", type=float, metavar="MS", help="CPU ms per n*m (default: 2; the paper: 60)")
    add("--time-limit", type=float, metavar="S", help="CPU seconds, whatever the size")
    add("--max-iterations", type=int, metavar="N")
    add("--out", type=Path, default=Path("results.csv"), help="default: %(default)s")
    add("--dry-run", action="store_true", help="only estimate the CPU time")
    common.add_parallel_options(parser)
    _add_table_options(parser)
    common.add_reading_options(parser)

    parser = common.add_command(commands, "report", _report, "Make tables and plots from a bench.")
    add = parser.add_argument
    add("results", nargs="+", type=Path, help="files written by igdoe bench")
    add("--tables", nargs="+", choices=tables.TABLES, default=["arpd"], help="default: arpd")
    add("--algorithms", nargs="+", metavar="A", help="only these, in this order")
    for name in plots.PLOTS:
        add(f"--{name}-plot", type=Path, metavar="FILE", help=".png, .svg or .pdf")
    _add_table_options(parser)


def _add_table_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--reference", choices=REFERENCES, help="default: best_known if all have one, else observed"
    )
    parser.add_argument("--format", choices=FORMATS, default="text")


def _bench(arguments: argparse.Namespace) -> int:
    given = (arguments.ms_per_nm, arguments.time_limit, arguments.max_iterations)
    limits = Limits(_DEFAULT_MS) if given == (None, None, None) else Limits(*given)
    methods = [parse_method(text) for text in sweep(arguments.algorithms, arguments.sweep)]
    which, reading = (arguments.instances, arguments.per_group), common.reading_options(arguments)
    if arguments.dry_run:
        print(_forecast(sizes_of(*which, **reading), len(methods) * arguments.seeds, limits))
        return 0
    instances = load_many(*which, **reading)
    for instance in instances:
        if getattr(instance, arguments.reference or "", 0) is None:
            raise InputError(f"{instance.name} has no {arguments.reference}; see --reference")
    sizes = [instance.times.shape for instance in instances]
    print(_forecast(sizes, len(methods) * arguments.seeds, limits), file=sys.stderr)
    check_writable(arguments.out)
    seeds, workers = range(1, arguments.seeds + 1), arguments.workers or cores()
    with closing(Cluster(arguments.scheduler)) if arguments.scheduler else nullcontext() as cluster:
        rows = bench(instances, methods, seeds, limits, arguments.out, workers, cluster)
    results = Results(rows, arguments.reference)
    _print_tables(results, ["arpd"], arguments.format)
    return 1 if results.holes() else 0


def _forecast(sizes: Sequence[tuple[int, ...]], runs_each: int, limits: Limits) -> str:
    seconds = runs_each * sum(limits.seconds(size) or 0 for size in sizes)
    return f"{runs_each * len(sizes)} runs" + (f", {cpu_hours(seconds)} at most" if seconds else "")


def _report(arguments: argparse.Namespace) -> int:
    figures = {name: getattr(arguments, f"{name}_plot") for name in plots.PLOTS}
    for path in filter(None, figures.values()):
        check_figure_path(path)
    rows = [row for path in arguments.results for row in read_rows(path)]
    if arguments.algorithms:
        present = list(dict.fromkeys(row.algorithm for row in rows))
        for name in arguments.algorithms:
            if name not in present:
                raise InputError(f"there are no runs of {name}, only of {', '.join(present)}")
        rows = [row for name in arguments.algorithms for row in rows if row.algorithm == name]
    results = Results(rows, arguments.reference)
    _print_tables(results, arguments.tables, arguments.format)
    for name, path in figures.items():
        if path:
            save_figure(plots.PLOTS[name](results), path)
    return 0


def _print_tables(results: Results, names: list[str], form: str) -> None:
    made = [table for name in names for table in tables.TABLES[name](results)]
    print("\n\n".join(table.render(form) for table in made + tables.holes(results)))
