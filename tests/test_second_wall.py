"""Isolation by the operating system must hold alone.

Restricted Python is switched off here, as if an operator had escaped from it.
"""

import json
import socket
from contextlib import closing

import pytest
from harmless_operators import ours
from helpers import RANDOM_TWO, linux_only, random_times, run_python, simulate

import igdoe
from sandbox import Code, Fault, Sandbox, SandboxError
from sandbox.isolation import pool
from sandbox.isolation.dispatch import Dispatcher
from sandbox.isolation.messages import Caps, Task

pytestmark = linux_only
TIMES = random_times(12, 6)


@pytest.fixture(scope="module")
def unrestricted():
    try:
        dispatcher = Dispatcher(Caps(0.5, 1, require_second_wall=True, first_wall=False), 1)
    except SandboxError as error:
        pytest.skip(str(error))

    def run(body):
        code = Code("escaped", ours(f"{body}\nreturn [0]", "import os, sys, socket, signal"))
        return (
            dispatcher.submit(Task((code,), TIMES, 1, iterations=1), lambda: None).result().ending
        )

    with closing(dispatcher):
        assert isinstance(run("pass"), igdoe.Result)
        yield run


@pytest.mark.parametrize(
    "attempt",
    [
        "open(NEW, 'w')",
        "open(SECRET).read()",
        "os.remove(SECRET)",
        "os.chmod(SECRET, 0)",
        "os.mkdir(NEW)",
        "times.tofile(NEW)",
        "socket.socket().connect(('127.0.0.1', PORT))",
        "socket.socket(type=socket.SOCK_DGRAM).sendto(b'x', ('127.0.0.1', PORT))",
        "os.fork()",
        "os.posix_spawn(sys.executable, ['python', '-c', ''], {})",
        "os.kill(os.getpid(), 0)",
        "sys.modules['resource'].setrlimit(9, (-1, -1))",
    ],
)
def test_the_kernel_refuses(unrestricted, tmp_path, attempt):
    secret = tmp_path / "secret"
    secret.write_text("kept")
    with socket.create_server(("127.0.0.1", 0)) as server:
        names = (
            f"NEW, SECRET, PORT = {(str(tmp_path / 'new'), str(secret), server.getsockname()[1])}"
        )
        outcome = unrestricted(f"{names}\n{attempt}")
        server.setblocking(False)
        with pytest.raises(BlockingIOError):
            server.accept()
    assert any(word in outcome.message for word in ("PermissionError", "not allowed"))
    assert [path.read_text() for path in tmp_path.iterdir()] == ["kept"]


def test_landlock_holds_without_seccomp(unrestricted, tmp_path):
    code = "from sandbox.isolation import os_isolation\nos_isolation._apply_seccomp = bool\n"
    done = run_python("-c", f"{code}os_isolation.isolate()\nopen({str(tmp_path / 'new')!r}, 'w')")
    assert ("PermissionError" in done.stderr, list(tmp_path.iterdir())) == (True, [])


def forge(content):
    return (
        f"for fd in range(3, 20):\n    try:\n        os.write(fd, {content})\n"
        "    except OSError:\n        pass\nos._exit(0)"
    )


def test_a_score_cannot_be_forged(unrestricted):
    order = list(range(12))
    reply = {"sequence": order, "makespan": 1, "iterations": 1, "runtime": 0, "stop_reason": ""}
    reply |= {"counts": [[1, 1]], "trace": []}
    assert unrestricted(forge(b"R" + json.dumps(reply).encode())).makespan == simulate(TIMES, order)
    for sequence in ([0], [0] * 12, [float("nan")] * 12):
        content = b"R" + json.dumps({**reply, "sequence": sequence}).encode()
        assert unrestricted(forge(content)).kind == "bad return"
    for content in ("b'R' * 2**25", b"}", b"B}", b"A}", b"Y[]"):
        assert isinstance(unrestricted(forge(content)), Fault)


def test_crashes_and_disarmed_timers_are_contained(unrestricted):
    assert "crashed" in unrestricted("sys.modules['ctypes'].string_at(8)").message
    disarmed = unrestricted("signal.setitimer(signal.ITIMER_PROF, 0)\nwhile True: pass")
    assert (disarmed.kind, "the run took over" in disarmed.message) == ("timeout", True)


def test_missing_isolation_is_said_once_or_refused(monkeypatch, caplog):
    ready = pool._Worker.wait_until_ready
    monkeypatch.setattr(pool._Worker, "wait_until_ready", lambda self: [*ready(self), "a wall"])
    with Sandbox(2) as box:
        assert box.check(RANDOM_TWO).valid
    assert caplog.text.count("a wall") == 1
    with pytest.raises(SandboxError, match="required"):
        Sandbox(1, require_second_wall=True)
