"""Feeding a pool from any number of callers."""

from collections.abc import Callable, Generator, Iterable
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from itertools import islice
from threading import Event
from typing import TypeVar

from sandbox.isolation.messages import KILL, Caps, SandboxError, Task
from sandbox.isolation.pool import Orders, Pool
from sandbox.isolation.remote import RemotePool
from sandbox.isolation.replies import Outcome, read_reply

Tag = TypeVar("Tag")


class CancelledError(SandboxError):
    """The caller withdrew the work, or closed the sandbox."""


class Dispatcher:
    """One thread per worker waits for its replies and checks them."""

    def __init__(self, caps: Caps, workers: int, scheduler: str | None = None) -> None:
        self._pool = Pool(caps, workers) if scheduler is None else RemotePool(caps, scheduler)
        self.size = self._pool.size if isinstance(self._pool, RemotePool) else workers
        self._threads = ThreadPoolExecutor(self.size)
        self._closed = Event()

    def submit(self, task: Task, orders: Orders) -> Future[Outcome]:
        def run() -> Outcome:
            reply = self._pool.run(task, lambda: KILL if self._closed.is_set() else orders())
            if reply is None:
                raise CancelledError("the run was cancelled")
            return read_reply(reply, task)

        if self._closed.is_set():
            raise CancelledError("the sandbox is closed")
        return self._threads.submit(run)

    def run_all(
        self, tasks: Iterable[tuple[Tag, Task]], cancelled: Callable[[], bool]
    ) -> Generator[tuple[Tag, Outcome], None, None]:
        """Yield outcomes as they come. Tasks are drawn late, so the caller can still skip some,
        and so that callers take turns."""
        waiting, abandoned = iter(tasks), Event()
        running: dict[Future[Outcome], Tag] = {}

        def orders() -> bytes | None:
            return KILL if abandoned.is_set() or cancelled() else None

        try:
            while True:
                for tag, task in islice(waiting, self.size + 1 - len(running)):
                    running[self.submit(task, orders)] = tag
                if not running:
                    return
                for future in wait(running, return_when=FIRST_COMPLETED).done:
                    yield running.pop(future), future.result()
        finally:
            abandoned.set()

    def close(self) -> None:
        self._closed.set()
        self._threads.shutdown()
        self._pool.close()
