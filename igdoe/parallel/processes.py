"""Running trusted functions on this machine, each in a process of its own.

A process has its own CPU clock and its own global random generators, which threads would share.
`multiprocess` is imported only inside functions, so that `import igdoe` does not load it.
"""

import os
import signal
import threading
import time
from collections import deque
from collections.abc import Callable, Generator, Sequence
from contextlib import closing
from typing import TYPE_CHECKING, Generic, TypeVar

from igdoe.errors import InputError

if TYPE_CHECKING:
    from multiprocessing.connection import Connection

Task = TypeVar("Task")  # the argument of the function that is run
Outcome = TypeVar("Outcome")  # what that function returns


class WorkerDiedError(RuntimeError):
    """A process ended without an answer."""


class NoProcessError(InputError):
    """The system starts no process. Python in a browser cannot, and a full system will not."""


def cores() -> int:
    """The number of cores that this process may use."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


class Child(Generic[Outcome]):
    """A call of `function(*arguments)` in a new process, which starts at once.

    The process ignores Ctrl-C, which is for the parent to handle, and ends when its parent does.
    Where processes are not forked, as on Windows and macOS, the call is pickled and sent to it.
    """

    def __init__(self, function: Callable[..., Outcome], *arguments: object) -> None:
        from pickle import PicklingError

        try:
            import multiprocess

            self.pipe, sender = multiprocess.Pipe(duplex=False)
            self._process = multiprocess.Process(target=_answer, args=(sender, function, arguments))
            with closing(sender):
                self._process.start()
        except (OSError, ImportError) as error:
            raise NoProcessError(f"cannot start another process here: {error}") from None
        except (PicklingError, TypeError, AttributeError) as error:
            raise InputError(
                f"your function cannot be sent to another process ({error}); "
                "put it in a file and give the file's path"
            ) from None

    def outcome(self) -> Outcome | Exception:
        """Wait for the call to end. Return its value, or the exception that it raised."""
        try:
            answer: Outcome | Exception = self.pipe.recv()
            return answer
        except (EOFError, OSError):
            self._process.join()
            return WorkerDiedError(f"the process died with exit code {self._process.exitcode}")
        finally:
            self.kill()

    def kill(self) -> None:
        """End the process if it still runs, and free its resources."""
        self._process.kill()
        self._process.join()
        self.pipe.close()


def last_line(error_output: bytes) -> str:
    """The last line that a process wrote to its error stream, where Python names the exception."""
    return error_output.decode(errors="replace").strip().rpartition("\n")[2]


def follow_parent(is_alive: Callable[[], bool] = lambda: True) -> None:
    """Start a thread that ends this process soon after its parent ends or `is_alive` is false."""
    parent = os.getppid()

    def watch() -> None:
        while os.getppid() == parent and is_alive():
            time.sleep(0.5)
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()


def _answer(
    pipe: "Connection", function: Callable[..., object], arguments: tuple[object, ...]
) -> None:
    """The main function of a `Child`: make the call, and send its outcome to the parent."""
    import multiprocess

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    # Under the start method forkserver and on Windows, `os.getppid` does not change when the
    # caller ends. So we also ask `multiprocess`.
    follow_parent(multiprocess.parent_process().is_alive)
    try:
        pipe.send(function(*arguments))
    except Exception as error:
        pipe.send(error)


def run_locally(
    function: Callable[[Task], Outcome], tasks: Sequence[Task], workers: int
) -> Generator[tuple[Task, Outcome | Exception], None, None]:
    """Call `function` on each task, `workers` at a time. Yield each task with its outcome.

    Tasks start in the given order, and are yielded as they end. Closing the generator kills the
    processes that still run. Where no process can be started, the tasks run in this one.
    """
    waiting = deque(tasks)
    running: dict[Connection, tuple[Task, Child[Outcome]]] = {}
    try:
        while waiting or running:
            while waiting and len(running) < workers:
                task = waiting.popleft()
                try:
                    child = Child(function, task)
                except NoProcessError:
                    yield task, call_here(function, task)
                else:
                    running[child.pipe] = task, child
            for pipe in _ready(list(running)):
                task, child = running.pop(pipe)
                yield task, child.outcome()
    finally:
        for _, child in running.values():
            child.kill()


def _ready(pipes: list["Connection"]) -> list["Connection"]:
    """Wait until some of these pipes have an answer, and return those."""
    if not pipes:
        return []
    from multiprocess.connection import wait

    return list(wait(pipes))


def call_here(function: Callable[[Task], Outcome], task: Task) -> Outcome | Exception:
    """Make the call in this process. Return its value, or the exception that it raised."""
    try:
        return function(task)
    except Exception as error:
        return error
