"""What the sandbox costs: iterations kept, the gain of a second worker, and latency.

python examples/benchmarks/sandbox_overhead.py
"""

import statistics
import time

import igdoe
from igdoe.data.catalogue import taillard_times
from igdoe.operators.loading import DEFAULT
from sandbox import Sandbox


def seconds(function, *arguments, **options):
    started = time.perf_counter()
    function(*arguments, **options)
    return time.perf_counter() - started


with Sandbox(1) as one, Sandbox(2) as two:
    for size in [(100, 20), (200, 40)]:
        instance = igdoe.Instance(taillard_times(873654221, *size))
        inside = outside = 0
        for seed in (1, 2):
            options = {"algorithm": "ig-doe", "operators": DEFAULT, "time_limit": 1, "seed": seed}
            outside += igdoe.solve(instance, **options).iterations
            inside += one.solve(instance, **options).iterations
        print(f"{size}: a sandboxed run makes {inside / outside:.0%} of the plain iterations")

    operator = "def destroy(sequence, times, rng):\n    return rng.permutation(sequence)[:4]"
    options = {"instances": ["ta081"], "runs": 16, "max_iterations": 250}
    alone, together = (seconds(box.evaluate, operator, **options) for box in (one, two))
    print(f"two workers have {alone / together:.2f} times the throughput of one")

    instance = igdoe.load("ta081")
    options = {"algorithm": "ig-doe", "operators": DEFAULT, "max_iterations": 1, "seed": 1}
    added = [
        seconds(one.solve, instance, **options) - seconds(igdoe.solve, instance, **options)
        for _ in range(21)
    ]
    print(f"a warm pool adds {1000 * statistics.median(added):.1f} ms to a run")
