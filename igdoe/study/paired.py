"""Paired comparisons, with their 95 % intervals. They need no SciPy.

Runs are random, so two methods can differ by luck. A comparison is *paired* if it subtracts runs
with the same instance and seed. That removes the differences between instances from the noise.
"""

import math
from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

import numpy as np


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


def paired_gain(ours: Sequence[float], theirs: Sequence[float]) -> Gain:
    """How much lower our deviations are. If one list is longer, its last entries are left out."""
    differences = [their - our for our, their in zip(ours, theirs, strict=False)]
    pairs, margin = len(differences), math.inf
    if pairs > 1:
        margin = student_95(pairs - 1) * float(np.std(differences, ddof=1)) / math.sqrt(pairs)
    return Gain(float(np.mean(differences)), margin, pairs)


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
