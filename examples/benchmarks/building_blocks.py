"""Time `igdoe.makespan` beside plain loops, for one sequence and for a population.

python examples/benchmarks/building_blocks.py
"""

import statistics
import timeit

import numpy as np

import igdoe


def plain_makespan(times, sequence):
    """What people usually write. `times` is a list of lists."""
    ends = [0] * len(times[0])
    for job in sequence:
        ends[0] += times[job][0]
        for i in range(1, len(ends)):
            ends[i] = max(ends[i], ends[i - 1]) + times[job][i]
    return ends[-1]


def compare(what, ours, plain, calls):
    """They take turns, so that a slow spell of the machine meets both."""
    rounds = [[timeit.timeit(f, number=calls) / calls for f in (ours, plain)] for _ in range(9)]
    our_time, plain_time = map(statistics.median, zip(*rounds, strict=True))
    times = f"{1e6 * our_time:,.1f} against {1e6 * plain_time:,.1f} microseconds"
    print(f"{what}: {times}, so {plain_time / our_time:.1f} times as fast")


rng = np.random.default_rng(0)
small, large = igdoe.generate(20, 5, rng), igdoe.generate(50, 20, rng)
one = rng.permutation(20).tolist()
many = np.array([rng.permutation(50) for _ in range(1000)])
small_lists, large_lists, many_lists = small.times.tolist(), large.times.tolist(), many.tolist()
compare(
    "One sequence of 20x5",
    lambda: igdoe.makespan(small, one),
    lambda: plain_makespan(small_lists, one),
    2000,
)
compare(
    "1,000 sequences of 50x20",
    lambda: igdoe.makespan(large, many),
    lambda: [plain_makespan(large_lists, sequence) for sequence in many_lists],
    2,
)
