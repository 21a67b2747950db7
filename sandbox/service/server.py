"""Listening on a port, by means of the web server waitress (the `serve` extra).

By itself, waitress closes the connection when a body is too large. A client that is still sending
then sees only a broken connection. So we let waitress read the whole body, but keep only what
fits. app.py can then answer with the status 413 and a message that names the limit.
"""

import io
import sys
from collections.abc import Callable
from typing import Any
from wsgiref.types import WSGIApplication

from igdoe.extras import import_extra
from sandbox.service.app import MAX_BODY_BYTES


class _CappedBody(io.BytesIO):
    """Replaces waitress's buffer for a body. It counts all bytes, and keeps those that fit."""

    _length = 0

    def __len__(self) -> int:
        return self._length

    def append(self, data: bytes) -> None:
        self._length += len(data)
        if self._length <= MAX_BODY_BYTES:
            self.write(data)

    def getfile(self) -> io.BytesIO:
        return io.BytesIO(self.getvalue())


def listen(application: WSGIApplication, host: str, port: int) -> tuple[int, Callable[[], None]]:
    """Open the port. Return its number, and a function that serves until Ctrl-C or SIGTERM.

    With `port` 0, the system picks a free one.
    """
    server = import_extra("waitress", "serve").create_server(
        application, host=host, port=port, threads=16, max_request_body_size=sys.maxsize
    )
    # Waitress makes a channel for each connection, and a channel makes a parser for each request.
    # We extend both classes, so that the parser swaps the buffer once it has read the header.
    channel = server.channel_class
    parser = channel.parser_class

    def parse_header(self: Any, header: bytes) -> None:  # waitress has no types
        parser.parse_header(self, header)
        if self.body_rcv is not None:  # the request has a body
            self.body_rcv.buf = _CappedBody()

    capped = type("Parser", (parser,), {"parse_header": parse_header})
    server.channel_class = type("Channel", (channel,), {"parser_class": capped})
    return server.effective_port, server.run
