"""What to do about each thing that a chat server can say. To meet a new one, add a row.

A chat completion that no row matches is used.
"""

import re
from collections.abc import Container, Mapping, Sequence
from dataclasses import dataclass, field
from enum import Enum, auto

# The fields of one request, such as "model" and "max_tokens".
Request = Mapping[str, object]

# The reply cap is the most tokens that one reply may have. Servers know it by these two names.
_CAP_FIELDS = ("max_tokens", "max_completion_tokens")
_FIRST_CAP = 16384  # what we try if we sent no cap, and the server refuses its own default
_LOWEST_CAP = 1024  # below this, most operators would be cut off, and still be paid for


class Action(Enum):
    RETRY = auto()  # after a wait
    AMEND = auto()  # this request and, if that helps, all later ones
    AMEND_ONCE = auto()  # this request alone
    LOWER_CAP = auto()  # an amendment that halves the reply cap
    LOSE = auto()  # this one candidate
    STOP = auto()


@dataclass(frozen=True)
class Rule:
    """Applies where the status is one of `statuses`, and `says` is found in the complaint.

    An amendment sets the fields of `change`, where None removes one and `Was(name)` takes
    another's value. It applies only if it gives a request that the server has not refused yet,
    so it cannot loop. `cause` is what the user is told.
    """

    statuses: Container[int]
    says: str
    action: Action
    cause: str = ""
    change: Mapping[str, object] = field(default_factory=dict)


@dataclass(frozen=True)
class Was:
    name: str


TOO_LONG = "the prompt is too long for the model"
CUT_OFF = "the reply was cut off at the token limit"
FLAGGED = "the server's content filter refused the prompt"
_BAD = (200, 400, 413, 422)  # some servers send their errors with status 200
_CONTEXT = (
    r"context[ _](length|window|size|limit)|context.*token|token.*context|range of input length"
    r"|prompt is too long|input token count.*exceeds"
)
_FILTER = r"invalid_prompt|content_filter|data_?inspection_?failed|flagged|content exists risk"
# The cap by any of its names, as in "max_new_tokens", "maxOutputTokens" and "output tokens".
_NAMES_CAP = r"max\w*tokens|(output|completion) tokens"
# One request alone, with its cap, is over a limit on tokens per minute. Waiting cannot help.
# A passing throttle names a third number in between: "limit 8000, used 7000, requested 3000".
_OVER_LIMIT = r"limit:? \d+, requested:? \d+"
_SHARED_CONTEXT = (
    "the server's context is full; the calls under way may share it, "
    "so lower --concurrency or --max-reply-tokens, or give the server a longer context"
)
_NO_CAP = dict.fromkeys(_CAP_FIELDS)
_NEW_CAP = {"max_tokens": None, "max_completion_tokens": Was("max_tokens")}
_STREAM = {"stream": True, "stream_options": {"include_usage": True}}
_THINK_AS_ASKED = {"enable_thinking": Was("enable_thinking"), **_STREAM}  # if the user set it

# The first row that applies decides. A complaint is the error in lower case, and then the words
# "[retry-after]" if the server names a wait, and "[qwen]" if the model or the host is Qwen's.
RULES = (
    Rule((*_BAD, 403), _FILTER, Action.LOSE, FLAGGED),
    # Without the cap, the server fills what room it has, which is less than the cap.
    Rule(_BAD, _CONTEXT, Action.AMEND_ONCE, change=_NO_CAP),
    Rule(_BAD, r"max_completion_tokens|unsupported\D*max_tokens", Action.AMEND, change=_NEW_CAP),
    Rule(_BAD, "temperature", Action.AMEND, change={"temperature": None}),
    Rule(_BAD, "enable_thinking", Action.AMEND, change=_THINK_AS_ASKED),
    Rule(_BAD, "enable_thinking", Action.AMEND, change={"enable_thinking": False}),
    Rule(_BAD, r"only supports? stream|stream\W* (must|should) be", Action.AMEND, change=_STREAM),
    Rule((*_BAD, 429), _OVER_LIMIT, Action.LOWER_CAP),
    Rule((*_BAD, 429), _OVER_LIMIT, Action.LOSE, TOO_LONG),
    Rule((402, 429), r"\[retry-after\]", Action.RETRY),
    Rule((*_BAD, 402, 403), _NAMES_CAP, Action.LOWER_CAP),
    Rule(_BAD, _CONTEXT, Action.LOSE, TOO_LONG),
    Rule((413,), "", Action.LOSE, TOO_LONG),
    Rule(_BAD, _NAMES_CAP, Action.AMEND, change=_NO_CAP),  # even the lowest cap was refused
    Rule((429,), r"\[qwen\]", Action.RETRY),  # it says insufficient_quota for a passing throttle
    Rule((429,), "insufficient_quota", Action.STOP, "the account's quota is used up"),
    Rule((200, 408, 409, 429), "", Action.RETRY),  # at 200, it is no finished completion
    Rule(range(500, 600), _CONTEXT, Action.RETRY, _SHARED_CONTEXT),
    Rule(range(500, 600), "", Action.RETRY),
    Rule((401,), "", Action.STOP, "the API key was refused"),
    Rule((402,), "", Action.STOP, "the account's balance is empty"),
    Rule((403,), "", Action.STOP, "access was denied: check the API key"),
    Rule((404,), "", Action.STOP, "the model or the base URL was not found"),
    Rule(range(300, 400), "", Action.STOP, "the base URL redirects"),
)

# The values of a completion's finish_reason that say that the server itself failed.
FAILED_FINISHES = ("error", "insufficient_system_resource", "abort", "network_error")
# The words in a finish_reason that say that the server withheld the model's answer.
_REFUSED_FINISH = r"filter|recitation|safety|blocklist|prohibited|spii|sensitive|refusal"


def finish_note(finish: str) -> str:
    """Why a reply with this finish_reason is not whole, or "" if it is."""
    if finish.lower() in ("length", "max_tokens"):
        return CUT_OFF
    if re.search(_REFUSED_FINISH, finish.lower()):
        return f"the server's content filter refused the reply ({finish[:100]})"
    return ""


def triage(
    status: int, complaint: str, refused: Sequence[Request]
) -> tuple[Rule, dict[str, object]]:
    """The rule that applies, and the fields that it changes.

    `refused` has the forms of one request that the server has refused. The complaint is about
    the last of them.
    """
    request = refused[-1]
    for rule in RULES:
        if status not in rule.statuses or not re.search(rule.says, complaint):
            continue
        if rule.action in (Action.RETRY, Action.LOSE, Action.STOP):
            return rule, {}
        change = _lower_cap(refused) if rule.action is Action.LOWER_CAP else _change(rule, request)
        if amended(request, change) not in refused:
            return rule, change
    return Rule((status,), "", Action.STOP, "the request was refused"), {}


def amended(request: Request, change: Request) -> dict[str, object]:
    """The request with these fields changed. A value of None removes its field."""
    return {name: value for name, value in {**request, **change}.items() if value is not None}


def _change(rule: Rule, request: Request) -> dict[str, object]:
    """The fields that the rule sets. There are none if it needs a field that the request lacks."""
    change = {}
    for name, value in rule.change.items():
        if isinstance(value, Was) and value.name not in request:
            return {}
        change[name] = request[value.name] if isinstance(value, Was) else value
    return change


def _lower_cap(refused: Sequence[Request]) -> dict[str, object]:
    """The fields for half of the lowest cap that was refused. There are none at `_LOWEST_CAP`.

    Each server words its limit in its own way, so we do not read it. A refusal costs no tokens,
    and a few halvings reach any limit.
    """
    values = [request.get(name) for request in refused for name in _CAP_FIELDS]
    caps = [value for value in values if isinstance(value, int)]
    if caps and min(caps) <= _LOWEST_CAP:
        return {}
    lower = max(min(caps) // 2, _LOWEST_CAP) if caps else _FIRST_CAP
    names = [name for name in _CAP_FIELDS if name in refused[-1]] or ["max_tokens"]
    return dict.fromkeys(names, lower)
