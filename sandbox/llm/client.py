"""A client for the chat completions API of OpenAI and of the servers that copy it."""

import json
import random
import threading
import time
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from email.utils import parsedate_to_datetime
from typing import Any
from urllib.parse import urlsplit

import requests
from urllib3.exceptions import HTTPError

from igdoe import InputError
from igdoe.display.text import printable
from igdoe.proxies import proxies_for
from sandbox.llm.completions import (
    MAX_REPLY_BYTES,
    Lost,
    Messages,
    Reply,
    as_reply,
    parse,
    tokens_of,
)
from sandbox.llm.triage import Action, triage

OPENAI_URL = "https://api.openai.com/v1"
_STREAM_OVERHEAD = 32  # a streamed token comes in some hundred bytes of JSON
_LONGEST_WAIT = 600
_LONGEST_COMPLAINT = 4000


class ChatError(InputError):
    """No use asking again: a wrong key, model or balance, or a server that keeps failing."""


class _PassingError(Exception):
    def __init__(self, cause: str, wait: float | None = None) -> None:
        super().__init__(cause)
        self.wait = wait


@dataclass
class _Request:
    """What the attempts at one reply have changed, and the tokens that the failed ones cost."""

    amendments: dict[str, object] = field(default_factory=dict)
    wasted: list[tuple[int, int]] = field(default_factory=list)

    def billed(self, reply: Reply) -> Reply:
        counts = [(reply.prompt_tokens, reply.completion_tokens), *self.wasted]
        prompt, completion = map(sum, zip(*counts, strict=True))
        return replace(reply, prompt_tokens=prompt, completion_tokens=completion)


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
    # What the server's complaints have taught us; None removes a field.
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
        failures, request = 0, _Request()
        while True:
            body = {
                "model": self.model,
                "messages": messages,
                "temperature": temperature,
                "max_tokens": self.max_reply_tokens,
                **self.extra,
                **self._amendments,
                **request.amendments,
            }
            body = {name: value for name, value in body.items() if value is not None}
            try:
                if (reply := self._ask(body, request)) is not None:
                    return reply
            except _PassingError as error:
                wait = self.backoff * 2**failures * random.SystemRandom().uniform(0.75, 1.25)
                wait = min(wait, 60) if error.wait is None else error.wait
                failures += 1
                if wait > _LONGEST_WAIT:
                    raise ChatError(f"{self._host} asks to wait {wait:.0f} s: {error}") from None
                if failures > self.retries or abort.wait(wait):
                    raise ChatError(f"{self._host} failed {failures} times: {error}") from None

    def _ask(self, body: dict[str, object], request: _Request) -> Reply | None:
        """None if the server complained of a field that has now been amended."""
        response, content = self._post(body)
        prompt_guess = len(json.dumps(body["messages"])) // 4
        if len(content) > _most_bytes(body):
            note = f"the reply was longer than {_most_bytes(body)} bytes"
            return request.billed(Reply("", prompt_guess, MAX_REPLY_BYTES // 4, True, note))
        text, status = content.decode(errors="replace"), response.status_code
        answer = parse(text)
        if status == 200 and (reply := as_reply(answer, prompt_guess)):
            note = printable(self._redact(reply.note))
            return request.billed(replace(reply, text=self._redact(reply.text), note=note))
        request.wasted.append(tokens_of(answer) or (0, 0))

        wait = _retry_after(response.headers)
        is_qwen = "aliyun" in self._host + text or self.model.lower().startswith("qwen")
        marks = [
            mark
            for mark, holds in [("[retry-after]", wait is not None), ("[qwen]", is_qwen)]
            if holds
        ]
        # At 200, the rest of the body may be the model's own words.
        error = text if status != 200 else isinstance(answer, dict) and answer.get("error")
        complaint = " ".join([str(error)[:_LONGEST_COMPLAINT].lower(), *marks])
        rule, change = triage(status, complaint, body)
        said = f"HTTP {status}: {printable(self._redact(_complaint(answer, text)))[:300].strip()}"
        match rule.action:
            case Action.RETRY:
                raise _PassingError(said, wait)
            case Action.STOP:
                raise ChatError(f"{rule.cause} at {self._host} ({said})")
            case Action.LOSE:
                return request.billed(Lost("", 0, 0, note=f"{rule.cause} ({said})"))
            case Action.AMEND:
                self._amendments |= change
        request.amendments |= change
        return None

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
                proxies=proxies_for(self._url),
            ) as response:
                # `timeout` is per read, and a trickle of blank lines would defeat it.
                alarm = threading.Timer(end - time.monotonic(), _hang_up, [response])
                alarm.daemon = True
                alarm.start()
                try:
                    for chunk in response.iter_content(2**14):
                        content += chunk
                        if len(content) > _most_bytes(body):
                            break
                finally:
                    alarm.cancel()
        except (requests.RequestException, HTTPError) as error:
            if time.monotonic() < end:
                raise _PassingError(f"no connection ({type(error).__name__})") from None
        if time.monotonic() >= end:
            raise _PassingError(f"no whole reply within {self.deadline:g} s")
        return response, bytes(content)

    def _redact(self, text: str) -> str:
        text = text.encode(errors="replace").decode()  # JSON can carry lone surrogates
        # Local servers take placeholders such as "none", which are words and no secret.
        return text.replace(self.key, "[key]") if len(self.key) >= 8 else text


def _complaint(answer: object, text: str) -> str:
    error = answer.get("error", answer) if isinstance(answer, dict) else text
    return str(error.get("message") or error) if isinstance(error, dict) else str(error)


def _most_bytes(body: Mapping[str, object]) -> int:
    return MAX_REPLY_BYTES * (_STREAM_OVERHEAD if body.get("stream") else 1)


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
