import json
import socket
import time
from email.utils import formatdate
from types import SimpleNamespace

import pytest
from chat_server import chat_server, completion

from sandbox.llm.client import ChatClient
from sandbox.llm.extraction import extract_code, without_thinking
from sandbox.llm.model import ChatError, Lost, Prompt

KEY = "sk-test-0123456789"
CODE = "def destroy(sequence, times, rng):\n    return sequence[:2]\n"


class Waits(list):
    """Takes the place of the abort event, and notes each wait instead of waiting."""

    def wait(self, seconds):
        self.append(seconds)


def ask(*answers, model="m", key=KEY, **options):
    script, waits = iter(answers), Waits()

    def answer(body, handler):
        step = next(script, answers[-1])
        return step(handler) if callable(step) else step

    with chat_server(answer) as server:
        client = ChatClient(server.url, model, key, retries=2, **options)
        try:
            reply = client.complete(
                Prompt("key", [{"role": "user", "content": "hello"}], 1.0), waits
            )
        except ChatError as error:
            reply = error
    return reply, server, waits


def refusal(status, message="no", headers=None, **fields):
    return status, {"error": {"message": message, **fields}}, headers or {}


def test_the_request():
    reply, server, _ = ask("hi", extra={"top_p": 0.5, "temperature": None})
    assert (reply.text, reply.prompt_tokens, reply.completion_tokens) == ("hi", 100, 10)
    assert set(server.bodies[0]) == {"model", "messages", "top_p"}  # and so never n > 1
    assert server.keys == [f"Bearer {KEY}"]
    assert ask("hi", key="")[1].keys == [None]


@pytest.mark.parametrize(
    ("answer", "text"),
    [
        (completion("code", reasoning_content="thoughts"), "code"),
        (completion(None, reasoning_content="code"), "code"),
        (completion("", reasoning="code"), "code"),
        (completion([{"type": "text", "text": "code"}]), "code"),
        (completion(None), ""),
        (completion(f"your key is {KEY}"), "your key is [key]"),
    ],
)
def test_where_the_text_is(answer, text):
    assert ask(answer)[0].text == text


def test_absent_content_and_usage():
    reply = ask({"choices": [{"message": {}, "finish_reason": "length"}]})[0]
    assert (reply.text, reply.estimated, "cut off" in reply.note) == ("", True, True)


@pytest.mark.parametrize(
    "failure",
    [*(refusal(status) for status in (408, 409, 429, 500, 503)), {"choices": []}, lambda _: None],
)
def test_passing_failures_are_retried_with_backoff(failure):
    reply, _, waits = ask(failure, failure, "hi")
    assert reply.text == "hi"
    assert waits == pytest.approx([1, 2], rel=0.26)
    assert "failed 3 times" in str(ask(failure)[0])


def test_retry_after():
    def wait(headers):
        return ask(refusal(429, headers=headers), "hi")[2][0]

    assert wait({"retry-after-ms": "1500", "Retry-After": "9"}) == 1.5
    assert wait({"Retry-After": "9"}) == 9
    assert 80 < wait({"Retry-After": formatdate(time.time() + 100, usegmt=True)}) <= 100


@pytest.mark.parametrize(
    ("failure", "cause"),
    [
        (refusal(401, f"Incorrect key {KEY}"), "API key was refused"),
        (refusal(402, "Insufficient Balance"), "balance"),
        (refusal(404, "no model m"), "no model m"),
        (refusal(400, "Model Not Exist"), "Model Not Exist"),
        (refusal(429, code="insufficient_quota"), "quota"),
        (refusal(307, headers={"Location": "/elsewhere"}), "redirects"),
    ],
)
def test_final_failures_stop_at_once(failure, cause):
    error, server, _ = ask(failure)
    assert (cause in str(error), KEY in str(error), len(server.bodies)) == (True, False, 1)


def test_qwens_throttle_passes():
    assert ask(refusal(429, code="insufficient_quota"), "hi", model="qwen-max")[0].text == "hi"


def test_refused_fields_are_amended():
    reply, server, _ = ask(
        refusal(400, "'max_tokens' is not supported; use 'max_completion_tokens'"),
        refusal(400, "'temperature' does not support 1.3"),
        refusal(400, "enable_thinking must be false for non-streaming calls"),
        "hi",
        max_reply_tokens=50,
    )
    assert (reply.text, server.bodies[0]["max_tokens"]) == ("hi", 50)
    last = {name: value for name, value in server.bodies[-1].items() if name != "messages"}
    assert last == {"model": "m", "max_completion_tokens": 50, "enable_thinking": False}


@pytest.mark.parametrize(
    ("failure", "why"),
    [
        (refusal(400, "maximum context length is 2048 tokens"), "too long"),
        (refusal(400, "Range of input length should be [1, 30720]"), "too long"),
        (refusal(400, "prompt is too long: 210000 tokens > 200000 maximum"), "too long"),
        (refusal(400, "The input token count (9) exceeds the maximum number allowed"), "too long"),
        (refusal(413), "too long"),
        (refusal(400, "Invalid prompt: temperature", code="invalid_prompt"), "content filter"),
        (refusal(400, code="content_filter"), "content filter"),
        (refusal(400, code="data_inspection_failed"), "content filter"),
        (refusal(403, "Your input was flagged"), "content filter"),
    ],
)
def test_a_prompt_that_the_server_will_not_take_costs_one_candidate(failure, why):
    reply, server, _ = ask(failure)
    assert (type(reply), why in reply.note, len(server.bodies)) == (Lost, True, 1)


@pytest.mark.parametrize(
    ("usage", "counted"),
    [
        ({"prompt_tokens": 100, "completion_tokens": 10, "total_tokens": 1700}, 1600),
        ({"prompt_tokens": 100, "total_tokens": 1700}, 1600),
        ({"prompt_tokens": 100, "completion_tokens": 10, "total_tokens": 0}, 10),
        ({"prompt_tokens": 100, "completion_tokens": 10, "total_tokens": None}, 10),
    ],
)
def test_thinking_tokens_are_counted(usage, counted):
    reply = ask({**completion("hi"), "usage": usage})[0]
    assert (reply.prompt_tokens, reply.completion_tokens, reply.estimated) == (100, counted, False)


def finished(reason):
    answer = completion("half an ans")
    answer["choices"][0]["finish_reason"] = reason
    return answer


@pytest.mark.parametrize("reason", ["error", "insufficient_system_resource"])
def test_a_failure_at_status_200_is_retried_and_its_tokens_count(reason):
    reply = ask(finished(reason), "hi")[0]
    assert (reply.text, reply.prompt_tokens, reply.completion_tokens) == ("hi", 200, 20)
    assert isinstance(ask(finished(reason))[0], ChatError)


def test_a_402_that_names_a_wait_passes():
    reply, _, waits = ask(refusal(402, headers={"Retry-After": "3"}), "hi")
    assert (reply.text, waits) == ("hi", [3])


def test_a_refusal_is_reported_as_one():
    reply = ask(completion(None, refusal="I will not."))[0]
    assert (reply.text, reply.note) == ("", "the model refused: I will not.")
    assert "content filter" in ask(finished("content_filter"))[0].note


@pytest.mark.parametrize(
    "complaint",
    [
        "This model's maximum context length is 4096 tokens. However, you requested 4000 output "
        "tokens and your prompt contains 900 input tokens",
        "'max_tokens' or 'max_completion_tokens' is too large: 4000. This model's maximum context "
        "length is 4096 tokens",
    ],
)
def test_a_cap_that_does_not_fit_is_dropped_for_that_request_alone(complaint):
    def answer(body, _):
        return refusal(400, complaint) if body["messages"] and len(body) > 3 else "hi"

    with chat_server(answer) as server:
        client = ChatClient(server.url, "m", max_reply_tokens=4000)
        for messages in ([{"role": "user", "content": "long"}], []):
            assert client.complete(Prompt("key", messages, 1), Waits()).text == "hi"
    assert [body.get("max_tokens") for body in server.bodies] == [4000, None, 4000]


def test_a_complaint_that_no_amendment_ends_stops():
    error, server, _ = ask(
        refusal(400, "temperature and max_completion_tokens"), max_reply_tokens=5
    )
    assert (type(error), len(server.bodies)) == (ChatError, 4)


def cap_of(body):
    return body.get("max_tokens") or body.get("max_completion_tokens")


CAP_REFUSALS = [
    refusal(400, "max_tokens=16384 cannot be greater than max_model_len=max_total_tokens=8000"),
    refusal(402, "This request requires more credits, or fewer max_tokens. You can only afford 1"),
    refusal(
        413,
        "Request too large on tokens per minute (TPM): Limit 8000, Requested 17000",
        {"Retry-After": "68"},
        code="rate_limit_exceeded",
    ),
    refusal(429, "Request too large on tokens per min (TPM): Limit 8000, Requested 17000."),
    refusal(400, "`max_completion_tokens` must be less than or equal to `8000`"),
    refusal(400, "Unable to submit a request with a maxOutputTokens value of 65536"),
    refusal(422, "`inputs` tokens + `max_new_tokens` must be <= 8000"),
]


@pytest.mark.parametrize("our_cap", [None, 16384, 50000])
@pytest.mark.parametrize("failure", CAP_REFUSALS)
def test_any_refusal_that_names_the_cap_lowers_it_for_good(failure, our_cap, capsys):
    def answer(body, _):  # without a cap, this server applies a large one of its own
        return "hi" if (cap_of(body) or 65536) <= 7000 else failure

    waits = Waits()
    with chat_server(answer) as server:
        client = ChatClient(server.url, "m", max_reply_tokens=our_cap, retries=0)
        assert client.complete(Prompt("first", [], 1), waits).text == "hi"
        sent = len(server.bodies)
        assert client.complete(Prompt("second", [], 1), waits).text == "hi"
    cap = cap_of(server.bodies[-1])
    assert (3500 < cap <= 7000, len(server.bodies), waits) == (True, sent + 1, [])
    lines = capsys.readouterr().err.splitlines()
    assert len(lines) == sent - 1
    assert f"HTTP {failure[0]}" in lines[-1]
    assert lines[-1].endswith(f"tokens={cap}")


@pytest.mark.parametrize("our_cap", [None, 500, 6000])
@pytest.mark.parametrize(
    "failure", [*CAP_REFUSALS, refusal(400, "max_tokens does not fit the context length")]
)
def test_a_prompt_that_no_cap_helps_ends_and_leaves_the_cap_alone(failure, our_cap):
    with chat_server(lambda body, _: failure if body["messages"] else "hi") as server:
        client = ChatClient(server.url, "m", max_reply_tokens=our_cap)
        try:
            ending = client.complete(Prompt("long", [{"content": "long"}], 1), Waits())
        except ChatError as error:
            ending = error
        client.complete(Prompt("short", [], 1), Waits())
    assert type(ending) in (Lost, ChatError)
    assert ("balance is empty" in str(ending)) == (failure[0] == 402)
    assert len(server.bodies) < 12
    assert all((cap_of(body) or 0) <= (our_cap or 16384) for body in server.bodies)
    assert server.bodies[-1].get("max_tokens") == our_cap


@pytest.mark.parametrize(
    "message",
    [
        "tokens per minute (TPM): Limit 8000, Used 7000, Requested 3000. Please try again in 6ms.",
        "This would exceed your rate limit of 8,000 output tokens per minute; reduce max_tokens",
    ],
)
def test_a_passing_throttle_keeps_the_cap(message):
    _, server, waits = ask(refusal(429, message), "hi", max_reply_tokens=4000)
    assert list(map(cap_of, server.bodies)) == [4000, 4000]
    assert waits == pytest.approx([1], rel=0.26)


@pytest.mark.parametrize(
    ("words", "seconds"),
    [
        ("Please retry in 59.8s.", 59.8),
        ("Please try again in 1m2.5s. Need more tokens?", 62.5),
        ("Please retry after 20 seconds.", 20),
        ("Try again in 2 minutes", 120),
        ("Try again in 4500ms", 4.5),
        ('"retryDelay": "31s"', 31),
    ],
)
def test_a_wait_that_only_the_text_names_is_kept(words, seconds, capsys):
    in_a_list = 429, [{"error": {"code": 429, "message": f"Quota exceeded. {words}"}}], {}
    reply, _, waits = ask(in_a_list, "hi")
    assert (reply.text, waits) == ("hi", [pytest.approx(seconds)])
    assert f"HTTP 429: Quota exceeded. {words}; retrying in" in capsys.readouterr().err


def test_a_wait_of_hours_stops_the_run():
    assert "asks to wait 7260 s" in str(ask(refusal(429, "Please try again in 2h1m0s"))[0])


@pytest.mark.parametrize(
    "reason", ["RECITATION", "content_filter: RECITATION", "SAFETY", "refusal"]
)
@pytest.mark.parametrize("message", [{}, {"message": {"content": "def destroy("}}])
def test_a_withheld_reply_is_reported_as_a_refusal(reason, message):
    reply, server, _ = ask({"choices": [{"finish_reason": reason, **message}]})
    assert (f"refused the reply ({reason})" in reply.note, len(server.bodies)) == (True, 1)


def test_an_empty_reply_names_its_finish_reason():
    assert "OTHER" in ask({"choices": [{"finish_reason": "OTHER", "message": {}}]})[0].note
    assert ask(finished("eos"))[0].note == ""


def test_a_context_that_calls_share_names_both_options():
    full = refusal(500, "Context size has been exceeded.")
    assert ask(full, "hi")[0].text == "hi"
    assert "--concurrency or --max-reply-tokens" in str(ask(full)[0])


@pytest.mark.parametrize(
    ("failure", "cause"),
    [(lambda _: None, "no connection"), (refusal(503, f"busy, {KEY}"), "HTTP 503: busy, [key]")],
)
def test_each_retry_is_announced_before_its_wait(failure, cause, capsys):
    announced = []

    def wait(seconds):
        announced.append(capsys.readouterr().err)
        assert f"retrying in {seconds:.1f} s ({len(announced)} of 2)\n" in announced[-1]

    with chat_server(
        lambda _, handler: failure(handler) if callable(failure) else failure
    ) as server:
        client = ChatClient(server.url, "m", KEY, retries=2)
        with pytest.raises(ChatError):
            client.complete(Prompt("key", [], 1), SimpleNamespace(wait=wait))
    assert [(cause in line, KEY in line) for line in announced] == [(True, False)] * 2
    assert capsys.readouterr().err == ""


def events(*chunks, ending="data: [DONE]\n\n"):
    lines = "".join(f"data: {json.dumps(chunk)}\n\n" for chunk in chunks)
    return stream(f": waiting\n\n{lines}{ending}".encode(), 1, 0)


def test_a_model_that_only_streams():
    deltas = [{"reasoning_content": "hm", "content": None}, {"content": "h"}, {"content": "i"}]
    chunks = [{"choices": [{"delta": delta}]} for delta in deltas]
    reply, server, waits = ask(
        refusal(400, "This model only support stream mode, please enable the stream parameter"),
        events(*chunks[:2], ending=""),  # it breaks off
        events(*chunks, {"choices": [], "usage": {"prompt_tokens": 7, "completion_tokens": 3}}),
    )
    assert (reply.text, reply.completion_tokens, len(waits)) == ("hi", 3, 1)
    assert [body.get("stream") for body in server.bodies] == [None, True, True]


@pytest.mark.parametrize("variable", ["http_proxy", "all_proxy"])
@pytest.mark.parametrize("host", ["127.0.0.1", "localhost"])
def test_loopback_goes_direct(monkeypatch, variable, host):
    with chat_server(lambda *_: "proxy") as proxy, chat_server(lambda *_: "direct") as server:
        for name in ("no_proxy", "NO_PROXY"):
            monkeypatch.delenv(name, raising=False)
        monkeypatch.setenv(variable, proxy.url.removesuffix("/v1"))
        client = ChatClient(server.url.replace("127.0.0.1", host), "m", KEY, retries=0)
        assert client.complete(Prompt("key", [], 1), Waits()).text == "direct"


def stream(chunk, count, pause, ending=b""):
    def send(handler):
        handler.send_response(200)
        handler.end_headers()
        for _ in range(count):
            handler.wfile.write(chunk)
            time.sleep(pause)
        handler.wfile.write(ending)

    return send


def test_blank_lines_do_not_defeat_the_deadline():
    ending = b'{"choices": [{"message": {"content": "late"}}]}'
    assert ask(stream(b"\n", 3, 0.02, ending))[0].text == "late"
    assert "no whole reply within 0.2 s" in str(
        ask(stream(b"\n", 500, 0.02, ending), deadline=0.2)[0]
    )
    assert ChatClient.deadline > 600


def test_the_size_cap():
    assert "longer than" in ask(stream(b"x" * 2**20, 20, 0))[0].note


def test_no_server():
    with socket.socket() as reserved:
        reserved.bind(("127.0.0.1", 0))
        client = ChatClient(f"http://127.0.0.1:{reserved.getsockname()[1]}", "m")
        with pytest.raises(ChatError, match="no connection"):
            client.complete(Prompt("key", [], 1), Waits())


@pytest.mark.parametrize(
    "reply",
    [
        CODE,
        f"Here:\n```python\n{CODE}```\nUse it:\n```python\ndestroy(s, t, r)\n```",
        f"```\n{CODE}",
        f"~~~py\r\n{CODE}~~~".replace(":\n", ":\r\n"),
        f"Try this.\n\n{CODE}\nIt removes two jobs, and it's fast.",
        f"Try this.\n\n{CODE}\nDone",
        "1. Code:\n   ```python\n   " + CODE.replace("\n", "\n   ") + "```",
        f"<think>```python\ndef destroy(): pass\n```</think>```python\n{CODE}```",
        f"maybe\ndef destroy(): pass\n</think>\n{CODE}",
        f"<think>\n```python\n{CODE}```\n</think>See above.",
        f"Old:\n```python\ndef destroy(): pass\n```\nNew:\n```python\n{CODE}```",
        f'``` python title="x.py"\n{CODE}```',
        f"````python\n{CODE}`````\nDone.",
        f"Here it is: ```python\n{CODE.rstrip()}```",
        f"Use ``` fences, or ~~~.\n\n```python\n{CODE}```",
        "> ```python\n> " + CODE.replace("\n", "\n> ") + "```",
        f"```python\n{CODE}```\nOr:\n```python\ndef destroy(sequence, ",
    ],
)
def test_code_is_found_in_untidy_replies(reply):
    assert extract_code(reply) == CODE


def test_helpers_in_earlier_blocks_are_kept():
    reply = f"```python\nimport math\n```\nthen\n```python\n{CODE}```"
    assert extract_code(reply) == f"import math\n\n{CODE}"
    assert without_thinking("so</think> answer <think>more") == "answer"


@pytest.mark.parametrize("inside", ["# ~~~~", "# ```", '"""\n    ```\n    x\n    ```\n    """'])
def test_only_a_true_closing_fence_ends_a_block(inside):
    code = CODE.replace("    return", f"    {inside}\n    return")
    assert extract_code(f"```python\n{code}```\nThat is all.") == code


@pytest.mark.parametrize(
    "earlier",
    [
        "import numpy as np\ndef destroy(): pass",
        "import numpy as np\nprint(1)",
        "import numpy as np\ndef f(:",
    ],
)
def test_the_imports_of_an_earlier_block_are_kept(earlier):
    future = "from __future__ import annotations"
    reply = f"```python\n{earlier}\n```\nBetter:\n```python\n{future}\n{CODE}```"
    assert extract_code(reply) == f"{future}\n\nimport numpy as np\n\n{CODE}"


def test_what_the_last_block_needs_is_kept_from_a_draft():
    needed = "BASE = -1\nWEIGHTS = (0.7, BASE)\n@cache\ndef score(): return WEIGHTS"
    draft = f'"""A draft."""\n{needed}\ndef destroy(): pass\nsequence = destroy()\nprint(sequence)'
    assert extract_code(f"```\n{draft}\n```\nBetter:\n```\n{CODE}```") == f"{needed}\n\n{CODE}"


def test_a_refusal_at_status_200_costs_one_candidate():
    assert "filter" in ask({"choices": [{"finish_reason": "content_filter"}]})[0].note
    assert type(ask(refusal(200, "maximum context length is 9 tokens"))[0]) is Lost
    assert type(ask(events({"error": {"code": "data_inspection_failed"}}))[0]) is Lost
    broken = finished("error")
    broken["choices"][0]["message"]["content"] = "# jobs that are flagged"
    assert ask(broken, "hi")[0].text == "hi"


def test_thinking_that_broke_off_is_no_answer():
    answer = finished("length")
    answer["choices"][0]["message"] = {"content": "", "reasoning_content": "Okay, let me"}
    assert ask(answer)[0].text == ""
    assert ask(completion("hi", reasoning={"effort": "low"}))[0].text == "hi"


def test_thinking_that_was_asked_for_is_streamed():
    _, server, _ = ask(
        refusal(400, "enable_thinking must be set to false for non-streaming calls"),
        events({"choices": [{"delta": {"content": "hi"}}]}, ending="data:\n\ndata: [DONE]\n\n"),
        extra={"enable_thinking": True},
    )
    assert [(b["enable_thinking"], b.get("stream")) for b in server.bodies] == [
        (True, None),
        (True, True),
    ]
