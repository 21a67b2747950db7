"""The paper's statistics: Wilcoxon's test, least significant differences, and stagnation.

`results.py` defines the RPD. The first two need SciPy, which is the `stats` extra.
"""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from igdoe.errors import InputError
from igdoe.extras import import_extra
from igdoe.study.results import Results

PERCENTILES = (75, 80, 85, 90, 95, 99)  # those of Appendix C


def signed_ranks(a: Sequence[float], b: Sequence[float]) -> tuple[float, float]:
    """Wilcoxon's signed-rank test on the pairs of `a` and `b`, as in Table III.

    Pairs that tie are dropped, and the rest are ranked by the size of their difference.

    Returns:
        R+, which is the sum of the ranks of the pairs where `a` is lower, and the two-sided
        p-value.
    """
    stats = import_extra("scipy.stats", "stats")
    differences = np.round(np.subtract(b, a), 10)  # a rounding error must not break a tie
    differences = differences[differences != 0]
    if not len(differences):
        return 0.0, 1.0
    ranks = stats.rankdata(np.abs(differences))
    return float(ranks[differences > 0].sum()), float(stats.wilcoxon(differences).pvalue)


def lsd_intervals(results: Results) -> tuple[dict[str, float], float]:
    """The mean RPD of each complete method, and the half-width of the 95 % LSD intervals.

    Fisher's least significant difference (LSD) is the smallest difference between two means that
    a t-test calls significant. Each interval is that wide, so two means differ significantly
    where their intervals do not overlap (Section V-E). The variance comes from a two-way ANOVA,
    in which an RPD is a method's effect, plus an instance's effect, plus an error.
    """
    stats = import_extra("scipy.stats", "stats")
    methods = results.complete_methods()
    digests = list(results.instances)
    runs_per_method = len(digests) * len(results.seeds)
    degrees_of_freedom = len(methods) * runs_per_method - len(methods) - len(digests) + 1
    if len(methods) < 2 or degrees_of_freedom < 1:
        raise InputError("LSD intervals need two methods with all their runs, and two runs each")
    # rpd[method, instance, seed]
    rpd = np.array([[results.deviations(method, [d]) for d in digests] for method in methods])
    method_means = rpd.mean(axis=(1, 2))
    instance_means = rpd.mean(axis=(0, 2))
    errors = rpd - method_means[:, None, None] - instance_means[:, None] + rpd.mean()
    variance = (errors**2).sum() / degrees_of_freedom
    lsd = stats.t.ppf(0.975, degrees_of_freedom) * np.sqrt(2 * variance / runs_per_method)
    return dict(zip(methods, method_means.tolist(), strict=True)), float(lsd / 2)


def stagnation_percentiles(results: Results, method: str) -> dict[int, tuple[int, list[int]]]:
    """For each number of jobs: how many stagnation periods there were, and their `PERCENTILES`.

    A stagnation period is the number of iterations from one improvement of the best makespan to
    the next. The start, at iteration 0, counts as an improvement. As in Appendix C, the periods
    of all runs with the same number of jobs are pooled.
    """
    periods: dict[int, list[int]] = {}
    for row in results.finished(method, results.instances):
        improvements = sorted({0, *map(int, row.improved_at.split())})
        for earlier, later in pairwise(improvements):
            periods.setdefault(row.jobs, []).append(later - earlier)
    return {
        jobs: (len(pool), np.percentile(pool, PERCENTILES, method="nearest").tolist())
        for jobs, pool in periods.items()
    }
