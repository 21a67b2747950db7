"""`igdoe bench`, which runs a benchmark, and `igdoe report`, which makes its tables and plots."""

import argparse
import sys
from collections.abc import Sequence
from pathlib import Path

from igdoe.algorithms import DEFAULT_ALGORITHM
from igdoe.cli import command
from igdoe.cli.command import Commands, add_command, positive
from igdoe.display.tables import FORMATS
from igdoe.errors import InputError
from igdoe.output.figures import check_figure_path, save_figure
from igdoe.reading.instance_sets import load_many, sizes_of
from igdoe.search.limits import Limits, cpu_hours, limits_or
from igdoe.study import plots, tables
from igdoe.study.bench import DEFAULT_LIMITS, plan, run_all
from igdoe.study.methods import as_methods, sweep
from igdoe.study.results import REFERENCES, Results
from igdoe.study.rows import read_rows, warn_of_other_releases


def register(commands: Commands) -> None:
    parser = add_command(
        commands,
        "bench",
        _bench,
        "Run instances x algorithms x seeds.",
        "taillard --per-group 2 --algorithms ig ig-doe my_solver.py:solve --seeds 5",
    )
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
    add("--seeds", type=positive, default=1, metavar="N", help="seeds 1 to N (default: 1)")
    command.add_study_options(parser, DEFAULT_LIMITS)
    add("--out", type=Path, default=Path("results.csv"), help="default: %(default)s")
    add("--dry-run", action="store_true", help="only estimate the CPU time")
    command.add_parallel_options(parser)
    _add_table_options(parser)
    command.add_reading_options(parser)
    command.keep_abbreviations(parser, "--max-iterations", "--ma")

    parser = add_command(
        commands,
        "report",
        _report,
        "Make tables and plots from a bench.",
        "results.csv --tables arpd wilcoxon --box-plot box.png",
    )
    add = parser.add_argument
    add("results", nargs="+", type=Path, help="files written by igdoe bench")
    add("--tables", nargs="+", choices=tables.TABLES, default=["arpd"], help="default: arpd")
    add("--algorithms", nargs="+", metavar="A", help="only these, in this order")
    for name in plots.PLOTS:
        add(f"--{name}-plot", type=Path, metavar="FILE", help=".png, .svg or .pdf")
    _add_table_options(parser)


def _add_table_options(parser: argparse.ArgumentParser) -> None:
    """Both subcommands end by printing tables."""
    parser.add_argument(
        "--reference", choices=REFERENCES, help="default: best_known if all have one, else observed"
    )
    parser.add_argument("--format", choices=FORMATS, default="text")


def _bench(arguments: argparse.Namespace) -> int:
    limits = limits_or(
        DEFAULT_LIMITS, arguments.ms_per_nm, arguments.time_limit, arguments.max_iterations
    )
    methods = as_methods(sweep(arguments.algorithms, arguments.sweep))
    selection = (arguments.instances, arguments.per_group, command.reading_options(arguments))
    if arguments.dry_run:
        print(_forecast(sizes_of(*selection) * len(methods) * arguments.seeds, limits))
        return 0
    instances = load_many(*selection)
    reference = arguments.reference
    for instance in instances:
        # Say so now, and not when the table is made after hours of runs.
        if reference in ("best_known", "ub_2015") and getattr(instance, reference) is None:
            raise InputError(f"{instance.name} has no {reference}; see --reference")
    tasks = plan(instances, methods, range(1, arguments.seeds + 1), limits)
    print(_forecast([task.instance.times.shape for task in tasks], limits), file=sys.stderr)
    rows = run_all(tasks, arguments.out, arguments.workers, arguments.scheduler)
    results = Results(rows, reference)
    print(tables.report(results, ["arpd"], arguments.format))
    return 1 if results.holes() else 0


def _forecast(sizes: Sequence[tuple[int, ...]], limits: Limits) -> str:
    """How many runs there are, and their CPU time if it is limited. `sizes` has one per run."""
    seconds = sum(limits.seconds(size) or 0 for size in sizes)
    if not seconds:
        return f"{len(sizes)} runs"
    return f"{len(sizes)} runs, {cpu_hours(seconds)} at most"


def _report(arguments: argparse.Namespace) -> int:
    figures = {name: path for name in plots.PLOTS if (path := getattr(arguments, f"{name}_plot"))}
    for path in figures.values():
        check_figure_path(path)
    rows = [row for path in arguments.results for row in read_rows(path)]
    if arguments.algorithms:
        present = list(dict.fromkeys(row.algorithm for row in rows))
        for name in arguments.algorithms:
            if name not in present:
                raise InputError(f"there are no runs of {name}, only of {', '.join(present)}")
        rows = [row for name in arguments.algorithms for row in rows if row.algorithm == name]
    warn_of_other_releases(rows)
    results = Results(rows, arguments.reference)
    print(tables.report(results, arguments.tables, arguments.format))
    for name, path in figures.items():
        save_figure(plots.PLOTS[name](results), path)
    return 0
