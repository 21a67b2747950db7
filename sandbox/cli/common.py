"""The options that every `scoe` command has."""

import argparse
from pathlib import Path

from igdoe.cli.command import add_parallel_options, options_for
from igdoe.operators.loading import is_shipped
from sandbox import Sandbox
from sandbox.isolation.messages import Caps


def add_sandbox_options(parser: argparse.ArgumentParser) -> None:
    add_parallel_options(parser)
    add = parser.add_argument_group("the sandbox").add_argument
    for flag, kind, default, meaning in (
        ("--call-timeout", float, Caps.call_timeout, "CPU seconds for one call of an operator"),
        ("--run-timeout", float, Caps.run_timeout, "CPU seconds for a run without a time limit"),
        ("--memory-mb", int, Caps.memory_mb, "what a run may allocate"),
    ):
        add(flag, type=kind, default=default, metavar="N", help=f"{meaning} (default: {default:g})")
    add("--require-second-wall", action="store_true", help="refuse to run without it")


def as_paths(words: list[str]) -> list[str | Path]:
    """A word of the command line is a shipped ensemble's name or a path, and never source text."""
    return [word if is_shipped(word) else Path(word) for word in words]


def open_sandbox(arguments: argparse.Namespace, workers: int | None = None) -> Sandbox:
    """`workers` is the command's own default."""
    return Sandbox(**options_for(Sandbox, arguments, workers=arguments.workers or workers))
