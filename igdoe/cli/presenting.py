"""What the subcommands that end in a schedule share: `igdoe solve`, `igdoe check`, `scoe solve`.

Each of them calls `prepare` before its work. Afterwards it prints a summary, and writes the files
that the user asked for.
"""

import argparse
import json
import os
from pathlib import Path

import igdoe
from igdoe.cli.command import (
    add_accept_option,
    add_reading_options,
    keep_abbreviations,
    reading_options,
)
from igdoe.display.text import printable
from igdoe.output.convergence import X_AXES
from igdoe.output.figures import check_figure_path, save_figure
from igdoe.output.saving import check_schedule_path
from igdoe.reading.load import load_with
from igdoe.search.budget import DEFAULT_SECONDS

_MOST_PRINTED = 12  # a schedule with more jobs or more machines is not shown in the terminal


def add_solve_options(parser: argparse.ArgumentParser) -> None:
    """The options of both `igdoe solve` and `scoe solve`."""
    add = parser.add_argument
    add("instance", help="a benchmark's name (ta051), a file, or - for standard input")
    add("--time-limit", type=float, metavar="S", help=f"seconds (default: {DEFAULT_SECONDS:g})")
    add("--max-iterations", type=int, metavar="N", help="with --seed, repeats exactly")
    add("--seed", type=int, metavar="N", help="default: drawn, and reported")
    add("--temperature-factor", type=float, metavar="T", help="t of the acceptance rule")
    add_accept_option(parser)
    add("--threshold", type=int, metavar="N", help="idle iterations before the next operator")
    add_output_options(parser)
    add("--convergence", type=Path, metavar="FILE", help="draw the course of the search")
    add("--x-axis", choices=X_AXES, default="seconds", help="the horizontal axis of --convergence")
    add_reading_options(parser)
    keep_abbreviations(parser, "--max-iterations", "--m", "--ma")


def add_output_options(parser: argparse.ArgumentParser) -> None:
    """The options that say what to do with the schedule."""
    add = parser.add_argument
    add("--json", action="store_true", help="print one JSON object")
    add("--out", type=Path, metavar="FILE", help="save the schedule (.csv, .json or .xlsx)")
    add("--gantt", type=Path, metavar="FILE", help="draw the schedule (.png, .svg or .pdf)")


def prepare(arguments: argparse.Namespace) -> igdoe.Instance:
    """Load the instance, and check the output paths before any time is spent."""
    instance = load_with(arguments.instance, reading_options(arguments))
    # Only `check` has a solution, and only `solve` has --convergence.
    if out := arguments.out:
        check_schedule_path(out, instance.times.shape)
        for source in [arguments.instance, *getattr(arguments, "solution", [])]:
            if out.exists() and os.path.exists(source) and out.samefile(source):
                raise igdoe.InputError(f"cannot write {out}: it is this command's input")
    figures = [path for path in (arguments.gantt, getattr(arguments, "convergence", None)) if path]
    for path in figures:
        check_figure_path(path)
    if len(set(figures)) < len(figures):
        raise igdoe.InputError("--gantt and --convergence need different files")
    return instance


def present(result: igdoe.Result, arguments: argparse.Namespace) -> None:
    """Write the files of a search, and print its result."""
    try:
        write_files(result, arguments)
        if arguments.convergence:
            ax = igdoe.plot_convergence(result, x_axis=arguments.x_axis)
            save_figure(ax, arguments.convergence)
    finally:  # the result is printed even if a file cannot be written
        print_summary(result, result.to_dict(), arguments)
    print_if_small(result.schedule(), arguments)


def write_files(result: igdoe.Result | igdoe.Schedule, arguments: argparse.Namespace) -> None:
    """Write the files of --out and --gantt."""
    if arguments.out:
        igdoe.save(result, arguments.out)
    if arguments.gantt:
        save_figure(igdoe.plot_gantt(result), arguments.gantt)


def print_summary(outcome: object, as_json: object, arguments: argparse.Namespace) -> None:
    """Print a result or a verdict for people to read, or with --json for programs."""
    print(json.dumps(as_json) if arguments.json else for_terminal(str(outcome)))


def print_if_small(schedule: igdoe.Schedule, arguments: argparse.Namespace) -> None:
    """Print the chart and the in/out table, if they fit a terminal and no JSON was asked for."""
    if max(schedule.start.shape) <= _MOST_PRINTED and not arguments.json:
        print(f"\n{igdoe.text_chart(schedule)}\n\n{schedule}")


def for_terminal(text: str) -> str:
    """The text with no control characters but its line ends, so no name can steer the terminal."""
    return "\n".join(map(printable, text.split("\n")))
