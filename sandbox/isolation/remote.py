"""Sandbox workers on a Dask cluster. A Dask worker only passes bytes to and from its own."""

from functools import cache

from igdoe.parallel.cluster import Cluster
from sandbox.isolation.messages import KILL, Caps, SandboxError, Task
from sandbox.isolation.pool import Orders, Pool

_ATTEMPTS = 4


class RemotePool:
    def __init__(self, caps: Caps, address: str) -> None:
        self._caps, self._cluster = caps, Cluster(address)
        self.size = self._cluster.threads()

    def run(self, task: Task, orders: Orders = lambda: None) -> bytes | None:
        for _ in range(_ATTEMPTS):
            outcome = self._cluster.call(_run_here, (task, self._caps), lambda: orders() == KILL)
            if isinstance(outcome, SandboxError):
                raise outcome
            if not isinstance(outcome, Exception):
                return outcome
        raise SandboxError(f"the cluster failed a run {_ATTEMPTS} times: {outcome!r}")

    def close(self) -> None:
        self._cluster.close()


@cache
def _pool_of_this_process(caps: Caps) -> Pool:
    return Pool(caps)


def _run_here(job: tuple[Task, Caps]) -> bytes | None:
    task, caps = job
    return _pool_of_this_process(caps).run(task)
