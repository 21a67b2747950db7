"""`igdoe solve`."""

import argparse
import json
import os
import re
import sys
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout
from pathlib import Path
from typing import Any

from tqdm import tqdm

import igdoe
from igdoe.cli.common import add_command, add_reading_options, reading_options
from igdoe.output.figures import check_figure_path, save_figure
from igdoe.output.saving import check_schedule_path
from igdoe.search.algorithms import ALGORITHMS, DEFAULT_ALGORITHM
from igdoe.search.budget import DEFAULT_SECONDS
from igdoe.search.run import Callback


def register(commands: Any) -> None:
    parser = add_command(commands, "solve", _run, "Find a schedule for one instance.")
    add = parser.add_argument
    add("--algorithm", choices=ALGORITHMS, default=DEFAULT_ALGORITHM, help="default: %(default)s")
    add("--operators", metavar="DIR", help="a folder of trusted operators, or a shipped ensemble")
    add("--initial", metavar="SOLUTION", help="start from this sequence, typed or in a file")
    add("--d", type=int, help="how many jobs ig and ig-rs remove (default: 4)")
    add("--workers", type=int, metavar="N", help="cores for tuned and beam (default: 1)")
    add("--clock", choices=["wall", "cpu"], default="wall", help="what the time limit counts")
    add_solve_options(parser)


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


def _run(arguments: argparse.Namespace) -> int:
    instance = prepare(arguments)
    initial = None
    if arguments.initial is not None:
        verdict = igdoe.check(instance, arguments.initial)
        if (initial := verdict.sequence) is None:
            raise igdoe.InputError(f"--initial cannot be used:\n{verdict}")
    # Standard output is for the result alone, whatever an operator prints.
    with _progress_bar(arguments) as callback, redirect_stdout(sys.stderr):
        result = igdoe.solve(
            instance,
            arguments.algorithm,
            arguments.time_limit,
            arguments.max_iterations,
            arguments.seed,
            arguments.operators,
            initial,
            callback,
            temperature_factor=arguments.temperature_factor,
            threshold=arguments.threshold,
            d=arguments.d,
            workers=arguments.workers,
            clock=arguments.clock,
        )
    present(result, arguments)
    return 0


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


@contextmanager
def _progress_bar(arguments: argparse.Namespace) -> Iterator[Callback | None]:
    if not sys.stderr.isatty():
        yield None
        return
    iterations = arguments.max_iterations
    seconds = arguments.time_limit or (None if iterations else DEFAULT_SECONDS)
    with tqdm(total=100, bar_format="{percentage:3.0f}% |{bar:30}| {desc}", leave=False) as bar:

        def show(progress: igdoe.Progress) -> None:
            share = progress.elapsed / seconds if seconds else 0
            share = max(share, progress.iteration / iterations if iterations else 0)
            bar.set_description_str(
                f"{progress.elapsed:.0f} s, makespan {progress.makespan}; Ctrl-C stops", False
            )
            bar.update(max(0, min(100, 100 * share) - bar.n))

        yield show
