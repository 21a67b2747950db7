"""Running trusted tasks side by side, each in a process of its own."""

import os
import signal
import threading
import time
from collections.abc import Callable, Generator, Sequence
from contextlib import closing
from typing import TYPE_CHECKING, Generic, TypeVar

from igdoe.errors import InputError

if TYPE_CHECKING:
    from multiprocessing.connection import Connection

Task = TypeVar("Task")
Outcome = TypeVar("Outcome")


class WorkerDiedError(RuntimeError):
    """A process ended without an answer."""


def cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


class Child(Generic[Outcome]):
    """`function(*arguments)` in a new process, which ignores Ctrl-C and dies with its parent.

    Under the start methods spawn and forkserver, the function and its arguments are pickled.
    """

    def __init__(self, function: Callable[..., Outcome], *arguments: object) -> None:
        from pickle import PicklingError

        import multiprocess

        self.pipe, sender = multiprocess.Pipe(duplex=False)
        self._process = multiprocess.Process(target=_answer, args=(sender, function, arguments))
        with closing(sender):
            try:
                self._process.start()
            except (PicklingError, TypeError, AttributeError) as error:
                raise InputError(
                    f"your function cannot be sent to another process ({error}); "
                    "put it in a file and give the file's path"
                ) from None

    def outcome(self) -> Outcome | Exception:
        """Wait for the return value; or return the exception that took its place."""
        try:
            answer: Outcome | Exception = self.pipe.recv()
            return answer
        except (EOFError, OSError):
            self._process.join()
            return WorkerDiedError(f"the process died with exit code {self._process.exitcode}")
        finally:
            self.kill()

    def kill(self) -> None:
        self._process.kill()
        self._process.join()
        self.pipe.close()


def follow_parent(is_alive: Callable[[], bool] = lambda: True) -> None:
    """End this process soon after its parent ends, or `is_alive` turns false."""
    parent = os.getppid()

    def watch() -> None:
        while os.getppid() == parent and is_alive():
            time.sleep(0.5)
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()


def _answer(
    pipe: "Connection", function: Callable[..., object], arguments: tuple[object, ...]
) -> None:
    import multiprocess

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    # Under forkserver and on Windows, the system does not tell when the caller has ended.
    follow_parent(multiprocess.parent_process().is_alive)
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
    running: dict[Connection, tuple[Task, Child[Outcome]]] = {}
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
