"""The entry point of `igdoe`."""

import argparse
from collections.abc import Sequence

from igdoe import __version__
from igdoe.cli import check, fetch, solve, study
from igdoe.cli.command import run_command


def main(argv: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(
        "igdoe",
        description="Permutation flow shop scheduling.",
        epilog="Try `igdoe solve ta001`. Each command has its own --help, with examples.",
    )
    parser.add_argument("--version", action="version", version=__version__)
    commands = parser.add_subparsers(metavar="COMMAND", required=True)
    for module in (solve, check, study, fetch):
        module.register(commands)
    return run_command(parser, argv)
