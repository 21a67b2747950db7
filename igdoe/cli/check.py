"""`igdoe check`: judge a user's sequence with `igdoe.check`, and show its schedule."""

import argparse
import warnings

import igdoe
from igdoe.cli import presenting
from igdoe.cli.command import Commands, add_command, add_reading_options, keep_abbreviations
from igdoe.display.text import number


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
    presenting.add_output_options(parser)
    add_reading_options(parser)
    keep_abbreviations(parser, "--makespan", "--m", "--ma")


def _run(arguments: argparse.Namespace) -> int:
    instance = presenting.prepare(arguments)
    solution = "\n".join(arguments.solution)  # a line each, since a job's name may have spaces
    verdict = igdoe.check(instance, solution, arguments.makespan, base=arguments.base)
    presenting.print_summary(verdict, {"ok": verdict.ok, **vars(verdict)}, arguments)
    if verdict.sequence is not None and verdict.feasible is not False:
        schedule = igdoe.Schedule(instance, verdict.sequence)
        presenting.print_if_small(schedule, arguments)
        presenting.write_files(schedule, arguments)
    elif arguments.out or arguments.gantt:
        warnings.warn("no file was written, as there is no valid schedule", stacklevel=1)
    return 0 if verdict.ok else 1
