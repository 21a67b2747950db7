"""A worker: an interpreter that forks one isolated process for each run, and watches it.

The worker has imported all that a run needs, so a fork of it is ready at once. The worker itself
never runs untrusted code, so nothing carries over from one run to the next. It talks to pool.py
in the frames of `messages.Frame`.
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
from typing import Literal

import numpy as np
from multiprocess.connection import Connection

from sandbox.isolation import messages, os_isolation
from sandbox.isolation.messages import HALT, KILL, MAX_REPLY_BYTES, Caps, Code, Frame, Task
from sandbox.isolation.policy import compile_operator
from sandbox.isolation.runner import RunState, execute, new_run_state

_TICK_SECONDS = 0.25  # how often the worker checks on its parent, and tells it that it is alive
# The signals by which a process dies of its own error.
_CRASHES = (signal.SIGSEGV, signal.SIGBUS, signal.SIGABRT, signal.SIGFPE, signal.SIGILL)
# NumPy and the standard library import these on first use, but an isolated run can read no file.
_LAZY_IMPORTS = ("numpy.ma", "numpy.rec", "numpy.char", "unicodedata", "encodings.unicode_escape")


def serve(parent: int) -> None:
    """The worker's main loop: run the tasks that the pool sends, until `parent` ends."""
    pool = Connection(3)  # the pool has placed its pipe at this file descriptor
    _warm_up()
    missing = _missing_isolation()
    pool.send_bytes(Frame.READY + json.dumps(missing).encode())
    with suppress(EOFError, OSError):  # the pool has closed the connection
        while os.getppid() == parent:
            # Any other frame is an order that came too late for its run, and is ignored.
            if pool.poll(_TICK_SECONDS) and (frame := pool.recv_bytes()).startswith(Frame.RUN):
                task, caps = pickle.loads(frame[1:])
                _supervise(pool, parent, task, caps, missing)


def _warm_up() -> None:
    """Load all that a run may need, by importing it or by making a short run of our own."""
    warnings.simplefilter("ignore")
    for module in _LAZY_IMPORTS:
        importlib.import_module(module)
    source = (
        "def destroy(sequence, times, rng):\n print(times.mean(0), times)\n return sequence[:2]"
    )
    times = np.arange(60).reshape(12, 5) ** 2 % 17  # any small instance with irregular times
    for algorithm in ("ig-doe", "tuned"):  # igdoe too imports some of its parts on first use
        task = Task((Code("warm-up", source),), times, 0, iterations=2, algorithm=algorithm)
        execute(task, Caps(call_timeout=60), new_run_state())
    # A forked process shares our memory until it writes to it. Its garbage collector would write
    # to every object, so we hide the present objects from the collector.
    gc.freeze()


def _fork(function: Callable[[], object]) -> tuple[int, int]:
    """Call `function` in a child process. Return the child's id, and a pipe with its answer.

    The answer is a REPLY frame with the returned value, or a BROKEN frame with the exception.
    """
    reader, writer = os.pipe()
    worker = os.getpid()
    if child := os.fork():
        os.close(writer)
        return child, reader

    # Only the child gets here. It must never return into the worker's loop.
    try:
        os_isolation.die_with_parent(worker)
        # It keeps only its pipe. Its error stream goes to the null device, as its output does.
        os.dup2(1, 2)
        os.closerange(3, writer)
        os.closerange(writer + 1, 256)
        try:
            frame = Frame.REPLY + json.dumps(function()).encode()
        except Exception as error:
            reason = repr(error).encode(errors="replace")
            frame = Frame.BROKEN + reason[: messages.MAX_MESSAGE_LENGTH]
        while frame:
            written = os.write(writer, frame)
            frame = frame[written:]
    finally:
        os._exit(0)


def _missing_isolation() -> list[str]:
    """The parts of the isolation that this system lacks. A child tries, as it cannot be undone."""
    child, reader = _fork(os_isolation.isolate)
    with os.fdopen(reader, "rb") as pipe:
        frame = pipe.read()
    os.waitpid(child, 0)
    return json.loads(frame[1:]) if frame.startswith(Frame.REPLY) else os_isolation.PARTS


def _cpu_allowance(task: Task, caps: Caps) -> float:
    """The CPU seconds after which the whole run is killed."""
    if task.seconds is None:
        return caps.run_timeout
    # The search checks its time limit only between calls, so an honest run can pass it a little.
    return 1.1 * task.seconds + 2 * caps.call_timeout + 2


def _confine(task: Task, caps: Caps, missing: list[str]) -> None:
    """Limit this process's memory and CPU time, and isolate it as far as the system can."""
    # The cap on memory comes on top of what Python and NumPy use already, which Linux tells us.
    memory = caps.memory_mb * 2**20
    usage = Path("/proc/self/statm")
    if usage.exists():
        memory += int(usage.read_bytes().split()[0]) * mmap.PAGESIZE
    seconds = math.ceil(_cpu_allowance(task, caps))
    for kind, soft_and_hard_limit in (
        (resource.RLIMIT_AS, (memory, memory)),
        (resource.RLIMIT_CPU, (seconds, seconds + 5)),  # first SIGXCPU, and then SIGKILL
        (resource.RLIMIT_CORE, (0, 0)),  # a crash writes no core dump
        (resource.RLIMIT_FSIZE, (0, 0)),  # no file can grow
    ):
        with suppress(ValueError, OverflowError, OSError):  # a lower limit is already in force
            resource.setrlimit(kind, soft_and_hard_limit)
    # The run must get all the isolation that the worker has promised to the pool.
    if caps.second_wall and missing != os_isolation.PARTS and os_isolation.isolate() != missing:
        raise OSError("the second wall could not be raised")


def _supervise(pool: Connection, parent: int, task: Task, caps: Caps, missing: list[str]) -> None:
    """Run one task in a child process. Send the pool its reply, or the reason why there is none."""
    state = new_run_state()

    def run() -> dict[str, object]:
        _confine(task, caps, missing)
        return execute(task, caps, state)

    child, reader = _fork(run)
    try:
        frame, ending = _collect(pool, parent, reader, state, _cpu_allowance(task, caps))
        if ending == "closed" and frame.startswith(Frame.REPLY) and frame.endswith(b"}"):
            # We answer before the child is cleaned up, because that takes a while.
            pool.send_bytes(frame)
            if frame.startswith(Frame.REPLY + b'{"sequence"') and caps.first_wall:
                # The child has shown that compiling this code is harmless. If we compile it too,
                # later children inherit the result in the cache of `compile_operator`.
                for code in task.codes:
                    compile_operator(code)
            return
    finally:
        os.close(reader)
        os.kill(child, signal.SIGKILL)  # a child that is already dying keeps its own status
        status = os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
    # While an operator was running, a BROKEN frame may be its attempt to avoid the blame.
    if frame.startswith(Frame.BROKEN) and not state.in_operator:
        pool.send_bytes(frame[: messages.MAX_MESSAGE_LENGTH])
    else:
        if ending == "stuck":
            status = -signal.SIGXCPU  # it counts as if the run had used up its CPU time
        pool.send_bytes(_explain(task, caps, state, status, len(frame) > MAX_REPLY_BYTES))


def _collect(
    pool: Connection, parent: int, reader: int, state: RunState, cpu_allowance: float
) -> tuple[bytes, Literal["closed", "stuck", "cut off"]]:
    """Read what the run sends. Meanwhile, obey the pool's orders and tell it that we are alive.

    Returns the bytes, and why the reading ended: the run "closed" its pipe, or it was "stuck",
    or we "cut off" a run that sent too much or that nobody waits for any longer.
    """
    received = bytearray()
    # A limit on CPU time never ends a process that sleeps, so we also limit our waiting.
    # We count it in ticks: by the clock, a run would time out while the machine is suspended.
    waited = 0.0
    while len(received) <= MAX_REPLY_BYTES and os.getppid() == parent:
        ready, _, _ = select.select([reader, pool], [], [], _TICK_SECONDS)
        if pool in ready:
            order = pool.recv_bytes()
            state.must_halt = order == HALT
            if order == KILL:
                break
        if reader in ready:
            chunk = os.read(reader, 2**16)
            if not chunk:
                return bytes(received), "closed"
            received += chunk
        if not ready:
            pool.send_bytes(Frame.ALIVE)
            waited += _TICK_SECONDS
            if waited > 10 * cpu_allowance:
                return bytes(received), "stuck"
    return bytes(received), "cut off"


def _explain(task: Task, caps: Caps, state: RunState, status: int, flooded: bool) -> bytes:
    """The frame for a run that gave no reply. `flooded` says that it sent too many bytes.

    `status` is the run's exit code, or minus the number of the signal that killed it. Usually
    the operator that ran last is at fault. But a kill from outside is not its fault, so that
    gives a BROKEN frame, and the pool repeats the run.
    """
    culprit = state.operator
    if not 0 <= culprit < len(task.codes):
        return Frame.BROKEN + f"the run ended with status {status} before any operator ran".encode()
    if flooded:
        kind, what = "bad return", "its process sent more than a reply may hold"
    elif status == -signal.SIGPROF:
        kind, what = "timeout", f"one call took over {caps.call_timeout:g} s of CPU time"
        what += "; vectorise it, or raise --call-timeout"
    elif status == -signal.SIGXCPU:
        kind, what = "timeout", f"the run took over {_cpu_allowance(task, caps):g} s"
        if task.seconds is None:
            what += "; raise --run-timeout"
    elif -status in _CRASHES or (status >= 0 and state.in_operator):
        kind, what = "error", f"it crashed its process (status {status})"
    else:
        return Frame.BROKEN + f"the run's process was ended from outside (status {status})".encode()
    fault = {"kind": kind, "message": f"{task.codes[culprit].name}: {what}", "culprit": culprit}
    return Frame.REPLY + json.dumps(fault).encode()
