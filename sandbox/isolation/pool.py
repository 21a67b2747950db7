"""The pool of workers on this machine, as the caller's process sees it.

Starting Python and NumPy takes longer than a short run, so workers stay alive between runs. A
worker that dies or falls silent is replaced, and its run is repeated. worker.py has the other
end of the conversation.
"""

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
from igdoe.parallel.processes import last_line
from sandbox.isolation import messages
from sandbox.isolation.messages import KILL, Caps, Frame, SandboxError, Task

# A function that is asked again and again during a run. It returns HALT, KILL, or None to go on.
Orders = Callable[[], bytes | None]

_ATTEMPTS = 25  # how many workers may fail at one task before we give up
_POLL_SECONDS = 0.1  # how often the orders are asked for
_START_SECONDS = 60  # how long a worker may take to start
_SILENCE_SECONDS = 10  # a busy worker that sends nothing for so long counts as dead
# A worker notices an oversized reply only after it has read a little past the limit.
_MAX_FRAME_BYTES = messages.MAX_REPLY_BYTES + 2**17

# A worker's program. Its arguments are our process id and our module search path.
_WORKER_PROGRAM = (
    "import sys; sys.path[:] = sys.argv[2:]; "
    "from sandbox.isolation.worker import serve; serve(int(sys.argv[1]))"
)
# A worker's environment variables. With a fixed hash seed, sets of strings have the same order in
# every run. With one thread for linear algebra, a run uses one core and is safe to fork.
_ENVIRONMENT = {"PYTHONHASHSEED": "0"} | {
    f"{library}_THREADS": "1"
    for library in ("OPENBLAS_NUM", "OMP_NUM", "MKL_NUM", "VECLIB_MAXIMUM")
}
# The only variables that a worker inherits. Others may hold secrets, such as an API key.
_NEEDED_TO_START = ("LD_LIBRARY_PATH", "PYTHONHOME", "OPENBLAS_CORETYPE")
_forking = threading.Lock()  # held while a worker is started or ended


class _BrokenWorkerError(Exception):
    """A worker died, fell silent or lost its run. Another worker may well succeed."""


def _become_worker(pipe: int, log: int, arguments: list[str]) -> NoReturn:
    """Turn a forked copy of the caller into a fresh interpreter that runs the worker's program.

    `exec` discards the caller's memory and environment. Open files and the settings of signals
    would survive it, so they are reset first.
    """
    import fcntl  # Windows lacks it, and should get the error in `Pool` instead

    os.setpgid(0, 0)  # in a process group of its own, the worker does not receive Ctrl-C
    for number in (signal.SIGPROF, signal.SIGXCPU, signal.SIGCHLD):
        signal.signal(number, signal.SIG_DFL)
    signal.pthread_sigmask(signal.SIG_SETMASK, [])
    # Descriptors 0 to 3 become: no input, no output, the log for errors, and the pipe. All four
    # are first copied to numbers from 4 up, so that placing one cannot overwrite another.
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
    """One worker process, and our connection to it. Only one thread uses it at a time."""

    def __init__(self) -> None:
        # The worker must find the same packages as we do, although it runs in another folder.
        roots = [str(Path(igdoe.__file__).parents[1]), str(Path(__file__).parents[2])]
        paths = [os.path.abspath(path) for path in sys.path if path] + roots
        arguments = [sys.executable, "-P", "-c", _WORKER_PROGRAM, str(os.getpid()), *paths]
        self._missing: list[str] | None = None  # None until the worker has said that it is ready
        self._log = tempfile.TemporaryFile()  # noqa: SIM115
        context = multiprocess.get_context("fork")
        with _forking, warnings.catch_warnings():
            # Python warns of forking a process with threads. Here `exec` follows at once.
            warnings.simplefilter("ignore", DeprecationWarning)
            self._pipe, workers_end = context.Pipe()
            self._process = context.Process(
                target=_become_worker,
                args=(workers_end.fileno(), self._log.fileno(), arguments),
                daemon=True,
            )
            self._process.start()
            workers_end.close()

    def wait_until_ready(self) -> list[str]:
        """Wait for the worker to start. Return the parts of the isolation that the system lacks."""
        if self._missing is None:
            self._missing = json.loads(self._receive(Frame.READY, _START_SECONDS, lambda: None))
        return self._missing

    def run(self, task: Task, caps: Caps, orders: Orders) -> bytes:
        """Send a task, and wait for the reply."""
        with suppress(OSError):  # if the worker is dead, receiving will tell why
            self._pipe.send_bytes(Frame.RUN + pickle.dumps((task, caps)))
        return self._receive(Frame.REPLY, _SILENCE_SECONDS, orders)

    def _receive(self, kind: bytes, max_silence: float, orders: Orders) -> bytes:
        """Wait for a frame of this kind, and return its content. Meanwhile, pass on any order."""
        silence = 0.0
        last_order = None
        try:
            while silence < max_silence:
                order = orders()
                if order not in (None, last_order):
                    self._pipe.send_bytes(order)
                    last_order = order
                if not self._pipe.poll(_POLL_SECONDS):
                    silence += _POLL_SECONDS
                    continue
                # Never `recv`: it would unpickle the frame, and a pickle can run any code.
                frame: bytes = self._pipe.recv_bytes(_MAX_FRAME_BYTES)
                if frame.startswith(kind):
                    return frame[1:]
                if frame != Frame.ALIVE:
                    reason = frame[1 : messages.MAX_MESSAGE_LENGTH]
                    raise _BrokenWorkerError(reason.decode(errors="replace"))
                silence = 0
        except (EOFError, OSError):
            self._log.seek(0)
            cause = last_line(self._log.read())
            if cause and self._missing is None:  # an error at the start, which would only recur
                raise SandboxError(f"a sandbox worker cannot start: {cause}") from None
            raise _BrokenWorkerError(cause or "its process died") from None
        raise _BrokenWorkerError(f"it was silent for {max_silence} s")

    def close(self) -> None:
        """Kill the worker, together with its run if it has one."""
        self._pipe.close()
        self._log.close()
        # Starting a process also cleans up those that have ended, and the system may then reuse
        # their ids. The lock prevents that between our test and our signal.
        with _forking:
            if self._process.exitcode is None:
                with suppress(OSError):
                    os.killpg(self._process.pid, signal.SIGKILL)
                self._process.kill()
            self._process.join()


class Pool:
    """Workers that any number of threads can share. `size` of them are started at once.

    Each call of `run` borrows an idle worker, and starts another if none is idle.
    """

    def __init__(self, caps: Caps, size: int = 0) -> None:
        if not hasattr(os, "fork") or sys.platform == "emscripten":  # Pyodide, in a browser
            raise SandboxError("the sandbox needs Linux or macOS; on Windows, use WSL")
        self.size = size
        self._caps = caps
        self._idle: list[_Worker] = []
        try:
            self._idle.extend(_Worker() for _ in range(size))
            for worker in self._idle:
                with suppress(_BrokenWorkerError):  # it is replaced when it is first used
                    self._check_isolation(worker)
        except BaseException:
            self.close()
            raise

    def _check_isolation(self, worker: _Worker) -> None:
        """If the system cannot isolate runs fully, warn, or refuse if the user asked for that."""
        if missing := " and ".join(worker.wait_until_ready()):
            if self._caps.require_second_wall:
                raise SandboxError(f"the second wall is required, but this system lacks {missing}")
            _warn_once(missing)

    def run(self, task: Task, orders: Orders = lambda: None) -> bytes | None:
        """Run the task, and return the unchecked reply, or None if `orders` had it killed."""
        cause = ""
        for _ in range(_ATTEMPTS):
            if orders() == KILL:
                return None
            try:
                worker = self._idle.pop()
            except IndexError:
                worker = _Worker()
            try:
                self._check_isolation(worker)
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
        """End the idle workers. Call it when no run is under way."""
        while self._idle:
            self._idle.pop().close()


@cache
def _warn_once(missing: str) -> None:
    """The cache makes any later call with the same argument do nothing."""
    logging.getLogger("sandbox").warning(
        "warning: this system lacks %s, so the sandbox's second wall is incomplete; "
        "--require-second-wall refuses to run without it",
        missing,
    )
