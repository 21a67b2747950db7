"""Write a destruction operator, and let IG-DOE switch between it and the shipped ones."""

import numpy as np

import igdoe


def longest_waits(sequence, times, rng):
    """Removes three of the jobs that spend longest in the line without being worked on."""
    ends = igdoe.heads(times, sequence)
    waits = ends[:, -1] - ends[:, 0] - times[sequence, 1:].sum(axis=1)
    return sequence[np.argsort(-waits * rng.random(len(sequence)))[:3]]


result = igdoe.solve(
    "ta051", "ig-doe", max_iterations=600, seed=1, operators=[longest_waits, "table1"], threshold=30
)
print(result.makespan)
for count in result.operator_counts:
    print(f"{count.name}: {count.calls} calls, {count.improvements} improvements")
