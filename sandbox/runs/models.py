"""From a user's options to the model of a run: a function, a chat server or the exchange."""

import json
import os
from collections.abc import Callable, Mapping
from dataclasses import dataclass, fields
from pathlib import Path

from igdoe import InputError
from igdoe.arguments import require_amount, require_count
from igdoe.operators.users_code import name_of
from sandbox.llm.conversation import Spending
from sandbox.llm.exchange import Exchange
from sandbox.llm.function import FunctionModel
from sandbox.llm.model import Model
from sandbox.llm.templates import read_overrides

KEY_VARIABLE = "OPENAI_API_KEY"
_CALLS_AT_ONCE = 4  # to a server
# A function from a prompt to a reply, a model's name, or None for an exchange's unnamed model.
ModelSource = Callable[[str], str] | str | None


@dataclass(frozen=True)
class ModelOptions:
    """The options of `scoe evolve` that concern the model. `--help` says what each means."""

    exchange: str | os.PathLike[str] | None = None
    base_url: str | None = None
    api_key_env: str | None = None
    extra: str | Mapping[str, object] = "{}"
    prompts: str | os.PathLike[str] | None = None
    concurrency: int | None = None
    retries: int | None = None
    reply_timeout: float | None = None
    max_reply_tokens: int | None = None
    input_price: float | None = None
    output_price: float | None = None
    max_tokens: int | None = None
    max_cost: float | None = None


# These would have no effect on a function, so giving one is an error.
_NOT_FOR_FUNCTIONS = "exchange base_url api_key_env extra retries reply_timeout max_reply_tokens"


@dataclass(frozen=True)
class ModelSetup:
    """A model, and how the run asks it.

    Attributes:
        name, extra: the model's name and further request fields. The journal is tied to both.
        label: what the report calls the model.
        prompts: the user's replacements for our prompts, by name.
        reply_cap: the most tokens of one reply, if the user has limited them.
    """

    model: Model
    name: str
    label: str
    extra: Mapping[str, object]
    prompts: dict[str, str]
    spending: Spending
    reply_cap: int | None


def set_up(source: ModelSource, options: ModelOptions, seed: int) -> ModelSetup:
    """Check the options, and make the model that they describe. Nothing is asked yet."""
    extra = _extra(options.extra)
    concurrency = _count("--concurrency", options.concurrency)
    reply_cap = _count("--max-reply-tokens", options.max_reply_tokens)
    model: Model
    if callable(source):
        for option in _NOT_FOR_FUNCTIONS.split():
            if getattr(options, option) != getattr(ModelOptions, option):
                raise InputError(f"{option} does not apply where the model is a function")
        # One call at a time is the default, because a local model may not allow more.
        model = FunctionModel(source, concurrency or 1)
        # The journal is not tied to the function's name, so a corrected function can take over.
        name, label = "a function", f"the function {name_of(source)}"
    elif not isinstance(source, str | None):
        raise InputError(f"the model must be a function or a name, not {type(source).__name__}")
    elif options.exchange is None:
        model = _client(source, options, extra, concurrency or _CALLS_AT_ONCE, reply_cap)
        name = label = str(source)
    elif options.base_url:
        raise InputError("give --exchange or --base-url, not both")
    else:
        name = source or "an unnamed model"
        model = Exchange(Path(options.exchange), f"{name} {seed}")
        label = f"{name}, through the exchange"
    prompts = read_overrides(options.prompts)
    return ModelSetup(model, name, label, extra, prompts, _spending(options), reply_cap)


def _client(
    name: str | None,
    options: ModelOptions,
    extra: dict[str, object],
    concurrency: int,
    reply_cap: int | None,
) -> Model:
    # Every worker imports this package, and none of them needs to load the network's modules.
    from sandbox.llm.client import OPENAI_URL, ChatClient

    if not name:
        raise InputError(
            "name the model with --model, or give --exchange; `scoe select` needs no model"
        )
    if name.startswith(("http://", "https://")):
        raise InputError("the model is given by its name; give the server's address as --base-url")
    url = options.base_url or os.environ.get("OPENAI_BASE_URL") or OPENAI_URL
    key = os.environ.get(options.api_key_env or KEY_VARIABLE, "")
    if options.api_key_env and not key:
        # The name is not shown, because it may be the key itself, given by mistake.
        raise InputError("the variable that --api-key-env names is not set")
    if url == OPENAI_URL and not key:
        raise InputError(f"set {KEY_VARIABLE}, or give a local server's --base-url")
    client = ChatClient(url, name, key, extra, reply_cap, concurrency=concurrency)
    if options.reply_timeout is not None:
        client.deadline = require_amount("--reply-timeout", options.reply_timeout)
        if not 0 < client.deadline < 1e6:
            raise InputError(f"--reply-timeout must be from 0 to 1e6; got {client.deadline}")
    if options.retries is not None:
        client.retries = require_count("--retries", options.retries, 0)
    return client


def _count(flag: str, value: object) -> int | None:
    return None if value is None else require_count(flag, value, 1)


def _extra(given: str | Mapping[str, object]) -> dict[str, object]:
    """The further fields of each request, from JSON text or from a dict."""
    try:
        # `item` turns one of NumPy's numbers into Python's.
        text = given if isinstance(given, str) else json.dumps(given, default=lambda x: x.item())
        extra = json.loads(text)
    except (ValueError, TypeError, AttributeError):
        extra = None
    if not isinstance(extra, dict) or extra.get("stream") or {"messages", "model"} & set(extra):
        raise InputError(
            """--extra takes a JSON object such as '{"top_p": 0.9}', without model, messages """
            "or stream"
        )
    return extra


def _spending(options: ModelOptions) -> Spending:
    given = {option.name: getattr(options, option.name) for option in fields(Spending)}
    for name, value in given.items():
        if value is not None:
            require_amount("--" + name.replace("_", "-"), value)
    spending = Spending(**given)
    priced = (spending.input_price, spending.output_price, spending.max_cost) != (None,) * 3
    if priced and spending.cost(0, 0) is None:
        raise InputError("to count the cost, give both --input-price and --output-price")
    return spending
