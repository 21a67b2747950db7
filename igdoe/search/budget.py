"""How long one search may go on: the termination criterion in line 8 of Algorithm 1."""

import math
import time

from igdoe.arguments import require_amount, require_count
from igdoe.errors import InputError

DEFAULT_SECONDS = 5.0  # for a search that is given no limit of any kind
_CLOCKS = {"wall": time.perf_counter, "cpu": time.process_time}


class Budget:
    """A time limit, an iteration limit, or both. The clock starts when the budget is made.

    Attributes:
        seconds, iterations: the limits. Each is infinite if it was not given.
        clock: "wall" counts real time, and "cpu" counts the CPU time of this process.
    """

    def __init__(self, seconds: float | None, iterations: int | None, clock: str = "wall") -> None:
        if clock not in _CLOCKS:
            raise InputError(f"clock must be 'wall' or 'cpu'; got {clock!r}")
        self.clock = clock
        self.restart()
        self.seconds = self.iterations = math.inf
        if seconds is not None:
            self.seconds = require_amount("time_limit", seconds)
        if iterations is not None:
            self.iterations = require_count("max_iterations", iterations, 0)

    def restart(self) -> None:
        """Count the seconds from now."""
        self._start = _CLOCKS[self.clock]()

    def elapsed(self) -> float:
        """Return the seconds since the start."""
        return _CLOCKS[self.clock]() - self._start

    def seconds_left(self) -> float:
        """Return the seconds until the time limit, which are negative once it has passed."""
        return self.seconds - self.elapsed()
