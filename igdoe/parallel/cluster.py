"""Running trusted functions on a Dask cluster, for the option `scheduler`.

It needs the `cluster` extra. The user starts Dask's scheduler and workers, and we connect to them.
"""

import logging
import sys
import time
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import CancelledError
from contextlib import contextmanager, suppress
from functools import partial
from queue import Empty, SimpleQueue
from typing import Any

from igdoe.errors import InputError
from igdoe.extras import import_extra
from igdoe.parallel.processes import Outcome, Task, call_here

_POLL_SECONDS = 0.25  # how often a waiting `run` asks whether it is cancelled
_FETCH_SECONDS = 10  # how long it waits for the result of a task that has ended
_WORKER_CHECK_SECONDS = 2  # how often we ask the scheduler whether it has any worker
_ANSWER_SECONDS = 120  # a scheduler that does not answer for so long counts as lost


class Cluster:
    """A connection to a scheduler. Dask itself reruns the tasks of a worker that is lost."""

    def __init__(self, address: str) -> None:
        self._distributed = import_extra("distributed", "cluster")
        _hide_tracebacks_of_lost_connections()
        try:
            self._client = self._distributed.Client(address, timeout=10, set_as_default=False)
        except (OSError, ValueError) as error:
            raise InputError(f"cannot reach a Dask scheduler at {address}: {error}") from None
        self._address = address
        self._has_workers = True  # as far as we know
        self._next_worker_check = 0.0

    @contextmanager
    def _talking(self) -> Iterator[None]:
        """Turn any failure of Dask into `InputError`. Dask has many classes of error for this."""
        try:
            yield
        except Exception as error:
            if isinstance(error, OSError | CancelledError) or self._client.status != "running":
                raise InputError(
                    f"lost the connection to the Dask scheduler at {self._address}; "
                    "start the cluster again, and repeat the command"
                ) from None
            raise InputError(f"the cluster failed: {error!r}") from error

    def _count_threads(self) -> int:
        """Ask how many tasks the cluster runs at once, and tell the user when it has no worker.

        That is no error, since workers may still be in the queue of a batch system.
        """
        if self._client.status != "running":  # Dask has noticed the loss, and tries to reconnect
            raise ConnectionError
        threads = int(sum(self._client.nthreads(callback_timeout=_ANSWER_SECONDS).values()))
        if self._has_workers and not threads:
            advice = f"dask worker {self._address}"
            print(f"No Dask worker is connected; waiting. Start one: {advice}", file=sys.stderr)
        self._has_workers = threads > 0
        return threads

    def threads(self) -> int:
        """How many tasks the cluster runs at once. Waits for its first worker."""
        with self._talking():
            while not (threads := self._count_threads()):
                time.sleep(_POLL_SECONDS)
        return threads

    def run(
        self,
        function: Callable[[Task], Outcome],
        tasks: Sequence[Task],
        cancelled: Callable[[], bool] = lambda: False,
    ) -> Generator[tuple[Task, Outcome | Exception], None, None]:
        """Call `function` on each task, and yield each task with its outcome as it ends.

        Once `cancelled()` is true, the remaining tasks are withdrawn, and nothing more is yielded.
        If the cluster itself fails, `InputError` is raised.
        """
        running = {}  # each task, by Dask's future for it
        finished: SimpleQueue[Any] = SimpleQueue()  # the futures that have ended
        with self._talking():
            for task in tasks:
                # The task is hidden in a `partial`, since Dask takes apart a dataclass that it gets
                # as an argument. `pure=False` makes Dask run the call even if it ran an equal one.
                # A task's exception comes back as a value, unlike a failure of the cluster.
                future = self._client.submit(partial(call_here, function, task), pure=False)
                future.add_done_callback(finished.put)
                running[future] = task
            while running and not cancelled():
                if time.monotonic() >= self._next_worker_check:
                    self._next_worker_check = time.monotonic() + _WORKER_CHECK_SECONDS
                    self._count_threads()
                try:
                    future = finished.get(timeout=_POLL_SECONDS)
                    outcome = future.result(_FETCH_SECONDS)
                except Empty:
                    continue
                except TimeoutError:  # the result was lost with its worker, and Dask runs it again
                    finished.put(future)
                    continue
                except self._distributed.KilledWorker as error:
                    outcome = error  # Dask gives up on a task that has killed several workers
                yield running.pop(future), outcome
            for future in running:
                future.cancel()

    def close(self) -> None:
        """Disconnect. Dask then drops our unfinished tasks, and the cluster itself stays up."""
        with suppress(OSError):  # a scheduler that is lost cannot be told
            self._client.close()


def _hide_tracebacks_of_lost_connections() -> None:
    """Dask logs a traceback when a connection breaks. Our own error says the same in one line.

    Any module of Dask may be the first to notice, and each has a logger of its own.
    """
    for name in list(logging.root.manager.loggerDict):
        if name.startswith("distributed."):
            logging.getLogger(name).addFilter(_is_worth_logging)


def _is_worth_logging(record: logging.LogRecord) -> bool:
    error = record.exc_info[1] if record.exc_info else None
    # `asyncio` has its own CancelledError. It is named as text, since that module loads slowly.
    return not (isinstance(error, OSError) or type(error).__name__ == "CancelledError")
