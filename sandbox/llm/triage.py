"""What to do about each thing that a chat server can say. To meet a new one, add a row.

A chat completion that no row matches is used.
"""

import re
from collections.abc import Container, Mapping
from dataclasses import dataclass, field
from enum import Enum, auto


class Action(Enum):
    RETRY = auto()  # after a wait
    AMEND = auto()  # this request and all later ones
    AMEND_ONCE = auto()  # this request alone
    LOSE = auto()  # this one candidate
    STOP = auto()


@dataclass(frozen=True)
class Rule:
    """Applies where the status is one of `statuses`, and `says` is found in the complaint.

    An amendment sets the fields of `change`, where None removes one and `Was(name)` takes
    another's value. It applies only if it changes the request, so it cannot loop.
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
_CAP_TOO_LARGE = r"tokens\W* is too large|range of max_tokens|max_tokens: \d+ > \d+"
_NO_CAP = {"max_tokens": None, "max_completion_tokens": None}
_NEW_CAP = {"max_tokens": None, "max_completion_tokens": Was("max_tokens")}
_STREAM = {"stream": True, "stream_options": {"include_usage": True}}
_THINK_AS_ASKED = {"enable_thinking": Was("enable_thinking"), **_STREAM}  # if the user set it

# The first row that applies decides. A complaint is the error in lower case, and then the words
# "[retry-after]" if the server names a wait, and "[qwen]" if the model or the host is Qwen's.
RULES = (
    Rule((*_BAD, 403), _FILTER, Action.LOSE, FLAGGED),
    # Without the cap, the server fills what room it has, which is less than the cap.
    Rule(_BAD, _CONTEXT, Action.AMEND_ONCE, change=_NO_CAP),
    Rule(_BAD, _CONTEXT, Action.LOSE, TOO_LONG),
    Rule((413,), "", Action.LOSE, TOO_LONG),
    Rule(_BAD, _CAP_TOO_LARGE, Action.AMEND, change=_NO_CAP),
    Rule(_BAD, r"max_completion_tokens|unsupported\D*max_tokens", Action.AMEND, change=_NEW_CAP),
    Rule(_BAD, "temperature", Action.AMEND, change={"temperature": None}),
    Rule(_BAD, "enable_thinking", Action.AMEND, change=_THINK_AS_ASKED),
    Rule(_BAD, "enable_thinking", Action.AMEND, change={"enable_thinking": False}),
    Rule(_BAD, r"only supports? stream|stream\W* (must|should) be", Action.AMEND, change=_STREAM),
    Rule((402, 429), r"\[retry-after\]", Action.RETRY),
    Rule((429,), r"\[qwen\]", Action.RETRY),  # it says insufficient_quota for a passing throttle
    Rule((429,), "insufficient_quota", Action.STOP, "the account's quota is used up"),
    Rule((200, 408, 409, 429), "", Action.RETRY),  # at 200, it is no finished completion
    Rule(range(500, 600), "", Action.RETRY),
    Rule((401,), "", Action.STOP, "the API key was refused"),
    Rule((402,), "", Action.STOP, "the account's balance is empty"),
    Rule((403,), "", Action.STOP, "access was denied: check the API key"),
    Rule((404,), "", Action.STOP, "the model or the base URL was not found"),
    Rule(range(300, 400), "", Action.STOP, "the base URL redirects"),
)

# By a completion's finish_reason: the server's own failures, and notes on the model's answer.
FAILED_FINISHES = ("error", "insufficient_system_resource", "abort", "network_error")
FINISH_NOTES = {
    "length": CUT_OFF,
    "content_filter": "the server's content filter cut the reply off",
}


def triage(
    status: int, complaint: str, request: Mapping[str, object]
) -> tuple[Rule, dict[str, object]]:
    """The rule that applies, and the fields that it changes."""
    for rule in RULES:
        if status in rule.statuses and re.search(rule.says, complaint):
            change = _change(rule, request)
            if change or not rule.change:
                return rule, change
    return Rule((status,), "", Action.STOP, "the request was refused"), {}


def _change(rule: Rule, request: Mapping[str, object]) -> dict[str, object]:
    change = {}
    for name, value in rule.change.items():
        if isinstance(value, Was) and value.name not in request:
            return {}
        change[name] = request[value.name] if isinstance(value, Was) else value
    return change if any(request.get(name) != change[name] for name in change) else {}
