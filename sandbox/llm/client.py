"""A model behind a chat server: OpenAI's chat completions API, or any server that copies it."""

import json
import random
import re
import sys
import threading
import time
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from email.utils import parsedate_to_datetime
from typing import Any
from urllib.parse import urlsplit

import requests
from tqdm import tqdm
from urllib3.exceptions import HTTPError

from igdoe import InputError
from igdoe.display.text import printable
from igdoe.proxies import proxies_for
from sandbox.llm.completions import as_reply, parse, tokens_of
from sandbox.llm.model import MAX_REPLY_BYTES, ChatError, Lost, Prompt, Reply
from sandbox.llm.triage import Action, Request, amended, triage

OPENAI_URL = "https://api.openai.com/v1"
_STREAM_OVERHEAD = 32  # A streamed token comes wrapped in about a hundred bytes of JSON.
_LONGEST_WAIT = 600  # seconds
_LONGEST_COMPLAINT = 4000  # characters
# A part of a duration in an error's text, such as "1m" and "2.5s" in "1m2.5s", or "20 seconds".
_DURATION = r"(\d+(?:\.\d+)?) ?(ms|milli|s|m|h)[a-z]* ?"
_SECONDS_IN = {"ms": 0.001, "milli": 0.001, "s": 1, "m": 60, "h": 3600}


class _TemporaryError(Exception):
    """A failure that may pass.

    Attributes:
        wait: the seconds that the server's headers ask us to wait, if they do.
        least_wait: the seconds that its message names. They may be too few for calls side by
            side, so they only lengthen our own wait.
    """

    def __init__(self, cause: str, wait: float | None = None, least_wait: float = 0.0) -> None:
        super().__init__(cause)
        self.wait = wait
        self.least_wait = least_wait


@dataclass
class _Attempts:
    """The attempts at one reply so far.

    Attributes:
        refused: the requests that had to be amended.
        amendments: the fields that were changed.
        lasting: those of them that later requests should have too.
        wasted: the tokens that each failed attempt cost.
    """

    refused: list[Request] = field(default_factory=list)
    amendments: dict[str, object] = field(default_factory=dict)
    lasting: dict[str, object] = field(default_factory=dict)
    wasted: list[tuple[int, int]] = field(default_factory=list)

    def billed(self, reply: Reply) -> Reply:
        """The reply, with the tokens of the failed attempts added to its own."""
        counts = [(reply.prompt_tokens, reply.completion_tokens), *self.wasted]
        prompt, completion = map(sum, zip(*counts, strict=True))
        return replace(reply, prompt_tokens=prompt, completion_tokens=completion)


@dataclass
class ChatClient:
    """Asks one model on one server, and retries or amends a request as `triage` says.

    Attributes:
        extra: more fields for each request. A value of None removes a field.
        deadline: the seconds that one whole reply may take.
        retries, backoff: how often a temporary failure is retried, and the first wait in seconds.
        concurrency: how many requests may be under way at once.
    """

    base_url: str
    model: str
    key: str = field(default="", repr=False)
    extra: Mapping[str, object] = field(default_factory=dict)
    max_reply_tokens: int | None = None
    deadline: float = 900.0
    retries: int = 6
    concurrency: int = 4
    backoff: float = 1.0
    # What the server's complaints have taught us about all later requests.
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

    def begin_batch(self, prompts: int) -> int:
        return self.concurrency

    def complete(self, prompt: Prompt, abort: threading.Event) -> Reply:
        """One reply. Temporary failures are retried, until `abort` is set."""
        failures = 0
        attempts = _Attempts()
        request = {
            "model": self.model,
            "messages": prompt.messages,
            "temperature": prompt.temperature,
            "max_tokens": self.max_reply_tokens,
            **self.extra,
        }
        while True:
            body = amended(request, self._amendments | attempts.amendments)
            try:
                if (reply := self._ask(body, attempts)) is not None:
                    return reply
            except _TemporaryError as error:
                failures += 1
                self._wait_to_retry(error, failures, abort)

    def _wait_to_retry(self, error: _TemporaryError, failures: int, abort: threading.Event) -> None:
        """Announce the next attempt and wait for it, or raise `ChatError` if there is none."""
        wait = error.wait
        if wait is None:
            backoff = self.backoff * 2 ** (failures - 1) * random.SystemRandom().uniform(0.75, 1.25)
            wait = max(min(backoff, 60), error.least_wait)
        if wait > _LONGEST_WAIT:
            raise ChatError(f"{self._host} asks to wait {wait:.0f} s: {error}") from None
        if failures <= self.retries:
            self._say(f"{error}; retrying in {wait:.1f} s ({failures} of {self.retries})")
        if failures > self.retries or abort.wait(wait):
            raise ChatError(f"{self._host} failed {failures} times: {error}") from None

    def _say(self, news: str) -> None:
        """Write a line to standard error, above any progress bar."""
        # The line and its end are one piece, so that the lines of two threads cannot mix.
        tqdm.write(f"{self._host}: {news}\n", file=sys.stderr, end="")

    def _ask(self, body: dict[str, object], attempts: _Attempts) -> Reply | None:
        """Send one request. Return None if it must be sent again with amended fields."""
        response, content = self._post(body)
        prompt_guess = len(json.dumps(body["messages"])) // 4
        if len(content) > _most_bytes(body):
            note = f"the reply was longer than {_most_bytes(body)} bytes"
            return attempts.billed(Reply("", prompt_guess, MAX_REPLY_BYTES // 4, True, note))
        text, status = content.decode(errors="replace"), response.status_code
        answer = parse(text)
        if status == 200 and (reply := as_reply(answer, prompt_guess)):
            # Amendments last only if they led to a reply. So one prompt that is too long for any
            # cap does not lower the cap of all the others.
            self._amendments = self._amendments | attempts.lasting
            note = printable(self._redact(reply.note))
            return attempts.billed(replace(reply, text=self._redact(reply.text), note=note))
        attempts.wasted.append(tokens_of(answer) or (0, 0))

        wait = _retry_after(response.headers)
        complaint = text
        if status == 200:  # Only the error counts here, since the rest may be the model's words.
            complaint = str(isinstance(answer, dict) and answer.get("error"))
        complaint = complaint[:_LONGEST_COMPLAINT].lower()
        least_wait = _wait_named_in(complaint)
        if wait is not None or least_wait:
            complaint += " [retry-after]"
        if "aliyun" in self._host + text or self.model.lower().startswith("qwen"):
            complaint += " [qwen]"
        rule, change = triage(status, complaint, [*attempts.refused, body])
        said = (
            f"HTTP {status}: {printable(self._redact(_error_message(answer, text)))[:300].strip()}"
        )
        match rule.action:
            case Action.RETRY:
                cause = f"{rule.cause} ({said})" if rule.cause else said
                raise _TemporaryError(cause, wait, least_wait)
            case Action.STOP:
                raise ChatError(f"{rule.cause} at {self._host} ({said})")
            case Action.LOSE:
                return attempts.billed(Lost("", 0, 0, note=f"{rule.cause} ({said})"))
            case Action.AMEND | Action.LOWER_CAP:
                attempts.lasting |= change
        attempts.refused.append(body)
        attempts.amendments |= change
        self._say(f"{said}; retrying at once {_in_words(change, body)}")
        return None

    def _post(self, body: dict[str, Any]) -> tuple[requests.Response, bytes]:
        """The response and its body, which is read no further than the size limit."""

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
                # `timeout` applies to each read, so a trickle of blank lines would never end.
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
                raise _TemporaryError(f"no connection ({type(error).__name__})") from None
        if time.monotonic() >= end:
            raise _TemporaryError(f"no whole reply within {self.deadline:g} s")
        return response, bytes(content)

    def _redact(self, text: str) -> str:
        """The text without the API key, which some servers echo."""
        text = text.encode(errors="replace").decode()  # JSON can carry lone surrogates
        # Local servers take placeholders such as "none", which are words and no secret.
        return text.replace(self.key, "[key]") if len(self.key) >= 8 else text


def _in_words(change: Request, body: Request) -> str:
    """Describe an amendment, as in "without max_tokens, with max_completion_tokens=4096"."""
    parts = []
    for name, value in change.items():
        if value is not None:
            parts.append(f"with {name}={json.dumps(value)}")
        elif name in body:
            parts.append(f"without {name}")
    return ", ".join(parts)


def _error_message(answer: object, text: str) -> str:
    if isinstance(answer, list) and answer:  # Gemini wraps its error in a list
        answer = answer[0]
    error = answer.get("error", answer) if isinstance(answer, dict) else text
    return str(error.get("message") or error) if isinstance(error, dict) else str(error)


def _most_bytes(body: Mapping[str, object]) -> int:
    return MAX_REPLY_BYTES * (_STREAM_OVERHEAD if body.get("stream") else 1)


def _hang_up(response: requests.Response) -> None:
    with suppress(RuntimeError, ValueError, OSError):  # it has just finished
        response.raw.shutdown()


def _retry_after(headers: Mapping[str, str]) -> float | None:
    """The wait that the headers ask for, in seconds. They may give a duration or a date."""
    for name, per_second in (("retry-after-ms", 1000), ("retry-after", 1)):
        with suppress(KeyError, ValueError):
            return max(0.0, float(headers[name]) / per_second)
    with suppress(KeyError, ValueError):
        return max(0.0, parsedate_to_datetime(headers["retry-after"]).timestamp() - time.time())
    return None


def _wait_named_in(complaint: str) -> float:
    """The seconds in words such as "retry in 59.8s" or "try again in 1m30s", or else 0."""
    words = r"(?:retry|try again) (?:in|after) |retry_?delay\W+"
    found = re.search(f"(?:{words})((?:{_DURATION})+)", complaint)
    parts = re.findall(_DURATION, found[1]) if found else []
    return sum(float(amount) * _SECONDS_IN[unit] for amount, unit in parts)
