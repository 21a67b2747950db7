"""The routes of `scoe serve`, as a WSGI application: a function that a web server calls.

A check is quick, so its request waits for the answer. An evaluation can take minutes, so its
request gets the id of a job, and the client asks for the result later.
"""

import hmac
import json
import threading
from collections.abc import Iterable
from http import HTTPStatus
from typing import Any
from wsgiref.types import StartResponse, WSGIEnvironment

from igdoe import InputError
from sandbox import Sandbox, SandboxError
from sandbox.service.bodies import read_check, read_evaluation, score_as_json
from sandbox.service.jobs import MAX_OPEN, Jobs

_ROUTES = "POST /v1/check, POST /v1/evaluations, and GET or DELETE /v1/evaluations/ID"
MAX_BODY_BYTES = 2 * 2**20
# Each check occupies one of the server's 16 threads. Some must stay free for other requests.
_MAX_CHECKS = 12
# The headers that HTTP expects with the statuses "unauthorised" and "too many requests".
_EXTRA_HEADERS = {401: [("WWW-Authenticate", "Bearer")], 429: [("Retry-After", "5")]}


class Service:
    """The application. It serves only requests that carry `token`."""

    def __init__(self, sandbox: Sandbox, jobs: Jobs, token: str) -> None:
        self._sandbox = sandbox
        self._jobs = jobs
        self._token = token.encode()
        self._checks = threading.Semaphore(_MAX_CHECKS)

    def __call__(self, request: WSGIEnvironment, respond: StartResponse) -> Iterable[bytes]:
        """Answer one request with JSON. The server calls this from many threads at once."""
        try:
            status, answer = self._route(request)
        except SandboxError as error:  # our own failure
            status, answer = 503, str(error)
        except (InputError, OverflowError) as error:  # the client's mistake
            status, answer = 400, str(error)
        headers = [("Content-Type", "application/json"), *_EXTRA_HEADERS.get(status, [])]
        respond(f"{status} {HTTPStatus(status).phrase}", headers)
        return [json.dumps({"error": answer} if status >= 400 else answer).encode()]

    def _is_authorised(self, request: WSGIEnvironment) -> bool:
        """Whether the request carries the token. In HTTP, the word "Bearer" may have any case."""
        header = request.get("HTTP_AUTHORIZATION", "").encode("latin-1")
        scheme, _, token = header.partition(b" ")
        # This comparison takes constant time, so its duration tells nothing about the token.
        return scheme.lower() == b"bearer" and hmac.compare_digest(token.lstrip(b" "), self._token)

    def _route(self, request: WSGIEnvironment) -> tuple[int, dict[str, object] | str]:
        """Do what the request asks. Return the HTTP status, and the answer or an error message."""
        if not self._is_authorised(request):
            return 401, "send the token as the header `Authorization: Bearer TOKEN`"
        length = int(request.get("CONTENT_LENGTH") or 0)
        match request["REQUEST_METHOD"], request["PATH_INFO"].strip("/").split("/"):
            case "POST", ["v1", "check" | "evaluations"] if length > MAX_BODY_BYTES:
                return 413, f"a body may have {MAX_BODY_BYTES} bytes at most"
            case "POST", ["v1", "check"]:
                code, target = read_check(_body(request, length))
                if not self._checks.acquire(blocking=False):
                    return 429, f"{_MAX_CHECKS} checks are under way; try again"
                try:
                    return 200, score_as_json(self._sandbox.check(code, target=target))
                finally:
                    self._checks.release()
            case "POST", ["v1", "evaluations"]:
                job = self._jobs.submit(read_evaluation(_body(request, length)))
                if job is None:
                    return 429, f"the queue is full with {MAX_OPEN} evaluations; try again"
                return 202, job.to_dict()
            case ("GET" | "DELETE") as method, ["v1", "evaluations", job_id]:
                if (job := self._jobs.by_id.get(job_id)) is None:
                    return 404, "there is no such evaluation"
                if method == "DELETE":
                    self._jobs.advance(job, "cancelled")
                return 200, job.to_dict()
        return 404, f"the routes are {_ROUTES}"


def _body(request: WSGIEnvironment, length: int) -> dict[str, Any]:
    """The JSON object that the request carries in `length` bytes."""
    try:
        body = json.loads(request["wsgi.input"].read(length))
    except (ValueError, RecursionError) as error:
        raise InputError(f"the body is not valid JSON: {error}") from None
    if not isinstance(body, dict):
        raise InputError("the body must be a JSON object")
    return body
