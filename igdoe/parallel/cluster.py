"""Running trusted tasks on a Dask cluster (the `cluster` extra)."""

import sys
import time
from collections.abc import Callable, Generator, Sequence
from concurrent.futures import Future  # Dask's futures have its interface
from contextlib import suppress
from typing import Generic

from igdoe.errors import InputError
from igdoe.extras import import_extra
from igdoe.parallel.processes import Outcome, Task

_POLL_SECONDS, _ROLL_CALL_SECONDS = 0.05, 2


class Cluster:
    """A connection to a scheduler. Dask itself reruns the tasks of a worker that is lost."""

    def __init__(self, address: str) -> None:
        self._distributed = import_extra("distributed", "cluster")
        try:
            self._client = self._distributed.Client(address, timeout=10, set_as_default=False)
        except (OSError, ValueError) as error:
            raise InputError(f"cannot reach a Dask scheduler at {address}: {error}") from None
        self._address, self._had_workers, self._next_roll_call = address, True, 0.0

    def _say_if_no_worker(self) -> None:
        """Waiting is right, since workers may be in a queue; but say what for."""
        if time.monotonic() < self._next_roll_call:
            return
        self._next_roll_call = time.monotonic() + _ROLL_CALL_SECONDS
        had_workers, self._had_workers = self._had_workers, bool(self._client.nthreads())
        if had_workers and not self._had_workers:
            advice = f"dask worker {self._address}"
            print(f"No Dask worker is connected; waiting. Start one: {advice}", file=sys.stderr)

    def threads(self) -> int:
        """How many tasks the cluster runs at once. Waits for its first worker."""
        self._say_if_no_worker()
        self._client.wait_for_workers(1)
        return int(sum(self._client.nthreads().values()))

    def run(
        self, function: Callable[[Task], Outcome], tasks: Sequence[Task]
    ) -> Generator[tuple[Task, Outcome | Exception], None, None]:
        """Yield each task with its outcome as it finishes."""
        futures = {self._submit(function, task): task for task in tasks}
        finished = self._distributed.as_completed(futures, loop=self._client.loop)
        for _ in futures:
            while not finished.has_ready():
                self._say_if_no_worker()
                time.sleep(_POLL_SECONDS)
            future = next(finished)
            yield futures[future], self._outcome(future)

    def call(
        self, function: Callable[[Task], Outcome], task: Task, cancelled: Callable[[], bool]
    ) -> Outcome | Exception | None:
        """Wait for one task; None if it was cancelled first."""
        future = self._submit(function, task)
        while not cancelled():
            self._say_if_no_worker()
            with suppress(TimeoutError):
                return self._outcome(future, timeout=0.25)
        future.cancel()
        return None

    def _submit(
        self, function: Callable[[Task], Outcome], task: Task
    ) -> Future[Outcome | Exception]:
        # Wrapped in a call of its own, a task is opaque: Dask would take a dataclass apart.
        future: Future[Outcome | Exception] = self._client.submit(_Call(function, task), pure=False)
        return future

    def _outcome(
        self, future: Future[Outcome | Exception], timeout: float | None = None
    ) -> Outcome | Exception:
        try:
            return future.result(timeout)
        except TimeoutError:
            raise
        except Exception as error:
            killed_worker: type[Exception] = self._distributed.KilledWorker
            if isinstance(error, killed_worker):
                return error
            raise InputError(f"the cluster failed: {error!r}") from error

    def close(self) -> None:
        self._client.close()


class _Call(Generic[Task, Outcome]):
    def __init__(self, function: Callable[[Task], Outcome], task: Task) -> None:
        self._function, self._task = function, task

    def __call__(self) -> Outcome | Exception:
        try:
            return self._function(self._task)
        except Exception as error:
            return error
