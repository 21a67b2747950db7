"""What all subcommands of `igdoe` and `scoe` share.

`add_command` declares a subcommand, and `run_command` runs the one that the user chose. The rest
are groups of options that several subcommands have.
"""

import argparse
import inspect
import io
import os
import sys
import warnings
from collections.abc import Callable, Sequence
from dataclasses import fields, replace
from types import ModuleType
from typing import Any, TypeAlias

from igdoe.display.text import printable
from igdoe.errors import InputError
from igdoe.reading.options import LAYOUTS, ReadOptions, as_machines
from igdoe.search.acceptance import RULES
from igdoe.search.limits import Limits
from igdoe.version import __version__

# What `add_subparsers` returns: the object that subcommands are added to.
Commands: TypeAlias = "argparse._SubParsersAction[argparse.ArgumentParser]"


def run_command(
    parser: argparse.ArgumentParser, modules: Sequence[ModuleType], argv: Sequence[str] | None
) -> int:
    """Run the chosen subcommand, with errors and warnings as plain messages, not as tracebacks.

    Each of the `modules` has a function `register`, which adds its subcommands to the parser.
    The exit status is 0 for success, 1 if a check or a run failed, 2 for bad input or usage, and
    130 after Ctrl-C. A subcommand that can resume sets the default `resume` to a hint on how.
    """
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):  # a name must not crash a legacy console
            stream.reconfigure(errors="backslashreplace")
    parser.add_argument("--version", action="version", version=__version__)
    commands = parser.add_subparsers(metavar="COMMAND", required=True)
    for module in modules:
        module.register(commands)
    arguments = parser.parse_args(argv)

    def show_warning(message: object, *_: object) -> None:
        print(f"{parser.prog}: warning: {printable(str(message))}", file=sys.stderr)

    try:
        with warnings.catch_warnings():
            warnings.showwarning = show_warning  # type: ignore[assignment]
            status: int = arguments.run(arguments)
        sys.stdout.flush()
        return status
    except BrokenPipeError:  # as in `igdoe solve ... | head`
        # Python flushes the output once more at exit, and that must not fail again.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 0
    except (InputError, OSError) as error:
        print(f"{parser.prog}: error: {error}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        print(f"\n{parser.prog}: interrupted. {getattr(arguments, 'resume', '')}", file=sys.stderr)
        return 130


def add_command(
    commands: Commands,
    name: str,
    run: Callable[[argparse.Namespace], int],
    summary: str,
    *examples: str,
) -> argparse.ArgumentParser:
    """Declare a subcommand that `run` carries out, and return its parser to add options to.

    Its help ends with the `examples`. Each is the arguments that follow the subcommand's name.
    """
    parser = commands.add_parser(
        name,
        help=summary,
        description=summary,
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    lines = [f"  {parser.prog} {example}".rstrip() for example in examples or [""]]
    parser.epilog = "\n".join(["examples:" if len(lines) > 1 else "example:", *lines])
    parser.set_defaults(run=run)
    return parser


def keep_abbreviations(parser: argparse.ArgumentParser, flag: str, *abbreviations: str) -> None:
    """Let these abbreviations go on meaning `flag`, without showing them in the help.

    argparse accepts any prefix that fits only one flag. So `--ma` meant `--makespan` until
    `--machines` was added, and users' scripts may rely on that.
    """
    known = parser._option_string_actions
    known.update(dict.fromkeys(abbreviations, known[flag]))


def positive(text: str) -> int:
    """The type of an option that takes a whole number, at least 1."""
    if not text.isdecimal() or int(text) < 1:
        raise argparse.ArgumentTypeError(f"must be a whole number, at least 1; got {text!r}")
    return int(text)


def add_reading_options(parser: argparse.ArgumentParser) -> None:
    """The options that say how to read an instance's file. Each is a field of `ReadOptions`."""
    title = "reading a file (needed only when a warning or an error asks)"
    add = parser.add_argument_group(title).add_argument
    either = argparse.BooleanOptionalAction  # both --header and --no-header
    add("--machines", metavar="A,B,C", help="the columns or rows that are machines, in route order")
    add("--layout", choices=LAYOUTS, help="what one row of the file holds")
    add("--pick", metavar="N|NAME", help="one of several instances or sheets")
    add("--header", action=either, help="the first row holds names or the size, not times")
    add("--labels", action=either, help="the first column holds names, not times")
    add("--decimal", choices=[".", ","], metavar=".|,", help="the decimal mark")
    add("--encoding", help="such as cp1251 or shift_jis")


def reading_options(arguments: argparse.Namespace) -> ReadOptions:
    """What the user gave for the options of `add_reading_options`."""
    given = {field.name: getattr(arguments, field.name) for field in fields(ReadOptions)}
    return replace(ReadOptions(**given), machines=as_machines(arguments.machines))


def options_for(
    function: Callable[..., object], arguments: argparse.Namespace, **changes: object
) -> dict[str, Any]:
    """The parsed options that have the name of one of the function's parameters, with `changes`."""
    parameters = inspect.signature(function).parameters
    return {name: value for name, value in vars(arguments).items() if name in parameters} | changes


def add_study_options(parser: argparse.ArgumentParser, usual: Limits) -> None:
    """The options of `igdoe bench` and `scoe evaluate` that set the size of their work."""
    add = parser.add_argument_group(f"the work (default: {usual} for each run)").add_argument
    add("--per-group", type=positive, metavar="K", help="of a set, the first K of each size")
    add("--ms-per-nm", type=float, metavar="MS", help="CPU milliseconds per n*m (the paper: 60)")
    add("--time-limit", type=float, metavar="S", help="CPU seconds, whatever the size")
    add("--max-iterations", type=int, metavar="N", help="alone, it makes runs repeat exactly")


def add_accept_option(parser: argparse.ArgumentParser) -> None:
    """The choice of the acceptance rule, for every command that runs iterated greedy."""
    meaning = "the acceptance rule: the paper's (the default), or that of its authors' code"
    parser.add_argument("--accept", choices=RULES, help=meaning)


def add_parallel_options(parser: argparse.ArgumentParser) -> None:
    """The options that say where runs take place: on this machine's cores, or on a cluster."""
    parser.add_argument("--workers", type=positive, metavar="N", help="default: all cores")
    parser.add_argument("--scheduler", metavar="ADDRESS", help="use this Dask scheduler instead")
