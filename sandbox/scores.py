"""What CoEval returns: scores with their standard errors, and paired comparisons."""

import math
from dataclasses import asdict, dataclass, field
from typing import Any, NamedTuple

import numpy as np

from igdoe.study.paired import Gain, paired_gain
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


def gain(score: Score, over: Score) -> Gain:
    """How much lower `score` is, on the instances and seeds that both have run."""
    return paired_gain([run.rpd for run in score.runs], [run.rpd for run in over.runs])


def with_error(score: Score) -> str:
    """The ARPD and its standard error, as text."""
    error = score.standard_error
    return f"{score.arpd:z.3f}" + ("" if error is None else f" (s.e. {error:.3f})")
