"""Reading a chat server's answer, which is called a completion. It may be whole or streamed.

Servers differ in details and may send anything, so no field is taken for granted.
"""

import json
from typing import Any

from sandbox.llm.model import Reply
from sandbox.llm.triage import FAILED_FINISHES, finish_note


def parse(body: str) -> Any:
    """The JSON in the body, or None. The events of a stream are joined into one completion."""
    try:
        events = [line[5:].strip() for line in body.split("\n") if line.startswith("data:")]
        return _joined(events) if events else json.loads(body)
    except (ValueError, RecursionError, LookupError, TypeError, AttributeError):
        return None


def _joined(events: list[str]) -> dict[str, object]:
    """Each event adds a piece, called a delta, to the fields of the message."""
    parts: dict[str, list[str]] = {}
    usage = None
    finish = "stop" if "[DONE]" in events else "error"  # Without that mark, the stream broke off.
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
    """The reply in a completion. It is None if the answer is no completion, or the server failed.

    `prompt_guess` stands in for the prompt's tokens if the server does not count them.
    """
    try:
        choice = answer["choices"][0]
        message, finish = choice.get("message"), str(choice.get("finish_reason"))
        note = finish_note(finish)
        if note:
            message = message or {}
        if finish.lower() in FAILED_FINISHES or choice.get("error"):
            return None
        text = message.get("content") or ""
        if isinstance(text, list):
            text = "".join(part.get("text", "") for part in text)
        thinking = message.get("reasoning_content") or message.get("reasoning") or ""
        if not isinstance(thinking, str):
            thinking = ""
        counts = tokens_of(answer)
        tokens = counts or (prompt_guess, len(text + thinking) // 4)
        if message.get("refusal") and not text.strip():
            note = f"the model refused: {message['refusal'][:100]}"
        # Some servers leave the answer in the thinking. But thinking that broke off is no answer.
        if not text.strip() and not note:
            text = thinking
        if not text.strip() and not note:
            note = f"the reply is empty (its finish_reason is {finish[:100]})"
        return Reply(text, *tokens, estimated=counts is None, note=note)
    except (LookupError, TypeError, AttributeError):
        return None


def tokens_of(answer: Any) -> tuple[int, int] | None:
    """The tokens of the prompt and of the reply. Gemini counts thinking only in the total."""
    usage = answer.get("usage") if isinstance(answer, dict) else None
    if not isinstance(usage, dict):
        return None
    counts = {name: count for name, count in usage.items() if type(count) is int and count >= 0}
    if "prompt_tokens" not in counts or not {"completion_tokens", "total_tokens"} & set(counts):
        return None
    prompt = counts["prompt_tokens"]
    return prompt, max(counts.get("completion_tokens", 0), counts.get("total_tokens", 0) - prompt)
