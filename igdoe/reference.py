"""The paper on plain lists, from the makespan to Algorithm 1. Read it with the paper open.

`times[job][machine]` is a processing time, and a sequence is a list of jobs counted from 0.
Nothing here is shared with the rest of igdoe, which is faster and visits the same solutions,
until it stops early because it has proven one optimal.
Nothing is checked either, and decimals round as floats do: give it whole numbers.

>>> times = [[6, 6, 2], [8, 3, 2], [6, 4, 5], [9, 9, 1]]
>>> neh(times), makespan(times, neh(times))
([0, 2, 3, 1], 35)
>>> makespan(times, ig_doe(times, [random_removal(2)], max_iterations=20, seed=1))
34
"""

import math
from collections.abc import Callable, Iterable, Sequence
from typing import Any

import numpy as np  # only for random numbers, and for the arrays that operators expect
from numpy.typing import NDArray

Times = Sequence[Sequence[float]] | NDArray[Any]
Jobs = Sequence[int] | NDArray[Any]
Operator = Callable[[NDArray[np.intp], NDArray[np.number], np.random.Generator], Iterable[int]]


def heads(times: Times, sequence: Jobs) -> list[list[float]]:
    """Equations 1 to 4. `heads[k][i]` is when the job at position k leaves machine i.

    A job starts on a machine when it has left the previous one and this machine is free.
    """
    table: list[list[float]] = []
    for k, job in enumerate(sequence):
        row: list[float] = []
        for i, time in enumerate(times[job]):
            job_arrives = row[i - 1] if i > 0 else 0
            machine_is_free = table[k - 1][i] if k > 0 else 0
            row.append(max(job_arrives, machine_is_free) + time)
        table.append(row)
    return table


def makespan(times: Times, sequence: Jobs) -> float:
    """Equation 5: when the last job leaves the last machine."""
    return heads(times, sequence)[-1][-1] if len(sequence) > 0 else 0


def tails(times: Times, sequence: Jobs) -> list[list[float]]:
    """`tails[k][i]` is the least time from the start of position k on machine i to the end.

    These are the heads of the same shop run backwards: last job first, last machine first.
    """
    backwards = heads([row[::-1] for row in times], sequence[::-1])
    return [row[::-1] for row in backwards[::-1]]


def insertion(times: Times, sequence: Jobs, job: int) -> list[float]:
    """The makespan with `job` at each position, by Taillard's acceleration.

    An insertion changes neither the heads before it nor the tails after it. So both are worked
    out once, and all positions together cost O(nm), not O(n²m).
    """
    no_job: list[float] = [0] * len(times[job])
    heads_before = [no_job, *heads(times, sequence)]
    tails_after = [*tails(times, sequence), no_job]
    makespans = []
    for head, tail in zip(heads_before, tails_after, strict=True):
        end: float = 0  # when `job` leaves machine i
        longest: float = 0  # the longest path through `job` to the end of the schedule
        for i, time in enumerate(times[job]):
            end = max(end, head[i]) + time
            longest = max(longest, end + tail[i])
        makespans.append(longest)
    return makespans


def insert_best(times: Times, sequence: Jobs, job: int) -> list[int]:
    """A new sequence with `job` at its best position: the earliest, if several are as good."""
    makespans = insertion(times, sequence, job)
    position = makespans.index(min(makespans))
    return [*sequence[:position], job, *sequence[position:]]


def neh(times: Times) -> list[int]:
    """Appendix B: insert the jobs one by one, longest first. Equal jobs keep their order."""
    sequence: list[int] = []
    for job in sorted(range(len(times)), key=lambda job: -sum(times[job])):
        sequence = insert_best(times, sequence, job)
    return sequence


def local_search(times: Times, sequence: Jobs) -> list[int]:
    """Appendix B: reinsert the first job that gains by it. That is one move at most.

    A job that cannot gain stays where it is, even if another position is as good.
    """
    to_beat = makespan(times, sequence)
    for job in sequence:
        others = [other for other in sequence if other != job]
        moved = insert_best(times, others, job)
        if makespan(times, moved) < to_beat:
            return moved
    return list(sequence)


def metropolis(
    candidate: float, current: float, temperature: float, rng: np.random.Generator
) -> bool:
    """Say whether to go on from the candidate, given the two makespans.

    A worse one has the chance exp(-loss / temperature). Only then is a random number drawn.
    """
    if candidate <= current:
        return True
    return temperature > 0 and rng.random() < math.exp((current - candidate) / temperature)


accept = metropolis  # Programs may call it by this name too.


def random_removal(d: int) -> Operator:
    """The operator of classical IG (appendix A): remove `d` jobs at random."""
    return lambda sequence, times, rng: rng.choice(sequence, min(d, len(sequence)), replace=False)


def ig_doe(
    times: Times,
    operators: Sequence[Operator],
    max_iterations: int,
    seed: int = 0,
    temperature_factor: float = 0.4,
    threshold: int | None = None,
    callback: Callable[[int, list[int]], object] | None = None,
    accept: str = "metropolis",
) -> list[int]:
    """Algorithm 1: the best sequence found. With `[random_removal(4)]`, this is classical IG.

    The comments give the numbers of that algorithm's lines. Its π is `current`, π' is `candidate`,
    π* is `best`, and cnt is `stagnation`. Its lines 22 to 24 only close the blocks.

    Args:
        operators: functions `destroy(sequence, times, rng)` that return the jobs to remove.
        temperature_factor: t of equation 6.
        threshold: τ, the iterations without a new best after which the next operator takes over.
        callback: after each iteration, gets its operator's index and the current sequence.
        accept: "metropolis" is line 13 as it is printed. "against-start" is the authors' code,
            which compares every candidate with the solution of line 4.
    """
    n, m = len(times), len(times[0])
    rng = np.random.default_rng(seed)
    temperature = temperature_factor * sum(map(sum, times)) / (n * m * 10)  # equation 6
    if threshold is None:
        threshold = max(1, math.floor(1000 / math.sqrt(n)))  # section V-A

    current = neh(times)  # line 3
    current = local_search(times, current)  # line 4
    start = current
    best = current  # line 5
    k = 0  # line 6
    stagnation = 0  # line 7
    for _ in range(max_iterations):  # line 8
        destroy = operators[k]  # line 9
        removed = [int(job) for job in destroy(np.array(current), np.array(times), rng)]  # line 10
        candidate = [job for job in current if job not in removed]
        for job in removed:  # line 11
            candidate = insert_best(times, candidate, job)
        candidate = local_search(times, candidate)  # line 12
        rival = {"metropolis": current, "against-start": start}[accept]
        if metropolis(makespan(times, candidate), makespan(times, rival), temperature, rng):
            current = candidate  # line 13
        if callback:
            callback(k, current)
        if makespan(times, current) < makespan(times, best):  # line 14
            best = current  # line 15
            stagnation = 0  # line 16
        else:  # line 17
            stagnation += 1  # line 18
            if stagnation >= threshold:  # line 19
                k = (k + 1) % len(operators)  # line 20: switch to the next operator
                stagnation = 0  # line 21
    return best  # line 25
