"""How much the default proves, and whether any proof or bound contradicts the published ones.

python examples/benchmarks/proofs.py      (some minutes; it needs `igdoe fetch vrf`; Linux)
"""

import resource
from multiprocessing import Pool
from statistics import fmean, median

import numpy as np

import igdoe
from igdoe.reading.instance_sets import as_instances


def solve(instance, algorithm="tuned", seconds=5, seed=1):
    result = igdoe.solve(instance, algorithm, seconds, seed=seed, clock="cpu")
    return result, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss // 1024


def taillard(pool, seed):
    narrow = [each for each in as_instances(["taillard"], None) if len(each.machines) <= 10]
    runs = pool.starmap(solve, [(each, "tuned", 5, seed) for each in narrow], 1)
    results = [result for result, _ in runs]
    unproven = [result.instance.name for result in results if not result.optimal]
    print(
        f"seed {seed}: {len(results) - len(unproven)} of {len(results)} proven, not {unproven}; "
        f"mean gap {fmean(result.gap for result in results):.4f} %; {max(mb for _, mb in runs)} MB"
    )


def small(pool, jobs, machines):
    tables = np.random.default_rng(2026).integers(1, 100, (40, jobs, machines))
    results = [result for result, _ in pool.map(solve, tables, 1)]
    seconds = [result.runtime for result in results]
    print(
        f"{jobs}x{machines}: {sum(result.optimal for result in results)} of {len(results)} proven, "
        f"{sum(each <= 2 for each in seconds)} within 2 s; "
        f"median {median(seconds):.2f} s, most {max(seconds):.2f} s"
    )


def published(pool, algorithm):
    instances = as_instances(["taillard", "vrf"], None)
    runs = pool.starmap(solve, [(each, algorithm, 0.5) for each in instances], 1)
    results = [result for result, _ in runs]
    wrong = [
        result.instance.name
        for result in results
        if result.lower_bound > result.instance.best_known
        or (result.optimal and result.makespan != result.instance.best_known)
    ]
    raised = sum(result.lower_bound > igdoe.lower_bound(result.instance) for result in results)
    print(
        f"{algorithm}, 0.5 s each: {sum(result.optimal for result in results)} of {len(results)} "
        f"proven, {raised} bounds raised; at odds with the table: {wrong}"
    )


if __name__ == "__main__":
    with Pool(2) as workers:
        for each_seed in (1, 2, 3):
            taillard(workers, each_seed)
        for size in [(12, 20), (12, 60), (15, 10), (15, 20)]:
            small(workers, *size)
        for name in ("tuned", "exact"):
            published(workers, name)
