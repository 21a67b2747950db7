"""What the commands that end in a schedule share: their options, their files, their summary."""

import argparse
import json
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from tqdm import tqdm

import igdoe
from igdoe.cli.command import add_reading_options, keep_abbreviations, reading_options
from igdoe.display.text import printable
from igdoe.output.figures import check_figure_path, save_figure
from igdoe.output.saving import check_schedule_path
from igdoe.reading.load import load_with
from igdoe.search.budget import DEFAULT_SECONDS
from igdoe.search.run import Callback

_MOST_PRINTED = 12  # jobs, and machines, of a schedule that is shown in the terminal


def add_solve_options(parser: argparse.ArgumentParser) -> None:
    """The options of both `igdoe solve` and `scoe solve`."""
    add = parser.add_argument
    add("instance", help="a benchmark's name (ta051), a file, or - for standard input")
    add("--time-limit", type=float, metavar="S", help=f"seconds (default: {DEFAULT_SECONDS:g})")
    add("--max-iterations", type=int, metavar="N", help="with --seed, repeats exactly")
    add("--seed", type=int, metavar="N", help="default: drawn, and reported")
    add("--temperature-factor", type=float, metavar="T", help="t of the acceptance rule")
    add("--threshold", type=int, metavar="N", help="idle iterations before the next operator")
    add_output_options(parser)
    add("--convergence", type=Path, metavar="FILE", help="draw the course of the search")
    add_reading_options(parser)
    keep_abbreviations(parser, "--max-iterations", "--m", "--ma")


def add_output_options(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--json", action="store_true", help="print one JSON object")
    add("--out", type=Path, metavar="FILE", help="save the schedule (.csv, .json or .xlsx)")
    add("--gantt", type=Path, metavar="FILE", help="draw the schedule (.png, .svg or .pdf)")


def prepare(arguments: argparse.Namespace) -> igdoe.Instance:
    """Load the instance, and check the output paths before any time is spent."""
    instance = load_with(arguments.instance, reading_options(arguments))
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
    try:
        write_files(result, arguments)
        if arguments.convergence:
            save_figure(igdoe.plot_convergence(result), arguments.convergence)
    finally:  # a full disk must not cost the result
        print(json.dumps(result.to_dict()) if arguments.json else for_terminal(str(result)))
    if not arguments.json:
        print_if_small(result.schedule())


def write_files(result: igdoe.Result | igdoe.Schedule, arguments: argparse.Namespace) -> None:
    if arguments.out:
        igdoe.save(result, arguments.out)
    if arguments.gantt:
        save_figure(igdoe.plot_gantt(result), arguments.gantt)


def print_if_small(schedule: igdoe.Schedule) -> None:
    if max(schedule.start.shape) <= _MOST_PRINTED:
        print(f"\n{igdoe.text_chart(schedule)}\n\n{schedule}")


def for_terminal(text: str) -> str:
    """Control characters in a name must not steer the terminal."""
    return "\n".join(map(printable, text.split("\n")))


@contextmanager
def progress_bar(seconds: float | None, iterations: int | None) -> Iterator[Callback]:
    """A callback for a search with these limits. It shows nothing but on a terminal."""
    if not sys.stderr.isatty():
        yield lambda progress: None
        return
    seconds = seconds or (None if iterations else DEFAULT_SECONDS)
    with tqdm(total=100, bar_format="{percentage:3.0f}% |{bar:30}| {desc}", leave=False) as bar:

        def show(progress: igdoe.Progress) -> None:
            share = progress.elapsed / seconds if seconds else 0
            share = max(share, progress.iteration / iterations if iterations else 0)
            bar.set_description_str(
                f"{progress.elapsed:.0f} s, makespan {progress.makespan}; Ctrl-C stops", False
            )
            bar.update(max(0, min(100, 100 * share) - bar.n))

        yield show
