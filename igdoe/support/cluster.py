"""Running trusted tasks on a Dask cluster (the `cluster` extra)."""

from collections.abc import Callable, Generator, Sequence
from contextlib import suppress
from typing import Any

from igdoe.errors import InputError
from igdoe.support.checks import import_extra
from igdoe.support.processes import Outcome, Task


class Cluster:
    """A connection to a scheduler. Dask itself reruns the tasks of a worker that is lost."""

    def __init__(self, address: str) -> None:
        self._distributed = import_extra("distributed", "cluster")
        try:
            self._client = self._distributed.Client(address, timeout=10, set_as_default=False)
        except (OSError, ValueError) as error:
            raise InputError(f"cannot reach a Dask scheduler at {address}: {error}") from None

    def threads(self) -> int:
        """How many tasks the cluster runs at once. Waits for its first worker."""
        self._client.wait_for_workers(1)
        return int(sum(self._client.nthreads().values()))

    def run(
        self, function: Callable[[Task], Outcome], tasks: Sequence[Task]
    ) -> Generator[tuple[Task, Outcome | Exception], None, None]:
        """Yield each task with its outcome as it finishes."""
        futures = {self._submit(function, task): task for task in tasks}
        for future in self._distributed.as_completed(futures, loop=self._client.loop):
            yield futures[future], self._outcome(future)

    def call(
        self, function: Callable[[Task], Outcome], task: Task, cancelled: Callable[[], bool]
    ) -> Outcome | Exception | None:
        """Wait for one task; None if it was cancelled first."""
        future = self._submit(function, task)
        while not cancelled():
            with suppress(TimeoutError):
                outcome: Outcome | Exception = self._outcome(future, timeout=0.25)
                return outcome
        future.cancel()
        return None

    def _submit(self, function: Callable[[Task], Outcome], task: Task) -> Any:
        # Wrapped in a call of its own, a task is opaque: Dask would take a dataclass apart.
        return self._client.submit(_Call(function, task), pure=False)

    def _outcome(self, future: Any, timeout: float | None = None) -> Any:
        try:
            return future.result(timeout)
        except TimeoutError:
            raise
        except self._distributed.KilledWorker as error:
            return error
        except Exception as error:
            raise InputError(f"the cluster failed: {error!r}") from error

    def close(self) -> None:
        self._client.close()


class _Call:
    def __init__(self, function: Callable[[Any], Any], task: Any) -> None:
        self._function, self._task = function, task

    def __call__(self) -> Any:
        try:
            return self._function(self._task)
        except Exception as error:
            return error
