"""What `igdoe solve` and `scoe solve` share: their options, their files and their summary."""

import argparse
import json
import os
import re
from pathlib import Path

import igdoe
from igdoe.output.figures import check_figure_path, save_figure
from igdoe.output.saving import check_schedule_path
from igdoe.search.budget import DEFAULT_SECONDS
from igdoe.support.arguments import add_reading_options, reading_options


def add_solve_options(parser: argparse.ArgumentParser) -> None:
    """The options that `scoe solve` has too."""
    add = parser.add_argument
    add("instance", help="a benchmark's name (ta051), a file, or - for standard input")
    add("--time-limit", type=float, metavar="S", help=f"seconds (default: {DEFAULT_SECONDS:g})")
    add("--max-iterations", type=int, metavar="N", help="with --seed, repeats exactly")
    add("--seed", type=int, metavar="N")
    add("--temperature-factor", type=float, metavar="T", help="t of the acceptance rule")
    add("--threshold", type=int, metavar="N", help="idle iterations before the next operator")
    add("--json", action="store_true", help="print one JSON object")
    add("--out", type=Path, metavar="FILE", help="save the schedule as .csv or .json")
    add("--gantt", type=Path, metavar="FILE", help="draw the schedule (.png, .svg or .pdf)")
    add("--convergence", type=Path, metavar="FILE", help="draw the course of the search")
    add_reading_options(parser)


def prepare(arguments: argparse.Namespace) -> igdoe.Instance:
    """Check the output paths before any time is spent, and load the instance."""
    if arguments.out:
        check_schedule_path(arguments.out)
        source = arguments.instance
        if arguments.out.exists() and os.path.exists(source) and arguments.out.samefile(source):
            raise igdoe.InputError(f"cannot write {arguments.out}: it is the instance itself")
    for path in filter(None, (arguments.gantt, arguments.convergence)):
        check_figure_path(path)
    if arguments.gantt and arguments.gantt == arguments.convergence:
        raise igdoe.InputError("--gantt and --convergence need different files")
    return igdoe.load(arguments.instance, **reading_options(arguments))


def present(result: igdoe.Result, arguments: argparse.Namespace) -> None:
    try:
        if arguments.out:
            igdoe.save(result, arguments.out)
        if arguments.gantt:
            save_figure(igdoe.plot_gantt(result), arguments.gantt)
        if arguments.convergence:
            save_figure(igdoe.plot_convergence(result), arguments.convergence)
    finally:  # a full disk must not cost the result
        print(json.dumps(result.to_dict()) if arguments.json else _harmless(str(result)))
    jobs, machines = result.instance.times.shape
    if not arguments.json and jobs <= 12 and machines <= 12:
        print(f"\n{_harmless(igdoe.text_chart(result))}")


def _harmless(text: str) -> str:
    """Control characters in a name must not steer the terminal."""
    return re.sub(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]", " ", text)
