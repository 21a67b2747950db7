"""Comparisons that one seed cannot decide: paired runs, with a 95 % interval. Needs gcc and SciPy.

python examples/benchmarks/close_calls.py      (five minutes; it needs `igdoe fetch industrial`)
"""

from pathlib import Path

import numpy as np
from scipy import stats

import igdoe

C = f"{Path(__file__).with_name('c_baseline.py')}:solve"


def report(what, ours, theirs):
    ahead = 100 * (1 - np.array(ours) / np.array(theirs))
    margin = stats.t.ppf(0.975, len(ahead) - 1) * stats.sem(ahead)
    print(f"{what}: {ahead.mean():.2f} ± {margin:.2f} % ahead, {len(ahead)} pairs", flush=True)


def against_c(what, instances, **budget):
    rows = igdoe.bench(instances, {"tuned": "tuned", "C": C}, **budget)
    ours, theirs = ([r["makespan"] for r in rows if r["algorithm"] == a] for a in ("tuned", "C"))
    report(what, ours, theirs)


if __name__ == "__main__":
    rng = np.random.default_rng(2026)
    for name in ("80_20_1", "80_20_2", "100_20_1", "100_40_1"):
        against_c(name, [f"RealPFSP_{name}"], seeds=10)

    tables = [rng.integers(1, 100, size) for size in [(50, 20), (100, 20), (200, 40)] * 8]
    one, two = (
        [igdoe.solve(table, time_limit=2, seed=1, workers=count).makespan for table in tables]
        for count in (1, 2)
    )
    report("two workers against one, 2 s", two, one)
