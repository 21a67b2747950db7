"""Check your own makespan function and your own NEH against igdoe."""

import igdoe


def my_makespan(times, sequence):
    free = [0] * len(times[0])
    for job in sequence:
        for machine, time in enumerate(times[job]):
            free[machine] = max(free[machine], free[machine - 1] if machine else 0) + time
    return free[-1]


def my_neh(times):
    sequence = []
    for job in sorted(range(len(times)), key=lambda job: -sum(times[job])):
        options = [[*sequence[:k], job, *sequence[k:]] for k in range(len(sequence) + 1)]
        sequence = min(options, key=lambda option: my_makespan(times, option))
    return sequence


print(igdoe.check_function(my_makespan), "cases agree with the reference")

instance = igdoe.load("ta001")
mine = my_neh(instance.times.tolist())
print(igdoe.check(instance, mine, claimed=my_makespan(instance.times.tolist(), mine)))
print("the same order as igdoe's NEH:", mine == igdoe.neh(instance))

try:  # and this is what a bug looks like
    igdoe.check_function(lambda times, sequence: my_makespan(times, sequence[::-1]))
except AssertionError as failure:
    print(failure)
