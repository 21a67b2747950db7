"""The commands `scoe evolve` and `scoe select`, which run Algorithm 2 in a folder."""

import argparse
import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import fields
from pathlib import Path

from igdoe.cli.command import Commands, add_accept_option, add_command, keep_abbreviations, positive
from sandbox.cli.common import add_sandbox_options, as_paths
from sandbox.evolution.settings import APPEND_RULES, PRESETS, VARIANTS, Settings
from sandbox.evolving import EVOLVE_OPTIONS, SELECT_OPTIONS, evolve, select
from sandbox.isolation.messages import TARGETS
from sandbox.llm.templates import FOLDER
from sandbox.runs.models import KEY_VARIABLE


def register(commands: Commands) -> None:
    parser = add_command(
        commands,
        "evolve",
        _evolve,
        "Evolve an ensemble with a chat model.",
        "--out run --model MODEL --preset quick",
        "--out run --exchange prompts --ensemble selected",
    )
    _add_run_options(parser, llm=True)
    parser.add_argument("--variant", choices=VARIANTS, help="the paper's ablations")
    add = parser.add_argument_group("the model").add_argument
    add("--exchange", type=Path, metavar="DIR", help="no server: prompts and replies are files")
    add("--base-url", metavar="URL", help="default: OPENAI_BASE_URL, else OpenAI's")
    add("--model", metavar="NAME")
    add("--api-key-env", metavar="VARIABLE", help=f"holds the key (default: {KEY_VARIABLE})")
    add("--extra", default="{}", metavar="JSON", help="more request fields; null removes one")
    add("--prompts", type=Path, metavar="DIR", help=f"files that replace those in {FOLDER}")
    add("--concurrency", type=positive, default=4, metavar="N", help="calls at once (default: 4)")
    add("--retries", type=int, metavar="N")
    add("--reply-timeout", type=float, metavar="S")
    add("--max-reply-tokens", type=positive, metavar="N")
    add("--input-price", type=float, metavar="P", help="per million prompt tokens")
    add("--output-price", type=float, metavar="P", help="per million reply tokens")
    add("--max-tokens", type=positive, metavar="N", help="stop once the whole run has used these")
    add("--max-cost", type=float, metavar="P", help="stop at this cost; needs both prices")
    keep_abbreviations(parser, "--extra", "--ex")
    keep_abbreviations(parser, "--api-key-env", "--a", "--ap")
    keep_abbreviations(parser, "--reply-timeout", "--rep")

    parser = add_command(
        commands,
        "select",
        _select,
        "Build an ensemble from given operators.",
        "my_operators/ --out run --preset smoke",
    )
    parser.add_argument("candidates", nargs="+", help="files, folders or shipped ensembles")
    _add_run_options(parser, llm=False)
    parser.add_argument("--variant", choices=("scoe", "no-coeval"), help="no-coeval scores alone")
    keep_abbreviations(parser, "--append", "--a")
    keep_abbreviations(parser, "--elites", "--e")
    keep_abbreviations(parser, "--call-timeout", "--c")


def _add_run_options(parser: argparse.ArgumentParser, llm: bool) -> None:
    parser.set_defaults(resume="The journal is saved; the same command resumes.")
    parser.add_argument("--out", type=Path, required=True, metavar="DIR", help="the run's folder")
    parser.add_argument("--preset", choices=PRESETS, default="quick", help="default: quick")
    parser.add_argument("--dry-run", action="store_true", help="only print the work ahead")
    parser.add_argument("--ensemble", metavar="DIR", help="start from this one (default: none)")
    parser.add_argument("--target", choices=TARGETS, help="what the code is (default: destroy)")
    add_accept_option(parser)
    add = parser.add_argument_group("changes to the preset").add_argument
    either = argparse.BooleanOptionalAction
    add("--race", action=either, help="drop losing candidates early")
    add("--distinct", action=either, help="only one of candidates with identical runs is an elite")
    if llm:
        add("--repair", action=either, help="send an invalid candidate back to the model, once")
    add(
        "--append",
        choices=APPEND_RULES,
        help="a stage's winner: if it scores better than the last, if fresh runs confirm a gain, "
        "or always",
    )
    add("--instances", nargs="+", help="the training set: names, sets, files or folders")
    for option in fields(Settings):
        if (about := option.metadata) and (llm or not about["llm"]):
            flag = "--" + option.name.replace("_", "-")
            add(flag, type=about["type"], metavar="N", help=about["help"])
    add_sandbox_options(parser)
    keep_abbreviations(parser, "--dry-run", "--d")


@contextmanager
def _stopping_on_sigterm() -> Iterator[None]:
    """Job schedulers end a run with SIGTERM. Like Ctrl-C, it leaves the folder current."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    previous = signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, previous)


def _select(arguments: argparse.Namespace) -> int:
    options = {name: getattr(arguments, name) for name in SELECT_OPTIONS}
    with _stopping_on_sigterm():
        run = select(as_paths(arguments.candidates), arguments.out, arguments.preset, **options)
    print(run)
    return 0 if run.ensemble or arguments.dry_run else 1


def _evolve(arguments: argparse.Namespace) -> int:
    options = {name: getattr(arguments, name) for name in EVOLVE_OPTIONS}
    with _stopping_on_sigterm():
        run = evolve(arguments.model, arguments.out, arguments.preset, **options)
    print(run)
    return 1 if run.failed else 0
