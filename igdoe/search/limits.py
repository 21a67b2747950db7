"""The limits of each run in a benchmark, or in the evaluation of an operator.

Such runs are on instances of many sizes, so the paper gives each a time in proportion to n * m.
`Limits` states the rule for all of them, and a `Budget` is the clock of one run.
"""

import re
from dataclasses import dataclass
from functools import partial

from igdoe.arguments import require_amount, require_count
from igdoe.errors import InputError


@dataclass(frozen=True)
class Limits:
    """A limit on time, on iterations, or on both. A run ends at the first that it reaches.

    Attributes:
        ms_per_nm: milliseconds of CPU time per job and machine. With 30, an instance of
            20 jobs and 5 machines gets 3 seconds.
        time_limit: seconds of CPU time for an instance of any size, in place of `ms_per_nm`.
        max_iterations: the most iterations of a run.
    """

    ms_per_nm: float | None = None
    time_limit: float | None = None
    max_iterations: int | None = None

    def __post_init__(self) -> None:
        # The checks return Python's numbers for NumPy's. A frozen dataclass is set in this way.
        store = partial(object.__setattr__, self)
        if self.ms_per_nm is not None:
            store("ms_per_nm", require_amount("ms_per_nm", self.ms_per_nm))
        if self.time_limit is not None:
            store("time_limit", require_amount("time_limit", self.time_limit))
        if self.max_iterations is not None:
            store("max_iterations", require_count("max_iterations", self.max_iterations, 0))
        if self.ms_per_nm is not None and self.time_limit is not None:
            raise InputError("give the time in seconds or per n*m, not both")
        if self.ms_per_nm is None and self.time_limit is None and self.max_iterations is None:
            raise InputError("give a time or a number of iterations")

    def seconds(self, size: tuple[int, ...]) -> float | None:
        """Return the time limit, if there is one, for an instance of `size` (jobs, machines)."""
        if self.ms_per_nm is None:
            return self.time_limit
        return size[0] * size[1] * self.ms_per_nm / 1000

    @staticmethod
    def from_text(text: str) -> "Limits | None":
        """Read back what `str` gives, as a results file stores it. Other text gives None."""
        number = r"(\d+\.?\d*(?:e[-+]\d+)?)"
        found = re.fullmatch(
            rf"(?:n\*m\*{number} ms|{number} s)?(?: or )?(?:(\d+) iterations)?", text
        )
        if found is None or not any(found.groups()):
            return None
        ms_per_nm, seconds = (float(part) if part else None for part in found.groups()[:2])
        return Limits(ms_per_nm, seconds, int(found[3]) if found[3] else None)

    def __str__(self) -> str:
        """Describe the limits, as in "n*m*30 ms or 500 iterations"."""
        forms = ("n*m*{:.12g} ms", "{:.12g} s", "{} iterations")
        limits = zip(forms, (self.ms_per_nm, self.time_limit, self.max_iterations), strict=True)
        return " or ".join(form.format(value) for form, value in limits if value is not None)


def limits_or(
    default: Limits, ms_per_nm: float | None, time_limit: float | None, max_iterations: int | None
) -> Limits:
    """Return the limits that a user gave, or `default` if there are none."""
    if ms_per_nm is None and time_limit is None and max_iterations is None:
        return default
    return Limits(ms_per_nm, time_limit, max_iterations)


def cpu_hours(seconds: float) -> str:
    """Describe an amount of CPU time. The least is 0.01 hours, so that no work seems free."""
    hours = max(seconds / 3600, 0.01)
    return f"{hours:,.0f} CPU-hours" if hours >= 10 else f"{hours:.2f} CPU-hours"
