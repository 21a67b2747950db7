"""A scripted stand-in for a chat API, on loopback. It is no language model."""

import hashlib
import json
import threading
from collections import Counter
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler
from types import SimpleNamespace

from helpers import serving


def completion(content, **message):
    usage = {"prompt_tokens": 100, "completion_tokens": 10}
    return {"choices": [{"message": {"content": content, **message}}], "usage": usage}


@contextmanager
def chat_server(answer):
    """`answer(body, handler)` gives text, JSON, (status, JSON, headers), or None if it replied."""
    server = SimpleNamespace(bodies=[], keys=[])

    class Handler(BaseHTTPRequestHandler):
        def do_POST(self):
            assert self.path == "/v1/chat/completions"
            body = json.loads(self.rfile.read(int(self.headers["Content-Length"])))
            server.bodies.append(body)
            server.keys.append(self.headers["Authorization"])
            if (reply := answer(body, self)) is None:
                return
            reply = completion(reply) if isinstance(reply, str) else reply
            status, content, headers = reply if isinstance(reply, tuple) else (200, reply, {})
            self.send_response(status)
            for name, value in headers.items():
                self.send_header(name, value)
            self.end_headers()
            self.wfile.write(json.dumps(content).encode())

    with serving(Handler) as url:
        server.url = f"{url}/v1"
        yield server


def prompt(body):
    return body["messages"][-1]["content"]


def role(body):
    marks = {
        "Summarise this": "summary",
        "Merge them": "long",
        "Write an offspring": "crossover",
        "This version did worse": "short",
        "scored alike. They": "short",
        "This code was refused": "repair",
        "Write a mutation": "mutation",
    }
    return next((name for mark, name in marks.items() if mark in prompt(body)), "initial")


def scripted(repeatable=False):
    """Varied operators, a fifth of them invalid. If `repeatable`, a prompt has one answer."""
    seen, lock = Counter(), threading.Lock()

    def answer(body, _):
        with lock:
            seen[prompt(body)] += not repeatable
            text = f"{prompt(body)}{seen[prompt(body)]}"
        draw = int(hashlib.sha256(text.encode()).hexdigest()[:8], 16)
        if role(body) in ("summary", "short", "long"):
            return f"<think>hmm</think>{role(body)}-note-{draw}"
        if draw % 5 == 0 and not (repeatable and role(body) == "initial"):
            return "```python\nimport os\nos.getpid()\n```"
        lines = f"(sequence, times, rng):\n    rng.random({draw % 97})\n    return "
        if "def local_search(" in prompt(body):
            return f"```python\ndef local_search{lines}sequence\n```"
        names = [f"destroy_{k}" for k in (1, 2, 3, 4)] if "destroy_4" in text else ["destroy"]
        code = "\n".join(f"def {n}{lines}rng.permutation(sequence)[:{1 + draw % 6}]" for n in names)
        return f"Sure!\n```python\n{code}\n```\nEnjoy."

    return answer
