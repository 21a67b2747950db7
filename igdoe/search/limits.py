"""The budget of each run in a benchmark or an evaluation."""

from dataclasses import dataclass

from igdoe.arguments import require_amount, require_count
from igdoe.errors import InputError


@dataclass(frozen=True)
class Limits:
    """Milliseconds of CPU time per job and machine, plain CPU seconds, and iterations."""

    ms_per_nm: float | None = None
    time_limit: float | None = None
    max_iterations: int | None = None

    def __post_init__(self) -> None:
        for name in ("ms_per_nm", "time_limit"):
            if getattr(self, name) is not None:
                require_amount(name, getattr(self, name))
        if self.max_iterations is not None:
            require_count("max_iterations", self.max_iterations, 0)
        if self.ms_per_nm is not None and self.time_limit is not None:
            raise InputError("give the time in seconds or per n*m, not both")
        if not str(self):
            raise InputError("give a time or a number of iterations")

    def seconds(self, size: tuple[int, ...]) -> float | None:
        """For an instance of `size`, which is (jobs, machines)."""
        return (
            self.time_limit if self.ms_per_nm is None else size[0] * size[1] * self.ms_per_nm / 1000
        )

    def __str__(self) -> str:
        forms = {
            "n*m*{:.12g} ms": self.ms_per_nm,
            "{:.12g} s": self.time_limit,
            "{} iterations": self.max_iterations,
        }
        return " or ".join(form.format(value) for form, value in forms.items() if value is not None)


def limits_or(
    default: Limits, ms_per_nm: float | None, time_limit: float | None, max_iterations: int | None
) -> Limits:
    """The limits that a user gave, or `default` if there are none."""
    if ms_per_nm is None and time_limit is None and max_iterations is None:
        return default
    return Limits(ms_per_nm, time_limit, max_iterations)


def cpu_hours(seconds: float) -> str:
    hours = seconds / 3600
    return f"{hours:,.0f} CPU-hours" if hours >= 10 else f"{max(hours, 0.01):.2f} CPU-hours"
