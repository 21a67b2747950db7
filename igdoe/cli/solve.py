"""`igdoe solve`."""

import argparse
import sys
from contextlib import redirect_stdout
from typing import Any

import igdoe
from igdoe.algorithms import ALGORITHMS, DEFAULT_ALGORITHM
from igdoe.support.arguments import add_command
from igdoe.support.presenting import add_solve_options, prepare, present
from igdoe.support.progress import progress_bar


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


def _run(arguments: argparse.Namespace) -> int:
    instance = prepare(arguments)
    initial = None
    if arguments.initial is not None:
        verdict = igdoe.check(instance, arguments.initial)
        if (initial := verdict.sequence) is None:
            raise igdoe.InputError(f"--initial cannot be used:\n{verdict}")
    # Standard output is for the result alone, whatever an operator prints.
    with progress_bar(arguments) as callback, redirect_stdout(sys.stderr):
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
