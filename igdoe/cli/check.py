"""`igdoe check`."""

import argparse
import json
import warnings

import igdoe
from igdoe.cli.command import Commands, add_command, add_reading_options, keep_abbreviations
from igdoe.cli.presenting import (
    add_output_options,
    for_terminal,
    prepare,
    print_if_small,
    write_files,
)


def register(commands: Commands) -> None:
    parser = add_command(
        commands,
        "check",
        _run,
        "Check a sequence, and a claimed makespan.",
        "jobs.csv B A C --makespan 41",
        "ta001 my_order.txt --gantt plan.png",
    )
    add = parser.add_argument
    add("instance", help="a benchmark's name or a file")
    add("solution", nargs="+", help="jobs (from 0, from 1 or by name), or a file that holds them")
    add("--makespan", type=number, metavar="C", help="the makespan that your code gives")
    add("--base", type=int, choices=[0, 1], help="the numbers are rows, counted from here")
    add_output_options(parser)
    add_reading_options(parser)
    keep_abbreviations(parser, "--makespan", "--m", "--ma")


def number(text: str) -> float:
    return int(text) if text.isdecimal() else float(text)


def _run(arguments: argparse.Namespace) -> int:
    instance, solution = prepare(arguments), "\n".join(arguments.solution)
    verdict = igdoe.check(instance, solution, arguments.makespan, base=arguments.base)
    summary = {"ok": verdict.ok, **vars(verdict)}
    print(json.dumps(summary) if arguments.json else for_terminal(str(verdict)))
    if verdict.sequence is not None and verdict.feasible is not False:
        schedule = igdoe.Schedule(instance, verdict.sequence)
        if not arguments.json:
            print_if_small(schedule)
        write_files(schedule, arguments)
    elif arguments.out or arguments.gantt:
        warnings.warn("no file was written, as there is no valid schedule", stacklevel=1)
    return 0 if verdict.ok else 1
