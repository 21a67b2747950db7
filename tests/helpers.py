"""Independent answers, and ways to watch real processes."""

import subprocess
import sys
import threading
import time
from contextlib import contextmanager, suppress
from http.server import ThreadingHTTPServer
from itertools import permutations
from pathlib import Path

import numpy as np
import pytest
from hypothesis import strategies as st

ROOT = Path(__file__).parents[1]
RANDOM_TWO = "def destroy(sequence, times, rng):\n    return rng.permutation(sequence)[:2]\n"
linux_only = pytest.mark.skipif(sys.platform != "linux", reason="needs /proc and Linux's walls")


def simulate(times, sequence):
    """The makespan, by running the line job by job."""
    free = [0] * len(times[0])
    for job in sequence:
        clock = 0
        for machine, duration in enumerate(times[job]):
            clock = free[machine] = max(clock, free[machine]) + duration
    return free[-1]


def brute_force(times):
    orders = np.array(list(permutations(range(len(times)))), np.int8)
    free = np.zeros((len(times[0]), len(orders)), np.asarray(times).dtype)
    for jobs in orders.T:
        clock = 0
        for machine, durations in enumerate(np.asarray(times).T):
            clock = free[machine] = np.maximum(clock, free[machine]) + durations[jobs]
    return free[-1].min()


def random_times(jobs, machines, seed=0, high=100):
    return np.random.default_rng(seed).integers(1, high, (jobs, machines))


def start(*arguments, **options):
    command = [sys.executable, *map(str, arguments)]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    return subprocess.Popen(command, **{**pipes, **options})


def run_python(*arguments, **options):
    command = [sys.executable, *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, timeout=120, **options)


def wait_for(condition, seconds=30):
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, "the condition never came true"
        time.sleep(0.01)
    return value


def _status(pid):
    with suppress(OSError):
        return Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()


def alive(pid):
    return (_status(pid) or "Z")[0] not in "ZX"


def children(pid):
    pids = (int(path.name) for path in Path("/proc").iterdir() if path.name.isdecimal())
    return [p for p in pids if (s := _status(p)) and s[0] not in "ZX" and int(s[1]) == pid]


def descendants(pid):
    return [p for child in children(pid) for p in (child, *descendants(child))]


@contextmanager
def serving(handler):
    """A real HTTP server on loopback; yields its URL."""
    quiet = type("Quiet", (handler,), {"log_message": lambda *_: None})
    server = ThreadingHTTPServer(("127.0.0.1", 0), quiet)
    server.handle_error = lambda *_: None  # clients that hang up are part of the tests
    threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
    try:
        yield f"http://127.0.0.1:{server.server_port}"
    finally:
        server.shutdown()
        server.server_close()


TWO_DIGITS = st.integers(0, 99)


@st.composite
def cases(draw, cells=TWO_DIGITS, most=7):
    jobs, machines = draw(st.integers(1, most)), draw(st.integers(1, 5))
    row = st.lists(cells, min_size=machines, max_size=machines)
    return draw(st.lists(row, min_size=jobs, max_size=jobs)), draw(st.permutations(range(jobs)))
