"""Import time, reading time, small proofs, and how the time limit and memory hold at scale.

python examples/benchmarks/limits.py      (Linux: it reads peak memory in kilobytes)
"""

import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

import igdoe

IMPORT = """
import time, numpy
started = time.perf_counter()
import igdoe
print(time.perf_counter() - started)
"""
SOLVE = """
import re, time, numpy, igdoe
times = numpy.random.default_rng(1).integers(1, 100, ({jobs}, 60))
started = time.perf_counter()
result = igdoe.solve(times, {algorithm!r}, {seconds}, seed=1)
spent = time.perf_counter() - started
peak = int(re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1]) // 1024
above = result.makespan / result.lower_bound - 1
print(f"{{spent:.2f}} s, {{peak}} MB, {{above:.1%}} above the lower bound")
"""


def fresh(code):
    return subprocess.check_output([sys.executable, "-c", code], text=True).strip()


def times(jobs, machines=60):
    return np.random.default_rng(1).integers(1, 100, (jobs, machines))


print(f"import: {1000 * statistics.median(float(fresh(IMPORT)) for _ in range(5)):.0f} ms")

with tempfile.TemporaryDirectory() as folder:
    path = Path(folder, "times.csv")
    for jobs in (80, 800, 8000):  # the first pays for loading the readers
        np.savetxt(path, times(jobs), "%d", ",")
        started = time.perf_counter()
        igdoe.load(path)
        print(f"reading {jobs}x60: {time.perf_counter() - started:.3f} s")

results = [igdoe.solve(times(9, machines), seed=1) for machines in (2, 5, 10, 20, 60, 200)]
slowest = max(result.runtime for result in results)
print(f"9 jobs: {sum(r.optimal for r in results)} of 6 proven, the slowest in {slowest:.2f} s")

for algorithm, jobs, seconds in [
    ("ig-doe", 800, 2),
    ("ig-doe", 8000, 2),
    ("tuned", 8000, 0.1),
    ("tuned", 8000, 5),
]:
    print(f"{algorithm}, {jobs}x60, limit {seconds} s:", fresh(SOLVE.format(**vars())))
