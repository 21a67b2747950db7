"""What the sandbox costs: iterations kept, the gain of a second worker, and latency.

python examples/benchmarks/sandbox_overhead.py
"""

import statistics
import time
from itertools import product

import igdoe
from igdoe.operators.loading import SHIPPED
from sandbox import Sandbox


def seconds(function, *arguments, **options):
    started = time.perf_counter()
    function(*arguments, **options)
    return time.perf_counter() - started


with Sandbox(1) as one, Sandbox(2) as two:
    for name, size in product(SHIPPED, [(100, 20), (200, 40)]):
        instance = igdoe.generate(*size, seed=873654221)
        inside = outside = 0
        for seed in range(10):  # many short turns, since the machine's speed drifts
            options = {"algorithm": "ig-doe", "operators": name, "time_limit": 0.4, "seed": seed}
            outside += igdoe.solve(instance, **options).iterations
            inside += one.solve(instance, **options).iterations
        print(f"{name} {size}: the sandbox makes {inside / outside:.0%} of the plain iterations")

    operator = "def destroy(sequence, times, rng):\n    return rng.permutation(sequence)[:4]"
    options = {"instances": ["ta081"], "runs": 40, "max_iterations": 100}
    rounds = [[seconds(box.evaluate, operator, **options) for box in (one, two)] for _ in range(2)]
    alone, together = map(sum, zip(*rounds, strict=True))
    print(f"two workers have {alone / together:.2f} times the throughput of one")

    instance = igdoe.load("ta081")
    options = {"algorithm": "ig-doe", "operators": "table1", "max_iterations": 1, "seed": 1}
    added = [
        seconds(one.solve, instance, **options) - seconds(igdoe.solve, instance, **options)
        for _ in range(21)
    ]
    print(f"a warm pool adds {1000 * statistics.median(added):.1f} ms to a run")
