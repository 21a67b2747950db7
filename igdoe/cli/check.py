"""`igdoe check`: judge a user's sequence with `igdoe.check`, and show its schedule.

With --acceptance, it audits a log of acceptance decisions as `igdoe.check_acceptance` does.
"""

import argparse
import math
import warnings

import igdoe
from igdoe.cli import presenting
from igdoe.cli.command import Commands, add_command, add_reading_options, keep_abbreviations
from igdoe.display.text import number
from igdoe.search.acceptance import PAPERS_FACTOR


def register(commands: Commands) -> None:
    parser = add_command(
        commands,
        "check",
        _run,
        "Check a sequence and a claimed makespan, or a log of acceptance decisions.",
        "jobs.csv B A C --makespan 41",
        "ta001 my_order.txt --gantt plan.png",
        "ta001 my_neh.txt --algorithm neh",
        "ta001 my_order.txt --prove",
        "ta001 --acceptance my_log.csv",
    )
    add = parser.add_argument
    add("instance", help="a benchmark's name or a file")
    add("solution", nargs="+", help="jobs (from 0, from 1 or by name), or a file that holds them")
    add("--makespan", type=number, metavar="C", help="the makespan that your code gives")
    add("--base", type=int, choices=[0, 1], help="the numbers are rows, counted from here")
    add("--algorithm", choices=["neh"], help="test whether this algorithm gives the sequence")
    add("--prove", action="store_true", help="try to decide whether the sequence is optimal")
    add("--time-limit", type=float, metavar="S", help="seconds for that proof (default: 10)")
    log = "the file is a log of a search, with the columns makespan and accepted: audit it"
    add("--acceptance", action="store_true", help=log)
    add("--temperature-factor", type=float, metavar="T", help="t of that search (default: 0.4)")
    presenting.add_output_options(parser)
    add_reading_options(parser)
    keep_abbreviations(parser, "--makespan", "--m", "--ma")
    keep_abbreviations(parser, "--pick", "--p")


def _run(arguments: argparse.Namespace) -> int:
    if arguments.acceptance:
        return _audit(arguments)
    if arguments.temperature_factor is not None:
        raise igdoe.InputError("--temperature-factor applies only with --acceptance")
    instance = presenting.prepare(arguments)
    solution = "\n".join(arguments.solution)  # a line each, since a job's name may have spaces
    verdict = igdoe.check(
        instance,
        solution,
        arguments.makespan,
        base=arguments.base,
        algorithm=arguments.algorithm,
        prove=arguments.prove,
        time_limit=arguments.time_limit,
    )
    presenting.print_summary(verdict, {"ok": verdict.ok, **vars(verdict)}, arguments)
    if verdict.sequence is not None and verdict.feasible is not False:
        schedule = igdoe.Schedule(instance, verdict.sequence)
        presenting.print_if_small(schedule, arguments)
        presenting.write_files(schedule, arguments)
    elif arguments.out or arguments.gantt:
        warnings.warn("no file was written, as there is no valid schedule", stacklevel=1)
    return 0 if verdict.ok else 1


def _audit(arguments: argparse.Namespace) -> int:
    # These are imported here, so that the other commands start quickly.
    from igdoe.validation.acceptance import audit_log
    from igdoe.validation.acceptance_log import read_log

    for option in ("makespan", "base", "algorithm", "prove", "time_limit", "out", "gantt"):
        value = getattr(arguments, option)
        if value is not None and value is not False:
            flag = "--" + option.replace("_", "-")
            raise igdoe.InputError(f"{flag} applies to a sequence, not to a log of --acceptance")
    if len(arguments.solution) > 1:
        raise igdoe.InputError(f"--acceptance takes one file; got {len(arguments.solution)} names")
    factor = arguments.temperature_factor
    if factor is None:
        factor = PAPERS_FACTOR
    audit = audit_log(presenting.prepare(arguments), read_log(arguments.solution[0]), factor)
    as_json = {"ok": audit.ok, "conclusive": audit.conclusive, **vars(audit)}
    if audit.interval is not None and audit.interval[1] == math.inf:  # JSON has no infinity
        as_json.update(temperature=None, interval=[audit.interval[0], None])
    presenting.print_summary(audit, as_json, arguments)
    return 0 if audit.ok else 1
