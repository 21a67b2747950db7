"""Check your own makespan, NEH and acceptance rule against igdoe."""

import math
import random

import igdoe


def my_makespan(times, sequence):
    free = [0] * len(times[0])
    for job in sequence:
        for machine, time in enumerate(times[job]):
            free[machine] = max(free[machine], free[machine - 1] if machine else 0) + time
    return free[-1]


def my_neh(times, longest_first=True):
    sequence = []
    for job in sorted(range(len(times)), key=lambda job: sum(times[job]), reverse=longest_first):
        options = [[*sequence[:k], job, *sequence[k:]] for k in range(len(sequence) + 1)]
        sequence = min(options, key=lambda option: my_makespan(times, option))
    return sequence


def my_annealing(times, steps):
    """Swap two jobs at random, and log every candidate with its decision."""
    rng = random.Random(1)
    temperature = 0.4 * sum(map(sum, times)) / (10 * len(times) * len(times[0]))
    current = my_neh(times)
    makespans, accepted = [my_makespan(times, current)], [True]
    for _ in range(steps):
        candidate = current.copy()
        a, b = rng.sample(range(len(times)), 2)
        candidate[a], candidate[b] = candidate[b], candidate[a]
        makespans.append(my_makespan(times, candidate))
        loss = makespans[-1] - my_makespan(times, current)
        accepted.append(loss <= 0 or rng.random() < math.exp(-loss / temperature))
        if accepted[-1]:
            current = candidate
    return makespans, accepted


print(igdoe.check_function(my_makespan), "cases agree with the reference")
print(igdoe.check_function(my_neh, "neh"), "cases are NEH's")

times = igdoe.load("ta001").times.tolist()
mine = my_neh(times)
print("\nOne sequence:")
print(igdoe.check("ta001", mine, my_makespan(times, mine), algorithm="neh", prove=True))

print("\nThe acceptance rule:")
print(igdoe.check_acceptance(times, *my_annealing(times, 3000)))

print("\nAnd this is what a bug looks like:")
print(igdoe.check("ta001", my_neh(times, longest_first=False), algorithm="neh"))
