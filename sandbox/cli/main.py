"""The entry point of `scoe`."""

import argparse
from collections.abc import Sequence

from igdoe import __version__
from igdoe.cli.command import run_command
from sandbox.cli import evolve, operators, serve


def main(argv: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser("scoe", description="Check, score and evolve operators.")
    parser.add_argument("--version", action="version", version=__version__)
    commands = parser.add_subparsers(metavar="COMMAND", required=True)
    for module in (operators, evolve, serve):
        module.register(commands)
    return run_command(parser, argv)
