"""What CoEval returns: scores with their standard errors, and paired comparisons between them.

Runs are random, so two scores can differ by luck. A comparison is paired if it subtracts runs with
the same instance and seed. That removes the differences between instances from the noise.
"""

import math
from dataclasses import asdict, dataclass, field
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from sandbox.isolation.messages import Fault


class Measurement(NamedTuple):
    """One run. `rpd` is its deviation in per cent, and `calls` counts those of the candidate."""

    instance: str
    seed: int
    makespan: float
    rpd: float
    calls: int
    seconds: float | None  # This is CPU time. A journal of version 1 does not have it.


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
        """How far `arpd` is likely to move with other seeds. It needs at least two runs.

        It comes from the spread between the seeds on each instance. With one seed it comes from
        the spread between the instances, and so is too large.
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
        """Whether the whole interval lies above zero."""
        return self.mean > self.margin

    @property
    def verdict(self) -> str:
        """One of "better", "worse" and "within noise"."""
        if self.is_real:
            return "better"
        return "worse" if -self.mean > self.margin else "within noise"

    def __str__(self) -> str:
        return f"{self.mean:z.3f} ± {self.margin:.3f}" if self.pairs > 1 else f"{self.mean:z.3f}"


def gain(score: Score, over: Score) -> Gain:
    """How much lower `score` is, on the instances and seeds that both have run."""
    differences = [
        theirs.rpd - ours.rpd for ours, theirs in zip(score.runs, over.runs, strict=False)
    ]
    pairs, margin = len(differences), math.inf
    if pairs > 1:
        margin = student_95(pairs - 1) * float(np.std(differences, ddof=1)) / math.sqrt(pairs)
    return Gain(float(np.mean(differences)), margin, pairs)


def with_error(score: Score) -> str:
    """The ARPD and its standard error, as text."""
    error = score.standard_error
    return f"{score.arpd:z.3f}" + ("" if error is None else f" (s.e. {error:.3f})")


@cache
def student_95(freedom: int) -> float:
    """The two-sided 95 % point of Student's t, without SciPy.

    Write t as sqrt(freedom) * tan(a). The density of the angle a is then proportional to
    cos(a) ** (freedom - 1), on a finite range. So a sum over a fine grid finds the 95 % point.
    """
    angles = np.linspace(0, math.pi / 2, 20_001)
    density = np.cos((angles[1:] + angles[:-1]) / 2) ** (freedom - 1)
    angle = np.interp(0.95, density.cumsum() / density.sum(), angles[1:])
    return math.sqrt(freedom) * math.tan(angle)
