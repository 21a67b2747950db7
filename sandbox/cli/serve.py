"""The command `scoe serve`, which offers the sandbox over HTTP on this machine."""

import argparse
import os
import secrets
import signal
import sys
from contextlib import closing

from igdoe import InputError
from igdoe.cli.command import Commands, add_command
from igdoe.extras import import_extra
from sandbox.cli.common import add_sandbox_options, open_sandbox
from sandbox.service.app import Service
from sandbox.service.jobs import Jobs
from sandbox.service.server import listen

_HOST = "127.0.0.1"


def register(commands: Commands) -> None:
    parser = add_command(
        commands, "serve", _run, "Offer the sandbox over HTTP, on loopback.", "--port 8765"
    )
    parser.epilog = f"The token is SCOE_TOKEN, or else is drawn and printed.\n\n{parser.epilog}"
    parser.add_argument("--port", type=int, default=8765, help="0 picks one (default: 8765)")
    add_sandbox_options(parser)


def _run(arguments: argparse.Namespace) -> int:
    import_extra("waitress", "serve")
    if not 0 <= arguments.port < 2**16:
        raise InputError(f"--port must be from 0 to 65535; got {arguments.port}")
    token = os.environ.get("SCOE_TOKEN") or secrets.token_urlsafe(24)
    with open_sandbox(arguments) as sandbox, closing(Jobs(sandbox)) as jobs:
        try:
            port, serve = listen(Service(sandbox, jobs, token), _HOST, arguments.port)
        except OSError as error:
            raise InputError(f"cannot listen on port {arguments.port}: {error.strerror}") from None
        signal.signal(signal.SIGTERM, lambda *_: sys.exit(0))
        print(f"Listening on http://{_HOST}:{port}", flush=True)
        if not os.environ.get("SCOE_TOKEN"):
            print(f"Token: {token}", flush=True)
        serve()
    return 0
