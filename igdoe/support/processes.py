"""Running trusted tasks side by side, each in a process of its own."""

import os
import signal
import threading
import time
from collections.abc import Callable, Generator, Sequence
from typing import Any, TypeVar

Task = TypeVar("Task")
Outcome = TypeVar("Outcome")


class WorkerDiedError(RuntimeError):
    """A process ended without an answer."""


def cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


class Child:
    """`function(*arguments)` in a new process, which ignores Ctrl-C and dies with its parent."""

    def __init__(self, function: Callable[..., Any], *arguments: Any) -> None:
        import multiprocess

        self.pipe, sender = multiprocess.Pipe(duplex=False)
        self._process = multiprocess.Process(
            target=_answer, args=(sender, os.getpid(), function, arguments)
        )
        self._process.start()
        sender.close()

    def outcome(self) -> Any:
        """Wait for the return value; or return the exception that took its place."""
        try:
            return self.pipe.recv()
        except (EOFError, OSError):
            self._process.join()
            return WorkerDiedError(f"the process died with exit code {self._process.exitcode}")
        finally:
            self.kill()

    def kill(self) -> None:
        self._process.kill()
        self._process.join()
        self.pipe.close()


def follow_parent(parent: int) -> None:
    """End this process soon after its parent ends, however that happens."""

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.5)
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()


def _answer(pipe: Any, parent: int, function: Callable[..., Any], arguments: Any) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    follow_parent(parent)
    try:
        pipe.send(function(*arguments))
    except Exception as error:
        pipe.send(error)


def run_locally(
    function: Callable[[Task], Outcome], tasks: Sequence[Task], workers: int
) -> Generator[tuple[Task, Outcome | Exception], None, None]:
    """Yield each task with its outcome as it finishes. One failure does not affect the rest."""
    from multiprocess.connection import wait

    waiting = list(reversed(tasks))
    running: dict[Any, tuple[Task, Child]] = {}
    try:
        while waiting or running:
            while waiting and len(running) < workers:
                child = Child(function, waiting[-1])
                running[child.pipe] = waiting.pop(), child
            for pipe in wait(list(running)):
                task, child = running.pop(pipe)
                yield task, child.outcome()
    finally:
        for _, child in running.values():
            child.kill()
