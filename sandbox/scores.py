"""Scores with their standard errors, and paired comparisons between them."""

import math
from dataclasses import asdict, dataclass, field
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from sandbox.isolation.messages import Fault


class Measurement(NamedTuple):
    """One run of a score. `rpd` is in per cent; `calls` are the candidate's own."""

    instance: str
    seed: int
    makespan: float
    rpd: float
    calls: int
    seconds: float | None  # of CPU time; a version 1 journal has none


@dataclass(frozen=True)
class Score:
    """How a candidate did. It is true if `valid` is, so `assert box.check(...)` can fail.

    Attributes:
        name: the candidate's.
        arpd: per cent above the reference; None if it is invalid, or was only checked.
        calls: of the candidate itself. At 0 the search never reached it, and `arpd` is the
            ensemble's own.
        fault: why it is invalid, if it is.
        output: the beginning of what it printed.
        runs: what `arpd` is the mean of, seed by seed. Each has `instance`, `seed`, `makespan`,
            `rpd`, `calls` and `seconds`.
    """

    name: str
    arpd: float | None = None
    calls: int = 0
    fault: Fault | None = None
    output: str = ""
    runs: tuple[Measurement, ...] = field(default=(), repr=False, compare=False)

    @property
    def valid(self) -> bool:
        """Whether the candidate ran without a fault."""
        return self.fault is None

    def __bool__(self) -> bool:
        return self.valid

    @property
    def standard_error(self) -> float | None:
        """Of `arpd`, from the spread between seeds on each instance. None with under two runs.

        With one seed it comes from the spread between instances, and so is too large.
        """
        if len(self.runs) < 2:
            return None
        seeds = len({run.seed for run in self.runs})
        rpd = np.reshape([run.rpd for run in self.runs], (seeds, -1))
        variance = rpd.var(axis=0, ddof=1).mean() if seeds > 1 else rpd.var(ddof=1)
        return math.sqrt(variance / rpd.size)

    def to_dict(self) -> dict[str, Any]:
        """The object that `scoe check --json` prints; after runs, also `standard_error`."""
        fault = asdict(self.fault) if self.fault else {"kind": None, "message": None}
        return {
            "name": self.name,
            "valid": self.valid,
            **fault,
            "arpd": self.arpd,
            "calls": self.calls,
            **({"standard_error": self.standard_error} if self.runs else {}),
        }


class Gain(NamedTuple):
    """A mean of paired differences in RPD, and half the width of its 95 % interval."""

    mean: float
    margin: float  # infinite for a single pair
    pairs: int

    @property
    def is_real(self) -> bool:
        return self.mean > self.margin

    @property
    def verdict(self) -> str:
        return "better" if self.is_real else "worse" if -self.mean > self.margin else "within noise"

    def __str__(self) -> str:
        return f"{self.mean:z.3f} ± {self.margin:.3f}" if self.pairs > 1 else f"{self.mean:z.3f}"


def gain(score: Score, over: Score) -> Gain:
    """How much lower `score` is, on the instances and seeds that both have run."""
    differences = [b.rpd - a.rpd for a, b in zip(score.runs, over.runs, strict=False)]
    pairs, margin = len(differences), math.inf
    if pairs > 1:
        margin = student_95(pairs - 1) * float(np.std(differences, ddof=1)) / math.sqrt(pairs)
    return Gain(float(np.mean(differences)), margin, pairs)


def with_error(score: Score) -> str:
    error = score.standard_error
    return f"{score.arpd:z.3f}" + ("" if error is None else f" (s.e. {error:.3f})")


@cache
def student_95(freedom: int) -> float:
    """The two-sided 95 % point of Student's t, without SciPy.

    With t = sqrt(freedom) * tan(a), the angle a has a density in cos(a) ** (freedom - 1).
    """
    angles = np.linspace(0, math.pi / 2, 20_001)
    density = np.cos((angles[1:] + angles[:-1]) / 2) ** (freedom - 1)
    angle = np.interp(0.95, density.cumsum() / density.sum(), angles[1:])
    return math.sqrt(freedom) * math.tan(angle)
