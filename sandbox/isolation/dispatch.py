"""The entrance to the sandbox: tasks go in from any thread, and checked outcomes come out.

The runs take place in a pool of workers, either on this machine or on a Dask cluster.
"""

from collections.abc import Callable, Generator, Iterable
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from functools import cache, partial
from itertools import islice
from threading import Event
from typing import TypeVar

from igdoe import InputError
from igdoe.parallel.cluster import Cluster
from sandbox.isolation.messages import KILL, Caps, SandboxError, Task
from sandbox.isolation.pool import Orders, Pool
from sandbox.isolation.replies import Outcome, read_reply

_CLUSTER_ATTEMPTS = 4  # how often a run is sent to the cluster before we give up

Tag = TypeVar("Tag")  # whatever a caller attaches to a task, to recognise its outcome


class Dispatcher:
    """Runs tasks on `workers` local workers, or on the Dask cluster at the address `scheduler`.

    `size` runs take place at once. For each, a thread waits for the reply and checks it.
    *Urgent* tasks have a queue of their own, so they do not wait for long runs. The pool starts
    up to `size` more workers for them if it must.
    """

    def __init__(self, caps: Caps, workers: int, scheduler: str | None = None) -> None:
        self._pool = Pool(caps, workers) if scheduler is None else _ClusterPool(caps, scheduler)
        self.caps = caps
        self.size = self._pool.size
        self._threads = ThreadPoolExecutor(self.size)
        self._urgent_threads = ThreadPoolExecutor(self.size)
        self._closed = Event()

    def submit(self, task: Task, orders: Orders, urgent: bool = False) -> Future[Outcome]:
        """Queue one task. `orders` is asked again and again whether its run should end early."""

        def run() -> Outcome:
            reply = self._pool.run(task, lambda: KILL if self._closed.is_set() else orders())
            if reply is None:
                raise SandboxError("the run was cancelled")
            return read_reply(reply, task)

        if self._closed.is_set():
            raise SandboxError("the sandbox is closed")
        threads = self._urgent_threads if urgent else self._threads
        return threads.submit(run)

    def run_all(
        self, tasks: Iterable[tuple[Tag, Task]], cancelled: Callable[[], bool], urgent: bool = False
    ) -> Generator[tuple[Tag, Outcome], None, None]:
        """Run the tasks, and yield the tag and the outcome of each as it ends.

        A task is taken from `tasks` only shortly before a worker is free. So the caller can still
        skip the remaining runs of a candidate that has failed, and several callers take turns.
        Closing the generator kills the runs that are under way.
        """
        waiting = iter(tasks)
        abandoned = Event()
        running: dict[Future[Outcome], Tag] = {}

        def orders() -> bytes | None:
            return KILL if abandoned.is_set() or cancelled() else None

        try:
            while True:
                # One task more than there are workers is queued, so that no worker has to wait.
                for tag, task in islice(waiting, self.size + 1 - len(running)):
                    running[self.submit(task, orders, urgent)] = tag
                if not running:
                    return
                for future in wait(running, return_when=FIRST_COMPLETED).done:
                    yield running.pop(future), future.result()
        finally:
            abandoned.set()

    def close(self) -> None:
        """Kill the runs that are under way, and end the workers."""
        self._closed.set()
        self._threads.shutdown()
        self._urgent_threads.shutdown()
        self._pool.close()


class _ClusterPool:
    """Like `Pool`, but each run goes to a Dask worker, which has a `Pool` of its own.

    So a Dask worker never runs untrusted code. It only passes the task on and the reply back.
    """

    def __init__(self, caps: Caps, address: str) -> None:
        self._run_there = partial(_run_on_dask_worker, caps)
        self._cluster = Cluster(address)
        self.size = self._cluster.threads()

    def run(self, task: Task, orders: Orders) -> bytes | None:
        """As `Pool.run`, except that the order HALT is not passed on."""
        for _ in range(_CLUSTER_ATTEMPTS):
            outcomes = self._cluster.run(self._run_there, [task], lambda: orders() == KILL)
            try:
                _, reply = next(outcomes, (task, None))  # a cancelled run has no outcome
            except InputError as error:  # the cluster has failed, which is not the caller's mistake
                raise SandboxError(str(error)) from None
            if isinstance(reply, SandboxError):
                raise reply
            if not isinstance(reply, Exception):
                return reply
        raise SandboxError(f"the cluster failed a run {_CLUSTER_ATTEMPTS} times: {reply!r}")

    def close(self) -> None:
        self._cluster.close()


# A Dask worker keeps its pool from one task to the next, because starting a worker is slow.
_pool_of_this_process = cache(Pool)


def _run_on_dask_worker(caps: Caps, task: Task) -> bytes | None:
    return _pool_of_this_process(caps).run(task)
