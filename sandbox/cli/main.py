"""The entry point of `scoe`."""

import argparse
from collections.abc import Sequence

from igdoe.cli.command import run_command
from sandbox.cli import evolve, operators, serve


def main(argv: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser("scoe", description="Check, score and evolve operators.")
    return run_command(parser, [operators, evolve, serve], argv)
