"""The paper's statistics: Wilcoxon's signed ranks, least significant differences, stagnation."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from igdoe.errors import InputError
from igdoe.extras import import_extra
from igdoe.study.results import Results

PERCENTILES = (75, 80, 85, 90, 95, 99)


def signed_ranks(a: Sequence[float], b: Sequence[float]) -> tuple[float, float]:
    """R+, the sum of the ranks at which `a` is lower, and the two-sided p-value. Ties drop out."""
    stats = import_extra("scipy.stats", "stats")
    differences = np.round(np.subtract(b, a), 10)
    differences = differences[differences != 0]
    if not len(differences):
        return 0.0, 1.0
    ranks = stats.rankdata(np.abs(differences))
    return float(ranks[differences > 0].sum()), float(stats.wilcoxon(differences).pvalue)


def lsd_intervals(results: Results) -> tuple[dict[str, float], float]:
    """The mean RPD of each complete method, and the half-width of the 95 % intervals.

    The error comes from a two-way ANOVA with instances as blocks. Two means differ
    significantly where their intervals do not overlap.
    """
    stats = import_extra("scipy.stats", "stats")
    digests = list(results.instances)
    methods = [method for method in results.methods if results.complete(method, digests)]
    freedom = len(methods) * len(digests) * len(results.seeds) - len(methods) - len(digests) + 1
    if len(methods) < 2 or freedom < 1:
        raise InputError("LSD intervals need two methods with all their runs, and two runs each")
    rpd = np.array([[results.deviations(m, digest) for digest in digests] for m in methods])
    means, blocks = rpd.mean(axis=(1, 2)), rpd.mean(axis=(0, 2))
    residuals = rpd - means[:, None, None] - blocks[:, None] + rpd.mean()
    mean_square = (residuals**2).sum() / freedom
    least_difference = stats.t.ppf(0.975, freedom) * np.sqrt(2 * mean_square / rpd[0].size)
    return dict(zip(methods, means.tolist(), strict=True)), float(least_difference / 2)


def stagnation_percentiles(results: Results, method: str) -> dict[int, tuple[int, list[int]]]:
    """Appendix C. By number of jobs: how many stagnation periods, and their percentiles."""
    lengths: dict[int, list[int]] = {}
    for digest, about in results.instances.items():
        for row in results.finished(method, digest):
            points = sorted({0, *map(int, row.improved_at.split())})
            lengths.setdefault(about.jobs, []).extend(b - a for a, b in pairwise(points))
    return {
        jobs: (len(pool), np.percentile(pool, PERCENTILES, method="nearest").tolist())
        for jobs, pool in lengths.items()
        if pool
    }
