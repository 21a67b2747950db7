"""Waitress, made to read past a body that is too large instead of hanging up on it.

A client that is cut off while it sends sees a broken connection, and never our 413.
"""

import io
import sys
from collections.abc import Callable
from typing import Any
from wsgiref.types import WSGIApplication

from igdoe.extras import import_extra
from sandbox.service.app import MAX_BODY_BYTES


class _CappedBody:
    """In the place of waitress's buffer: it counts all bytes, and keeps only those that fit."""

    def __init__(self) -> None:
        self._kept, self._length = bytearray(), 0

    def __len__(self) -> int:
        return self._length

    def append(self, data: bytes) -> None:
        self._length += len(data)
        if self._length <= MAX_BODY_BYTES:
            self._kept += data

    def getfile(self) -> io.BytesIO:
        return io.BytesIO(self._kept)

    def close(self) -> None:
        self._kept.clear()


def listen(application: WSGIApplication, host: str, port: int) -> tuple[int, Callable[[], None]]:
    """The port in use, and the function that serves until Ctrl-C or SIGTERM."""
    server = import_extra("waitress", "serve").create_server(
        application, host=host, port=port, threads=16, max_request_body_size=sys.maxsize
    )
    channel = server.channel_class
    parser = channel.parser_class

    def parse_header(self: Any, header: bytes) -> None:  # waitress has no types
        parser.parse_header(self, header)
        if self.body_rcv is not None:
            self.body_rcv.buf = _CappedBody()

    capped = type("Parser", (parser,), {"parse_header": parse_header})
    server.channel_class = type("Channel", (channel,), {"parser_class": capped})
    return server.effective_port, server.run
