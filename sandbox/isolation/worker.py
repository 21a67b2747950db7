"""A worker: a warm interpreter that forks one walled-in process per run, and watches it.

The worker itself never runs untrusted code, so nothing carries over from run to run.
It speaks to the pool in frames whose first byte says what they are.
"""

import gc
import importlib
import json
import math
import mmap
import os
import pickle
import resource
import select
import signal
import warnings
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import NoReturn

import numpy as np
from multiprocess.connection import Connection

from sandbox.isolation import kernel_wall
from sandbox.isolation.messages import (
    ALIVE,
    BROKEN,
    HALT,
    KILL,
    MAX_REPLY_BYTES,
    READY,
    REPLY,
    RUN,
    Caps,
    Code,
    Task,
)
from sandbox.isolation.policy import compile_operator
from sandbox.isolation.runner import INSIDE, LATEST, STOP, execute

_TICK = 0.25
_CRASHES = (signal.SIGSEGV, signal.SIGBUS, signal.SIGABRT, signal.SIGFPE, signal.SIGILL)
# NumPy and the standard library import these on first use, when files are out of reach.
_LAZY_IMPORTS = ("numpy.ma", "numpy.rec", "numpy.char", "unicodedata", "encodings.unicode_escape")


def serve(descriptor: int, parent: int) -> None:
    pool = Connection(descriptor)
    _warm_up()
    missing = _try_the_wall()
    pool.send_bytes(READY + json.dumps(missing).encode())
    with suppress(EOFError, OSError):  # the pool is gone
        while os.getppid() == parent:
            if pool.poll(_TICK) and (frame := pool.recv_bytes()).startswith(RUN):
                task, caps = pickle.loads(frame[1:])
                _supervise(pool, parent, task, caps, missing)


def _warm_up() -> None:
    warnings.simplefilter("ignore")
    for module in _LAZY_IMPORTS:
        importlib.import_module(module)
    source = (
        "def destroy(sequence, times, rng):\n print(times.mean(0), times)\n return sequence[:2]"
    )
    times = np.arange(60).reshape(12, 5) ** 2 % 17
    for algorithm in ("ig-doe", "tuned"):  # igdoe too imports some of its parts on first use
        task = Task((Code("warm-up", source),), times, 0, iterations=2, algorithm=algorithm)
        execute(task, Caps(60), _shared_memory())
    gc.freeze()  # or a child's collections would copy every page


def _shared_memory() -> memoryview:
    shared = memoryview(mmap.mmap(-1, 12)).cast("i")
    shared[LATEST] = -1
    return shared


def _fork(answer: Callable[[], object]) -> tuple[int, int]:
    """Run `answer` in a child that holds nothing but a pipe for it. Returns pid and pipe."""
    reader, writer = os.pipe()
    worker = os.getpid()
    if pid := os.fork():
        os.close(writer)
        return pid, reader
    _child(answer, writer, worker)


def _child(answer: Callable[[], object], writer: int, worker: int) -> NoReturn:
    try:
        kernel_wall.die_with_parent(worker)
        os.dup2(1, 2)  # the null device
        os.closerange(3, writer)
        os.closerange(writer + 1, 256)
        try:
            content = REPLY + json.dumps(answer()).encode()
        except Exception as error:
            content = BROKEN + repr(error).encode(errors="replace")[:1000]
        while content:
            content = content[os.write(writer, content) :]
    finally:
        os._exit(0)


def _try_the_wall() -> list[str]:
    pid, reader = _fork(kernel_wall.raise_wall)
    with os.fdopen(reader, "rb") as pipe:
        content = pipe.read()
    os.waitpid(pid, 0)
    return json.loads(content[1:]) if content.startswith(REPLY) else ["Landlock", "seccomp"]


def _cpu_allowance(task: Task, caps: Caps) -> float:
    if task.seconds is None:
        return caps.run_timeout
    return 1.1 * task.seconds + 2 * caps.call_timeout + 2


def _confine(task: Task, caps: Caps, missing: list[str]) -> None:
    def limit(kind: int, soft: int, hard: int) -> None:
        with suppress(ValueError, OverflowError, OSError):  # a lower limit is already in force
            resource.setrlimit(kind, (soft, hard))

    status = Path("/proc/self/statm")
    in_use = int(status.read_bytes().split()[0]) * mmap.PAGESIZE if status.exists() else 0
    memory, seconds = in_use + caps.memory_mb * 2**20, math.ceil(_cpu_allowance(task, caps))
    limit(resource.RLIMIT_AS, memory, memory)
    limit(resource.RLIMIT_CPU, seconds, seconds + 5)
    limit(resource.RLIMIT_CORE, 0, 0)
    limit(resource.RLIMIT_FSIZE, 0, 0)
    if caps.second_wall and len(missing) < 2 and kernel_wall.raise_wall() != missing:
        raise OSError("the second wall could not be raised")


def _supervise(pool: Connection, parent: int, task: Task, caps: Caps, missing: list[str]) -> None:
    shared = _shared_memory()

    def run() -> dict[str, object]:
        _confine(task, caps, missing)
        return execute(task, caps, shared)

    pid, reader = _fork(run)
    content, ended = bytearray(), False
    # CPU limits miss a process that sleeps. Ticks are counted, not read from the clock,
    # so that a suspended machine does not time anything out.
    ticks = stuck = 0
    try:
        while not ended and len(content) <= MAX_REPLY_BYTES and os.getppid() == parent:
            ready = select.select([reader, pool], [], [], _TICK)[0]
            if pool in ready:
                order = pool.recv_bytes()
                shared[STOP] = order == HALT
                if order == KILL:
                    break
            if reader in ready:
                chunk = os.read(reader, 2**16)
                content += chunk
                ended = not chunk
            if not ready:
                pool.send_bytes(ALIVE)
                ticks += 1
                stuck = ticks * _TICK > 10 * _cpu_allowance(task, caps)
                if stuck:
                    break
        if ended and content.startswith(REPLY) and content.endswith(b"}"):
            # Answer now: the child takes a while to be undone.
            pool.send_bytes(bytes(content))
            if content.startswith(REPLY + b'{"sequence"') and caps.first_wall:
                # Compiling this code has proved harmless, so later runs can inherit the result.
                for code in task.codes:
                    compile_operator(code)
            return
    finally:
        os.close(reader)
        os.kill(pid, signal.SIGKILL)  # a child that is already dying keeps its own status
        status = os.waitstatus_to_exitcode(os.waitpid(pid, 0)[1])
    if content.startswith(BROKEN) and not shared[INSIDE]:
        pool.send_bytes(bytes(content[:1000]))
    else:
        flooded = len(content) > MAX_REPLY_BYTES
        pool.send_bytes(_explain(task, caps, shared, -signal.SIGXCPU if stuck else status, flooded))


def _explain(task: Task, caps: Caps, shared: memoryview, status: int, flooded: bool) -> bytes:
    """Why there is no answer. A kill from outside is nobody's fault, and the run is repeated."""
    culprit = shared[LATEST]
    if not 0 <= culprit < len(task.codes):
        return BROKEN + f"the run ended with status {status} before any operator ran".encode()
    if flooded:
        kind, what = "bad return", "its process sent more than a reply may hold"
    elif status == -signal.SIGPROF:
        kind, what = "timeout", f"one call took over {caps.call_timeout:g} s of CPU time"
        what += "; vectorise it, or raise --call-timeout"
    elif status == -signal.SIGXCPU:
        kind, what = "timeout", f"the run took over {_cpu_allowance(task, caps):g} s"
        what += "; raise --run-timeout" if task.seconds is None else ""
    elif -status in _CRASHES or (status >= 0 and shared[INSIDE]):
        kind, what = "error", f"it crashed its process (status {status})"
    else:
        return BROKEN + f"the run's process was ended from outside (status {status})".encode()
    fault = {"kind": kind, "message": f"{task.codes[culprit].name}: {what}", "culprit": culprit}
    return REPLY + json.dumps(fault).encode()
