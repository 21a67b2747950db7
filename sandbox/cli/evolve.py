"""`scoe evolve` and `scoe select`."""

import argparse
import json
import os
import sys
from dataclasses import fields
from pathlib import Path

from igdoe import InputError
from igdoe.support.arguments import Commands, add_command, positive
from igdoe.support.checks import require_amount, require_count
from sandbox.cli.common import add_sandbox_options, open_sandbox
from sandbox.evolution.campaign import Campaign, Model
from sandbox.evolution.conversation import Spending
from sandbox.evolution.settings import PRESETS, VARIANTS, Settings
from sandbox.isolation.messages import TARGETS, as_codes
from sandbox.llm.client import OPENAI_URL, ChatClient
from sandbox.llm.templates import FOLDER, read_overrides

_KEY_VARIABLE = "OPENAI_API_KEY"


def register(commands: Commands) -> None:
    parser = add_command(
        commands,
        "evolve",
        _evolve,
        "Evolve an ensemble with a chat model.",
        "--out run --model MODEL --preset quick",
    )
    _add_run_options(parser, llm=True)
    parser.add_argument("--variant", choices=VARIANTS, help="the paper's ablations")
    parser.add_argument("--target", choices=TARGETS, help="what to evolve (default: destroy)")
    add = parser.add_argument_group("the model").add_argument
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

    parser = add_command(
        commands,
        "select",
        _select,
        "Build an ensemble from given operators.",
        "my_operators/ --out run --preset smoke",
    )
    parser.add_argument("candidates", nargs="+", type=Path, help="a folder of operators, or files")
    _add_run_options(parser, llm=False)


def _add_run_options(parser: argparse.ArgumentParser, llm: bool) -> None:
    parser.set_defaults(resume="The journal is saved; the same command resumes.")
    parser.add_argument("--out", type=Path, required=True, metavar="DIR", help="the run's folder")
    parser.add_argument("--preset", choices=PRESETS, default="quick", help="default: quick")
    parser.add_argument("--dry-run", action="store_true", help="only print the work ahead")
    add = parser.add_argument_group("changes to the preset").add_argument
    add("--instances", nargs="+", help="the training set: names, sets, files or folders")
    for option in fields(Settings):
        if (about := option.metadata) and (llm or not about["llm"]):
            flag = "--" + option.name.replace("_", "-")
            add(flag, type=about["type"], metavar="N", help=about["help"])
    add_sandbox_options(parser)


def _campaign(arguments: argparse.Namespace) -> Campaign:
    given = {option.name: getattr(arguments, option.name, None) for option in fields(Settings)}
    changes = {name: value for name, value in given.items() if value is not None}
    return Campaign(PRESETS[arguments.preset].changed(**changes), arguments.out)


def _select(arguments: argparse.Namespace) -> int:
    campaign, codes = _campaign(arguments), as_codes(arguments.candidates)
    if arguments.dry_run:
        print(campaign.forecast(len(codes)))
        return 0
    with open_sandbox(arguments) as sandbox:
        print(campaign.select(sandbox, codes))
    return 0 if campaign.has_ensemble else 1


def _evolve(arguments: argparse.Namespace) -> int:
    campaign, overrides = _campaign(arguments), read_overrides(arguments.prompts)
    if arguments.dry_run:
        print(campaign.forecast())
        return 0
    model = Model(_client(arguments), overrides, _spending(arguments), arguments.concurrency)
    with open_sandbox(arguments) as sandbox:
        print(campaign.evolve(sandbox, model))
    if campaign.wrote_nothing_valid:
        print("scoe: the model wrote no valid candidate; the report says why", file=sys.stderr)
        return 1
    return 0


def _client(arguments: argparse.Namespace) -> ChatClient:
    if not arguments.model:
        raise InputError("name the model with --model; `scoe select` needs no model")
    url = arguments.base_url or os.environ.get("OPENAI_BASE_URL") or OPENAI_URL
    key = os.environ.get(arguments.api_key_env or _KEY_VARIABLE, "")
    if arguments.api_key_env and not key:
        # Not echoed: it may be the key itself, given by mistake.
        raise InputError("the variable that --api-key-env names is not set")
    if url == OPENAI_URL and not key:
        raise InputError(f"set {_KEY_VARIABLE}, or give a local server's --base-url")
    try:
        extra = json.loads(arguments.extra)
    except ValueError:
        extra = None
    if not isinstance(extra, dict) or extra.get("stream") or {"messages", "model"} & set(extra):
        raise InputError(
            """--extra takes a JSON object such as '{"top_p": 0.9}', without model, messages """
            "or stream"
        )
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
    )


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
