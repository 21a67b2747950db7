"""The entry point of the `igdoe` command. Installed launchers name this module's path."""

import argparse
from collections.abc import Sequence

from igdoe.cli import check, fetch, replicate, solve, study
from igdoe.cli.command import run_command


def main(argv: Sequence[str] | None = None) -> int:
    """Run `igdoe` with these arguments, or with the process's own, and return the exit status."""
    parser = argparse.ArgumentParser(
        "igdoe",
        description="Permutation flow shop scheduling.",
        epilog="Try `igdoe solve ta001`. Each command has its own --help, with examples.",
    )
    return run_command(parser, [solve, check, study, replicate, fetch], argv)
