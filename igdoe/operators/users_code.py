"""What any call of a user's function needs: repeatable random numbers, and a helpful error.

Operators in the authors' form get no `rng`, so they draw from the global generators of `random`
and `np.random`. `seeded_globals` makes such a run repeatable, and leaves the generators as the
calling program had them. `describe` says on which of the user's lines an error arose.
"""

import os
import random
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

# `importing.py` loads a user's folder as a package whose name starts with this.
FOLDER_PREFIX = "_igdoe_folder_"

# The open `seeded_globals` blocks of all threads, oldest first. Each has the states of `random`
# and `np.random` that it must put back.
_saved_states: dict[object, tuple[Any, Any]] = {}
_lock = threading.Lock()
if hasattr(os, "register_at_fork"):  # a child process must not inherit the lock while it is held
    os.register_at_fork(
        before=_lock.acquire, after_in_parent=_lock.release, after_in_child=_lock.release
    )


@contextmanager
def seeded_globals(seed: int) -> Iterator[None]:
    """Seed `random` and `np.random` for code that uses them, and put both back afterwards.

    Blocks in several threads can end in any order. If a newer block is still open, an ending block
    restores nothing, and passes its saved states on to that block. So the last block to end puts
    back the states from before the first one.
    """
    block = object()  # a key that no other block has
    with _lock:
        _saved_states[block] = (random.getstate(), np.random.get_state(legacy=False))
        random.seed(seed)
        np.random.seed(seed % 2**32)  # this generator takes only 32 bits
    try:
        yield
    finally:
        with _lock:
            open_blocks = list(_saved_states)
            python_state, numpy_state = _saved_states.pop(block)
            if block is open_blocks[-1]:
                random.setstate(python_state)
                np.random.set_state(numpy_state)
            else:
                next_block = open_blocks[open_blocks.index(block) + 1]
                _saved_states[next_block] = (python_state, numpy_state)


def name_of(function: object) -> str:
    """Return the name of a function, or the name of its class if it has none."""
    return str(getattr(function, "__name__", type(function).__name__))


def describe(error: BaseException, function: object = None, filename: str = "") -> str:
    """Describe an error in one line, as in "ZeroDivisionError on line 3: division by zero".

    The line is the last one of the user's that the error passed through. That is in `filename`,
    or in the file that defines `function`, or in another file of a user's folder.
    """
    if not filename and hasattr(function, "__code__"):
        filename = getattr(function.__code__, "co_filename", "")
    where = ""
    trace = error.__traceback__
    while trace is not None:
        file = trace.tb_frame.f_code.co_filename
        if file == filename:
            where = f" on line {trace.tb_lineno}"
        elif str(trace.tb_frame.f_globals.get("__name__")).startswith(FOLDER_PREFIX):
            where = f" on line {trace.tb_lineno} of {os.path.basename(file)}"
        trace = trace.tb_next
    return f"{type(error).__name__}{where}: {error}"
