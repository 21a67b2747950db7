"""How long a search may go on."""

import math
import time

from igdoe.arguments import require_amount, require_count
from igdoe.errors import InputError

DEFAULT_SECONDS = 5.0
_CLOCKS = {"wall": time.perf_counter, "cpu": time.process_time}


class Budget:
    """A time limit, an iteration limit, or both. The clock starts when the budget is made.

    `seconds` and `iterations` are infinite where there is no such limit.
    """

    def __init__(self, seconds: float | None, iterations: int | None, clock: str = "wall") -> None:
        if clock not in _CLOCKS:
            raise InputError(f"clock must be 'wall' or 'cpu'; got {clock!r}")
        self.clock, self._now = clock, _CLOCKS[clock]
        self.restart()
        self.seconds = math.inf if seconds is None else require_amount("time_limit", seconds)
        self.iterations = (
            math.inf if iterations is None else require_count("max_iterations", iterations, 0)
        )

    def restart(self) -> None:
        self._start = self._now()

    def elapsed(self) -> float:
        return self._now() - self._start

    def seconds_left(self) -> float:
        return self.seconds - self.elapsed()
