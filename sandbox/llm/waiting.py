"""Progress while the model is asked. It moves even if no reply comes for minutes."""

import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from tqdm import tqdm

_FIRST_NOTICE = 10.0  # seconds
_LONGEST_SILENCE = 300.0


@contextmanager
def waiting_for(step: str, replies: int) -> Iterator[Callable[[], None]]:
    """Show the wait for the `replies` of a step. Call the function that this gives after each.

    A terminal gets a bar with a running clock. A log or a notebook gets a line now and then.
    """
    started = time.monotonic()
    is_over = threading.Event()
    arrived: list[None] = []  # A list, because any thread can append to one safely.

    def count_reply() -> None:
        arrived.append(None)
        bar.update()

    def keep_showing() -> None:
        pause = _FIRST_NOTICE if bar.disable else 1.0
        while not is_over.wait(pause):
            if not bar.disable:
                bar.refresh()
                continue
            waited = tqdm.format_interval(time.monotonic() - started)
            news = f"{len(arrived)} of {replies} replies after {waited}"
            print(f"{step}: waiting for the model; {news}", file=sys.stderr, flush=True)
            pause = min(2 * pause, _LONGEST_SILENCE)

    # With disable=None, only a terminal gets the bar.
    with tqdm(desc=step, total=replies, unit="call", leave=False, disable=None) as bar:
        clock = threading.Thread(target=keep_showing, daemon=True)
        clock.start()
        try:
            yield count_reply
        finally:
            is_over.set()
            clock.join()
