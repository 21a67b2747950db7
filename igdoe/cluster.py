"""Running trusted tasks on a Dask cluster (the `cluster` extra)."""

from collections.abc import Callable, Generator, Sequence
from typing import Any

from igdoe.errors import InputError, import_extra
from igdoe.processes import Outcome, Task


class Cluster:
    """A connection to a scheduler. Dask itself reruns the tasks of a worker that is lost."""

    def __init__(self, address: str) -> None:
        self._distributed = import_extra("distributed", "cluster")
        try:
            self._client = self._distributed.Client(address, timeout=10, set_as_default=False)
        except (OSError, ValueError) as error:
            raise InputError(f"cannot reach a Dask scheduler at {address}: {error}") from None

    def run(
        self, function: Callable[[Task], Outcome], tasks: Sequence[Task]
    ) -> Generator[tuple[Task, Outcome | Exception], None, None]:
        """Yield each task with its outcome as it finishes."""
        # Wrapped in a call of its own, a task is opaque: Dask would take a dataclass apart.
        futures = {self._client.submit(_Call(function, task), pure=False): task for task in tasks}
        try:
            for future in self._distributed.as_completed(futures):
                try:
                    outcome = future.result()
                except self._distributed.KilledWorker as error:
                    outcome = error
                except Exception as error:
                    raise InputError(f"the cluster failed: {error!r}") from error
                yield futures[future], outcome
        finally:
            if self._client.status == "running":
                self._client.cancel(list(futures))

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
