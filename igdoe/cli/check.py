"""`igdoe check`."""

import argparse
import json
from typing import Any

import igdoe
from igdoe.support.arguments import add_command, add_reading_options, reading_options


def register(commands: Any) -> None:
    parser = add_command(commands, "check", _run, "Check a sequence, and a claimed makespan.")
    add = parser.add_argument
    add("instance", help="a benchmark's name or a file")
    add("solution", nargs="+", help="jobs (from 0, from 1 or by name), or a file that holds them")
    add("--makespan", type=number, metavar="C", help="the makespan that your code gives")
    add("--base", type=int, choices=[0, 1], help="the numbers are rows, counted from here")
    add("--json", action="store_true", help="print one JSON object")
    add_reading_options(parser)


def number(text: str) -> float:
    return int(text) if text.isdecimal() else float(text)


def _run(arguments: argparse.Namespace) -> int:
    instance = igdoe.load(arguments.instance, **reading_options(arguments))
    solution = "\n".join(arguments.solution)
    verdict = igdoe.check(instance, solution, arguments.makespan, base=arguments.base)
    print(json.dumps({"ok": verdict.ok, **vars(verdict)}) if arguments.json else verdict)
    return 0 if verdict.ok else 1
