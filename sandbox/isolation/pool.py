"""Warm worker processes. One that dies or falls silent is replaced, and its run repeated."""

import json
import logging
import os
import pickle
import signal
import sys
import tempfile
import threading
import warnings
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import NoReturn

import multiprocess

import igdoe
from sandbox.isolation.messages import (
    ALIVE,
    KILL,
    MAX_REPLY_BYTES,
    READY,
    REPLY,
    RUN,
    Caps,
    SandboxError,
    Task,
)

# Asked while a run is under way; it may answer HALT or KILL.
Orders = Callable[[], bytes | None]

_ATTEMPTS = 25
_TICK = 0.1
_SILENCE_SECONDS, _START_SECONDS = 10, 60
_BOOT = (
    "import json, sys; sys.path[:] = json.loads(sys.argv[1]); "
    "from sandbox.isolation.worker import serve; serve(3, int(sys.argv[2]))"
)
_ENVIRONMENT = {"PYTHONHASHSEED": "0"} | {
    f"{library}_THREADS": "1"
    for library in ("OPENBLAS_NUM", "OMP_NUM", "MKL_NUM", "VECLIB_MAXIMUM")
}
_NEEDED_TO_START = ("LD_LIBRARY_PATH", "PYTHONHOME", "OPENBLAS_CORETYPE")
_forking = threading.Lock()


class _BrokenWorkerError(Exception):
    pass


def _become_worker(pipe: int, log: int, arguments: list[str]) -> NoReturn:
    """In the forked child: `exec` leaves the parent's memory and environment behind."""
    import fcntl

    os.setpgid(0, 0)  # Ctrl-C is for the parent to handle
    for number in (signal.SIGPROF, signal.SIGXCPU, signal.SIGCHLD):
        signal.signal(number, signal.SIG_DFL)
    signal.pthread_sigmask(signal.SIG_SETMASK, [])
    null = os.open(os.devnull, os.O_RDWR)
    spares = [fcntl.fcntl(source, fcntl.F_DUPFD, 4) for source in (null, null, log, pipe)]
    for target, spare in enumerate(spares):
        os.dup2(spare, target)
    for descriptor in map(int, os.listdir("/dev/fd")):
        if descriptor > 3:
            os.closerange(descriptor, descriptor + 1)
    os.chdir("/")
    kept = {name: os.environ[name] for name in _NEEDED_TO_START if name in os.environ}
    os.execve(sys.executable, arguments, _ENVIRONMENT | kept)


class _Worker:
    def __init__(self) -> None:
        roots = [str(Path(igdoe.__file__).parents[1]), str(Path(__file__).parents[2])]
        paths = [os.path.abspath(path) for path in sys.path if path] + roots
        arguments = [sys.executable, "-P", "-c", _BOOT, json.dumps(paths), str(os.getpid())]
        self.missing: list[str] | None = None
        self._log = tempfile.TemporaryFile()  # noqa: SIM115
        context = multiprocess.get_context("fork")
        with _forking, warnings.catch_warnings():
            warnings.simplefilter("ignore", DeprecationWarning)  # about threads; we exec at once
            self._pipe, theirs = context.Pipe()
            self.process = context.Process(
                target=_become_worker,
                args=(theirs.fileno(), self._log.fileno(), arguments),
                daemon=True,
            )
            self.process.start()
            theirs.close()

    def wait_until_ready(self) -> list[str]:
        """Returns the parts of the second wall that are missing."""
        if self.missing is None:
            self.missing = json.loads(self._receive(READY, _START_SECONDS, lambda: None))
        return self.missing

    def run(self, task: Task, caps: Caps, orders: Orders) -> bytes:
        with suppress(OSError):  # if the worker is dead, receiving will tell why
            self._pipe.send_bytes(RUN + pickle.dumps((task, caps)))
        return self._receive(REPLY, _SILENCE_SECONDS, orders)

    def _receive(self, kind: bytes, patience: float, orders: Orders) -> bytes:
        silence, sent = 0.0, None
        try:
            while silence < patience:
                if (order := orders()) not in (None, sent):
                    self._pipe.send_bytes(sent := order)
                if not self._pipe.poll(_TICK):
                    silence += _TICK
                    continue
                # Bytes only: `recv` would unpickle.
                frame: bytes = self._pipe.recv_bytes(MAX_REPLY_BYTES + 2**17)
                if frame.startswith(kind):
                    return frame[1:]
                if frame != ALIVE:
                    raise _BrokenWorkerError(frame[1:1000].decode(errors="replace"))
                silence = 0
        except (EOFError, OSError):
            self._log.seek(0)
            last_words = self._log.read().decode(errors="replace").strip().rpartition("\n")[2]
            if last_words and self.missing is None:
                raise SandboxError(f"a sandbox worker cannot start: {last_words}") from None
            raise _BrokenWorkerError(last_words or "its process died") from None
        raise _BrokenWorkerError(f"it was silent for {patience} s")

    def close(self) -> None:
        self._pipe.close()
        self._log.close()
        with _forking:  # starting a process reaps others, and a reaped pid may be reused
            if self.process.exitcode is None:
                with suppress(OSError):
                    os.killpg(self.process.pid, signal.SIGKILL)
                self.process.kill()
            self.process.join()


class Pool:
    """Thread-safe: each call of `run` borrows a worker, and starts one if none is idle."""

    def __init__(self, caps: Caps, warm: int = 0) -> None:
        if not hasattr(os, "fork"):
            raise SandboxError("the sandbox needs Linux or macOS; on Windows, use WSL")
        self._caps = caps
        self._idle: list[_Worker] = []
        try:
            self._idle.extend(_Worker() for _ in range(warm))
            for worker in self._idle:
                with suppress(_BrokenWorkerError):  # it is replaced when it is first used
                    self._check_wall(worker)
        except BaseException:
            self.close()
            raise

    def _check_wall(self, worker: _Worker) -> None:
        if missing := " and ".join(worker.wait_until_ready()):
            if self._caps.require_second_wall:
                raise SandboxError(f"the second wall is required, but this system lacks {missing}")
            _warn_once(missing)

    def run(self, task: Task, orders: Orders = lambda: None) -> bytes | None:
        """The worker's reply, unchecked; None if the run was killed on our orders."""
        cause = ""
        for _ in range(_ATTEMPTS):
            if orders() == KILL:
                return None
            try:
                worker = self._idle.pop()
            except IndexError:
                worker = _Worker()
            try:
                self._check_wall(worker)
                reply = worker.run(task, self._caps, orders)
            except BaseException as error:
                worker.close()
                if not isinstance(error, _BrokenWorkerError):
                    raise
                cause = str(error)
            else:
                self._idle.append(worker)
                return reply
        raise SandboxError(f"a sandbox worker failed {_ATTEMPTS} times in a row: {cause}")

    def close(self) -> None:
        while self._idle:
            self._idle.pop().close()


@cache
def _warn_once(missing: str) -> None:
    logging.getLogger("sandbox").warning(
        "warning: this system lacks %s, so the sandbox's second wall is incomplete; "
        "--require-second-wall refuses to run without it",
        missing,
    )
