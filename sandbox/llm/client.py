"""A client for the chat completions API of OpenAI and of the servers that copy it."""

import json
import random
import threading
import time
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from email.utils import parsedate_to_datetime
from typing import Any
from urllib.parse import urlsplit

import requests
from urllib3.exceptions import HTTPError

from igdoe import InputError
from igdoe.support.text import printable

OPENAI_URL = "https://api.openai.com/v1"
MAX_REPLY_BYTES = 2 * 2**20
_LONGEST_WAIT = 600
_PASSING = (408, 409, 429)
_CAUSES = {
    401: "the API key was refused",
    402: "the account's balance is empty",
    403: "access was denied: check the API key",
    404: "the model or the base URL was not found",
}

Messages = list[dict[str, str]]


class ChatError(InputError):
    """No use asking again: a wrong key, model or balance, or a server that keeps failing."""


class _PassingError(Exception):
    def __init__(self, cause: str, wait: float | None = None) -> None:
        super().__init__(cause)
        self.wait = wait


@dataclass(frozen=True)
class Reply:
    text: str
    prompt_tokens: int
    completion_tokens: int
    estimated: bool = False  # the server did not count the tokens
    note: str = ""  # why the text is empty or cut off


@dataclass
class ChatClient:
    base_url: str
    model: str
    key: str = field(default="", repr=False)
    extra: Mapping[str, object] = field(default_factory=dict)
    max_reply_tokens: int | None = None
    deadline: float = 900.0  # seconds for one whole reply
    retries: int = 6
    backoff: float = 1.0
    # What the server's refusals have taught us; None removes a field.
    _amendments: dict[str, object] = field(default_factory=dict, init=False)

    def __post_init__(self) -> None:
        try:
            parts = urlsplit(self.base_url)
        except ValueError:
            parts = urlsplit("")
        if parts.scheme not in ("http", "https") or not parts.hostname:
            raise InputError("the base URL must start with http:// or https:// and name a host")
        self.key = self.key.strip()
        if not (self.key.isascii() and self.key.isprintable()):
            raise InputError("the API key holds characters that no key has")
        self._host = parts.netloc.rpartition("@")[2]
        path = parts.path.rstrip("/").removesuffix("/chat/completions") + "/chat/completions"
        self._url = parts._replace(path=path).geturl()

    def complete(self, messages: Messages, temperature: float, abort: threading.Event) -> Reply:
        """One reply. Passing failures are retried, until `abort` is set."""
        failures = 0
        while True:
            body = {
                "model": self.model,
                "messages": messages,
                "temperature": temperature,
                "max_tokens": self.max_reply_tokens,
                **self.extra,
                **self._amendments,
            }
            body = {name: value for name, value in body.items() if value is not None}
            try:
                if (reply := self._ask(body)) is not None:
                    return reply
            except _PassingError as error:
                wait = self.backoff * 2**failures * random.SystemRandom().uniform(0.75, 1.25)
                wait = min(wait, 60) if error.wait is None else error.wait
                failures += 1
                if wait > _LONGEST_WAIT:
                    raise ChatError(f"{self._host} asks to wait {wait:.0f} s: {error}") from None
                if failures > self.retries or abort.wait(wait):
                    raise ChatError(f"{self._host} failed {failures} times: {error}") from None

    def _ask(self, body: dict[str, object]) -> Reply | None:
        """None if the request was refused for a field that has now been amended."""
        response, content = self._post(body)
        prompt_guess = len(json.dumps(body["messages"])) // 4
        if len(content) > MAX_REPLY_BYTES:
            note = f"the reply was longer than {MAX_REPLY_BYTES} bytes"
            return Reply("", prompt_guess, len(content) // 4, True, note)
        text = content.decode(errors="replace")
        try:
            answer = json.loads(text)
        except (ValueError, RecursionError):
            answer = None
        if response.status_code == 200 and isinstance(answer, dict) and answer.get("choices"):
            try:
                return self._reply(answer, prompt_guess)
            except (LookupError, TypeError, AttributeError):
                raise _PassingError("the answer is not a chat completion") from None

        error = answer.get("error", answer) if isinstance(answer, dict) else text
        said = str(error.get("message") or error) if isinstance(error, dict) else str(error)
        status, said = response.status_code, printable(self._redact(said))[:300].strip()
        cause, lowered = f"HTTP {status}: {said}", text.lower()
        if status == 429 and "insufficient_quota" in lowered:
            # Qwen says the same for a passing throttle.
            qwen = "aliyun" in self._host + lowered or self.model.lower().startswith("qwen")
            if not qwen and _retry_after(response.headers) is None:
                raise ChatError(f"the account's quota is used up ({cause})")
        if status == 200 or status in _PASSING or status >= 500:
            raise _PassingError(cause, _retry_after(response.headers))
        if status in (400, 413, 422):
            if self._amend(body, lowered):
                return None
            if status == 413 or ("context" in lowered and "token" in lowered):
                return Reply("", 0, 0, note="the prompt is too long for the model")
        why = "the base URL redirects" if 300 <= status < 400 else "the request was refused"
        raise ChatError(f"{_CAUSES.get(status, why)} at {self._host} ({cause})")

    def _amend(self, body: dict[str, object], complaint: str) -> bool:
        if "max_completion_tokens" in complaint and "max_tokens" in body:
            self._amendments |= {"max_tokens": None, "max_completion_tokens": body["max_tokens"]}
        elif "temperature" in complaint and "temperature" in body:
            self._amendments["temperature"] = None
        elif "enable_thinking" in complaint and "enable_thinking" not in body:
            self._amendments["enable_thinking"] = False
        else:
            return False
        return True

    def _post(self, body: dict[str, Any]) -> tuple[requests.Response, bytes]:
        def authorise(request: requests.PreparedRequest) -> requests.PreparedRequest:
            request.headers["Authorization"] = f"Bearer {self.key}"
            return request

        end, content = time.monotonic() + self.deadline, bytearray()
        try:
            with requests.post(
                self._url,
                json=body,
                auth=authorise if self.key else None,
                stream=True,
                timeout=(min(30, self.deadline), self.deadline),
                allow_redirects=False,
            ) as response:
                # `timeout` is per read, and a trickle of blank lines would defeat it.
                alarm = threading.Timer(end - time.monotonic(), _hang_up, [response])
                alarm.daemon = True
                alarm.start()
                try:
                    for chunk in response.iter_content(2**14):
                        content += chunk
                        if len(content) > MAX_REPLY_BYTES:
                            break
                finally:
                    alarm.cancel()
        except (requests.RequestException, HTTPError) as error:
            if time.monotonic() < end:
                raise _PassingError(f"no connection ({type(error).__name__})") from None
        if time.monotonic() >= end:
            raise _PassingError(f"no whole reply within {self.deadline:g} s")
        return response, bytes(content)

    def _reply(self, answer: dict[str, Any], prompt_guess: int) -> Reply:
        choice = answer["choices"][0]
        message = choice["message"]
        text = message.get("content")
        if isinstance(text, list):
            text = "".join(part.get("text", "") for part in text)
        thinking = message.get("reasoning_content") or message.get("reasoning") or ""
        text = self._redact(text if text and text.strip() else thinking)
        cut_off = choice.get("finish_reason") == "length"
        note = "the reply was cut off at the token limit" if cut_off else ""
        usage = answer.get("usage") or {}
        counts = usage.get("prompt_tokens"), usage.get("completion_tokens")
        if isinstance(counts[0], int) and isinstance(counts[1], int):
            return Reply(text, counts[0], counts[1], note=note)
        return Reply(text, prompt_guess, len(text) // 4, True, note)

    def _redact(self, text: str) -> str:
        text = text.encode(errors="replace").decode()  # JSON can carry lone surrogates
        # Local servers take placeholders such as "none", which are words and no secret.
        return text.replace(self.key, "[key]") if len(self.key) >= 8 else text


def _hang_up(response: requests.Response) -> None:
    with suppress(RuntimeError, ValueError, OSError):  # it has just finished
        response.raw.shutdown()


def _retry_after(headers: Mapping[str, str]) -> float | None:
    for name, per_second in (("retry-after-ms", 1000), ("retry-after", 1)):
        with suppress(KeyError, ValueError):
            return max(0.0, float(headers[name]) / per_second)
    with suppress(KeyError, ValueError):
        return max(0.0, parsedate_to_datetime(headers["retry-after"]).timestamp() - time.time())
    return None
