"""Reading the body of a chat completion, whole or streamed."""

import json
from dataclasses import dataclass
from typing import Any

from sandbox.llm.triage import FAILED_FINISHES, FINISH_NOTES

Messages = list[dict[str, str]]
MAX_REPLY_BYTES = 2 * 2**20


@dataclass(frozen=True)
class Reply:
    text: str
    prompt_tokens: int
    completion_tokens: int  # thinking included
    estimated: bool = False  # the server did not count the tokens
    note: str = ""  # why the text is empty or cut off


class Lost(Reply):
    """The server would not take this one prompt. It cost nothing."""


def parse(body: str) -> Any:  # whatever JSON the server sent
    """None if it is not JSON. Server-sent events are joined into one completion."""
    try:
        events = [line[5:].strip() for line in body.split("\n") if line.startswith("data:")]
        return _joined(events) if events else json.loads(body)
    except (ValueError, RecursionError, LookupError, TypeError, AttributeError):
        return None


def _joined(events: list[str]) -> dict[str, object]:
    parts: dict[str, list[str]] = {}
    usage = None
    finish = "stop" if "[DONE]" in events else "error"  # else it broke off
    for chunk in (json.loads(event) for event in events if event not in ("", "[DONE]")):
        if chunk.get("error"):
            return {"error": chunk["error"]}
        usage = chunk.get("usage") or usage
        for choice in (chunk.get("choices") or [])[:1]:
            finish = choice.get("finish_reason") or finish
            for name, text in (choice.get("delta") or {}).items():
                parts.setdefault(name, []).append(text if isinstance(text, str) else "")
    message = {name: "".join(texts) for name, texts in parts.items()}
    return {"choices": [{"message": message, "finish_reason": finish}], "usage": usage}


def as_reply(answer: Any, prompt_guess: int) -> Reply | None:
    """None unless it is a completion that the model finished, or was stopped in."""
    try:
        choice = answer["choices"][0]
        message, finish = choice.get("message"), choice.get("finish_reason")
        if finish in FINISH_NOTES:
            message = message or {}
        if finish in FAILED_FINISHES or choice.get("error"):
            return None
        text = message.get("content") or ""
        if isinstance(text, list):
            text = "".join(part.get("text", "") for part in text)
        thinking = message.get("reasoning_content") or message.get("reasoning") or ""
        thinking = thinking if isinstance(thinking, str) else ""
        counts, guess = tokens_of(answer), (prompt_guess, len(text + thinking) // 4)
        note = FINISH_NOTES.get(finish, "")
        if message.get("refusal") and not text.strip():
            note = f"the model refused: {message['refusal'][:100]}"
        # Some servers leave the answer in the thinking; but thinking that broke off is no answer.
        return Reply(
            text if text.strip() or note else thinking, *(counts or guess), not counts, note
        )
    except (LookupError, TypeError, AttributeError):
        return None


def tokens_of(answer: Any) -> tuple[int, int] | None:
    """Of the prompt and of the reply. Gemini counts thinking only in the total."""
    usage = answer.get("usage") if isinstance(answer, dict) else None
    if not isinstance(usage, dict):
        return None
    counts = {name: count for name, count in usage.items() if type(count) is int and count >= 0}
    if "prompt_tokens" not in counts or not {"completion_tokens", "total_tokens"} & set(counts):
        return None
    prompt = counts["prompt_tokens"]
    return prompt, max(counts.get("completion_tokens", 0), counts.get("total_tokens", 0) - prompt)
