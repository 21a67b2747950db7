"""The commands `scoe evolve` and `scoe select`, which run Algorithm 2 in a folder."""

import argparse
import json
import os
import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import fields
from pathlib import Path

from igdoe import InputError
from igdoe.arguments import require_amount, require_count
from igdoe.cli.command import Commands, add_command, keep_abbreviations, positive
from sandbox.cli.common import add_sandbox_options, open_sandbox
from sandbox.evolution.settings import (
    APPEND_RULES,
    PRESETS,
    SINCE_VERSION_2,
    VARIANTS,
    Settings,
    preset,
)
from sandbox.isolation.messages import TARGETS, Code, as_codes
from sandbox.llm.client import OPENAI_URL, ChatClient
from sandbox.llm.conversation import Spending
from sandbox.llm.exchange import Exchange
from sandbox.llm.templates import FOLDER, read_overrides
from sandbox.runs.forecast import forecast
from sandbox.runs.journal import version_of
from sandbox.runs.run import ModelSetup, Run, require_room

_KEY_VARIABLE = "OPENAI_API_KEY"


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
    parser.add_argument("--target", choices=TARGETS, help="what to evolve (default: destroy)")
    add = parser.add_argument_group("the model").add_argument
    add("--exchange", type=Path, metavar="DIR", help="no server: prompts and replies are files")
    add("--base-url", metavar="URL", help="default: OPENAI_BASE_URL, else OpenAI's")
    add("--model", metavar="NAME")
    add("--api-key-env", metavar="VARIABLE", help=f"holds the key (default: {_KEY_VARIABLE})")
    add("--extra", default="{}", metavar="JSON", help="more request fields; null removes one")
    add("--prompts", type=Path, metavar="DIR", help=f"files that replace those in {FOLDER}")
    add("--concurrency", type=positive, default=4, metavar="N", help="calls at once (default: 4)")
    add("--retries", type=int, default=ChatClient.retries, metavar="N")
    add("--reply-timeout", type=float, default=ChatClient.deadline, metavar="S")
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
    parser.add_argument("candidates", nargs="+", type=Path, help="a folder of operators, or files")
    _add_run_options(parser, llm=False)
    parser.add_argument("--variant", choices=("scoe", "no-coeval"), help="no-coeval scores alone")
    keep_abbreviations(parser, "--elites", "--e")
    keep_abbreviations(parser, "--call-timeout", "--c")


def _add_run_options(parser: argparse.ArgumentParser, llm: bool) -> None:
    parser.set_defaults(resume="The journal is saved; the same command resumes.")
    parser.add_argument("--out", type=Path, required=True, metavar="DIR", help="the run's folder")
    parser.add_argument("--preset", choices=PRESETS, default="quick", help="default: quick")
    parser.add_argument("--dry-run", action="store_true", help="only print the work ahead")
    parser.add_argument("--ensemble", metavar="DIR", help="start from this one (default: none)")
    add = parser.add_argument_group("changes to the preset").add_argument
    either = argparse.BooleanOptionalAction
    add("--race", action=either, help="drop losing candidates early")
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


def _settings(arguments: argparse.Namespace) -> tuple[Settings, list[Code]]:
    """The preset with the user's changes, and the ensemble to start from."""
    given = {option.name: getattr(arguments, option.name, None) for option in fields(Settings)}
    changes = {name: value for name, value in given.items() if value is not None}
    version = version_of(arguments.out)
    newer = [name for name in SINCE_VERSION_2 if getattr(arguments, name, None)]
    if version == 1 and newer:
        raise InputError(
            f"{arguments.out} began under release 0.1.0 and keeps its rules, without "
            f"--{newer[0].replace('_', '-')}; leave that out, or choose another --out"
        )
    ensemble = as_codes(arguments.ensemble) if arguments.ensemble else []
    settings = preset(arguments.preset, version).changed(**changes)
    require_room(settings, ensemble)
    return settings, ensemble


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
    settings, given = _settings(arguments)
    codes = as_codes(arguments.candidates)
    if arguments.dry_run:
        print(forecast(settings, len(given), len(codes)))
        return 0
    with _stopping_on_sigterm(), open_sandbox(arguments) as sandbox:
        run = Run(settings, arguments.out, given, sandbox)
        print(run.select(codes))
    return 0 if run.evolution.ensemble else 1


def _evolve(arguments: argparse.Namespace) -> int:
    settings, given = _settings(arguments)
    prompts = read_overrides(arguments.prompts)
    if arguments.dry_run:
        print(forecast(settings, len(given)))
        return 0
    model: ChatClient | Exchange
    name = label = arguments.model or "an unnamed model"
    extra = _extra(arguments.extra)
    if arguments.exchange is None:
        model = _client(arguments, extra)
    elif arguments.base_url:
        raise InputError("give --exchange or --base-url, not both")
    else:
        model = Exchange(arguments.exchange, f"{name} {settings.seed}")
        label += ", through the exchange"
    setup = ModelSetup(model, name, label, extra, prompts, _spending(arguments))
    with _stopping_on_sigterm(), open_sandbox(arguments) as sandbox:
        run = Run(settings, arguments.out, given, sandbox)
        print(run.evolve(setup))
    if run.evolution.wrote_nothing_valid():
        print("scoe: the model wrote no valid candidate; the report says why", file=sys.stderr)
        return 1
    return 0


def _client(arguments: argparse.Namespace, extra: dict[str, object]) -> ChatClient:
    if not arguments.model:
        raise InputError(
            "name the model with --model, or give --exchange; `scoe select` needs no model"
        )
    url = arguments.base_url or os.environ.get("OPENAI_BASE_URL") or OPENAI_URL
    key = os.environ.get(arguments.api_key_env or _KEY_VARIABLE, "")
    if arguments.api_key_env and not key:
        # Not echoed: it may be the key itself, given by mistake.
        raise InputError("the variable that --api-key-env names is not set")
    if url == OPENAI_URL and not key:
        raise InputError(f"set {_KEY_VARIABLE}, or give a local server's --base-url")
    if not 0 < arguments.reply_timeout < 1e6:
        raise InputError(f"--reply-timeout must be from 0 to 1e6; got {arguments.reply_timeout}")
    retries = require_count("--retries", arguments.retries, 0)
    return ChatClient(
        url,
        arguments.model,
        key,
        extra,
        arguments.max_reply_tokens,
        arguments.reply_timeout,
        retries,
        arguments.concurrency,
    )


def _extra(text: str) -> dict[str, object]:
    try:
        extra = json.loads(text)
    except ValueError:
        extra = None
    if not isinstance(extra, dict) or extra.get("stream") or {"messages", "model"} & set(extra):
        raise InputError(
            """--extra takes a JSON object such as '{"top_p": 0.9}', without model, messages """
            "or stream"
        )
    return extra


def _spending(arguments: argparse.Namespace) -> Spending:
    given = {option.name: getattr(arguments, option.name) for option in fields(Spending)}
    for name, value in given.items():
        if value is not None:
            require_amount("--" + name.replace("_", "-"), value)
    spending = Spending(**given)
    priced = (spending.input_price, spending.output_price, spending.max_cost) != (None,) * 3
    if priced and spending.cost(0, 0) is None:
        raise InputError("to count the cost, give both --input-price and --output-price")
    return spending
