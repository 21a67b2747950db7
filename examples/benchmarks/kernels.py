"""Time the insertion kernels beside scalar C, and the operators beside their reinsertions.

python examples/benchmarks/kernels.py
"""

import statistics
import time

import numpy as np
from c_baseline import run_c

from igdoe import reference
from igdoe.benchmarks.taillard import taillard_times
from igdoe.display.tables import Table
from igdoe.kernels import vectorised
from igdoe.kernels.batched import BatchedKernel
from igdoe.operators.loading import SHIPPED, load_operators
from igdoe.solving import solve

SIZES = [(100, 20), (300, 40), (800, 60)]
ROUNDS, SECONDS = 3, 0.15


def microseconds(function, seconds=SECONDS):
    function()
    calls, started = 0, time.process_time()
    while (spent := time.process_time() - started) < seconds:
        function()
        calls += 1
    return 1e6 * spent / calls


def measure(jobs, machines):
    times = np.ascontiguousarray(taillard_times(873654221, jobs, machines))
    start = solve(times, "neh")
    order, kernel, rng = np.array(start.sequence), BatchedKernel(times), np.random.default_rng(0)
    lists = times.tolist(), start.sequence[1:], start.sequence[0]
    blocks = np.array_split(np.arange(jobs), -(-jobs // kernel.lanes(start.makespan)))

    def every_job():
        return [kernel.reinsertions(order, start.makespan, block).argmin(0) for block in blocks]

    rounds = [
        (
            microseconds(lambda: reference.insertion(*lists)),
            microseconds(lambda: vectorised.insertion_makespans(times, order[1:], order[0])),
            microseconds(every_job) / jobs,
            float(run_c("insert", times, SECONDS, 1)[0]),
        )
        for _ in range(ROUNDS)
    ]
    plain, single, batched, c = map(statistics.median, zip(*rounds, strict=True))

    def share(operator):
        removed = statistics.fmean(len(operator.function(order, times, rng)) for _ in range(50))
        return microseconds(lambda: operator.split(order, times, rng), 0.05) / (removed * single)

    costliest = max(share(operator) for name in SHIPPED for operator in load_operators(name))
    return [f"{jobs}x{machines}", round(plain), round(single), batched, c, batched / c, costliest]


header = ["size", "plain loops", "one at a time", "batched", "C", "batched / C", "operator share"]
print(Table("Microseconds per insertion", header, [measure(*size) for size in SIZES]).render())
