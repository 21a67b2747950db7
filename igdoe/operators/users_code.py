"""Calling users' functions: their names, their errors, and the global random generators."""

import os
import random
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager

import numpy as np

FOLDER_PREFIX = "_igdoe_folder_"  # of the packages that users' folders are loaded as

# For each open `seeded_globals` block of any thread, oldest first: what puts the generators back.
_restorers: dict[object, Callable[[], None]] = {}
_lock = threading.Lock()
if hasattr(os, "register_at_fork"):  # or a child could inherit the lock while it is held
    os.register_at_fork(
        before=_lock.acquire, after_in_parent=_lock.release, after_in_child=_lock.release
    )


@contextmanager
def seeded_globals(seed: int) -> Iterator[None]:
    """Seed `random` and `np.random` for code that uses them, and put both back afterwards.

    Blocks in several threads can end in any order. One that ends before a later one hands its
    duty to that one, so the last to end restores the state from before the first.
    """
    block = object()
    with _lock:
        _restorers[block] = _snapshot()
        random.seed(seed)
        np.random.seed(seed % 2**32)
    try:
        yield
    finally:
        with _lock:
            blocks = list(_restorers)
            later, restore = blocks[blocks.index(block) + 1 :], _restorers.pop(block)
            if later:
                _restorers[later[0]] = restore
            else:
                restore()


def _snapshot() -> Callable[[], None]:
    python_state, numpy_state = random.getstate(), np.random.get_state(legacy=False)

    def restore() -> None:
        random.setstate(python_state)
        np.random.set_state(numpy_state)

    return restore


def name_of(function: object) -> str:
    return str(getattr(function, "__name__", type(function).__name__))


def describe(error: BaseException, function: object = None, filename: str = "") -> str:
    """The error, with the last line that it passed through in the user's file or a neighbour."""
    filename = filename or getattr(getattr(function, "__code__", None), "co_filename", "")
    where, trace = "", error.__traceback__
    while trace is not None:
        file = trace.tb_frame.f_code.co_filename
        if file == filename:
            where = f" on line {trace.tb_lineno}"
        elif str(trace.tb_frame.f_globals.get("__name__")).startswith(FOLDER_PREFIX):
            where = f" on line {trace.tb_lineno} of {os.path.basename(file)}"
        trace = trace.tb_next
    return f"{type(error).__name__}{where}: {error}"
