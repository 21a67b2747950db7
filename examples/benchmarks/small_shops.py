"""The default solver on up to 60 jobs, with its default 5 s. It uses one core.

python examples/benchmarks/small_shops.py vrf    (ten minutes; it needs `igdoe fetch vrf`; Linux)
python examples/benchmarks/small_shops.py c      (ten minutes; it needs gcc)
"""

import resource
import sys
from itertools import product
from statistics import fmean

import c_baseline
import numpy as np

import igdoe

SECONDS = 5


def solve(instance):
    return igdoe.solve(instance, time_limit=SECONDS, seed=1, clock="cpu")


def summary(results):
    """The mean gap, how many reach the best known, and how many are proven."""
    gaps = [result.gap for result in results]
    proven = sum(result.optimal for result in results)
    return f"{fmean(gaps):.3f}, {sum(gap <= 0 for gap in gaps)}, {proven}"


def vrf():
    everything = []
    for jobs, machines in product(range(10, 70, 10), (5, 10, 15, 20)):
        results = [solve(f"VFR{jobs}_{machines}_{k}") for k in range(1, 11)]
        makespans = [result.makespan for result in results]
        print(f"{jobs}x{machines}: {summary(results)}; makespans {makespans}", flush=True)
        everything += results
    wrong = [
        each.instance.name for each in everything if each.lower_bound > each.instance.best_known
    ]
    megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss // 1024
    print(f"all: {summary(everything)}; {megabytes} MB; bounds above the best known: {wrong}")


def against_c():
    rng, leads = np.random.default_rng(2026), []
    for size, _ in product(product((20, 25, 30), (15, 20)), range(10)):
        times = rng.integers(1, 100, size)
        theirs = igdoe.makespan(times, c_baseline.solve(times, SECONDS, 1).sequence)
        leads.append(theirs - solve(times).makespan)
    ahead, behind = sum(lead > 0 for lead in leads), sum(lead < 0 for lead in leads)
    print(f"of {len(leads)} instances, tuned is ahead of C on {ahead}, and behind on {behind}")


if __name__ == "__main__":
    {"vrf": vrf, "c": against_c}[sys.argv[1]]()
