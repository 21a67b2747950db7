"""Plain loops, to read beside the paper's equations and to test faster code against.

`times[job][machine]` is a list of lists. Tables have one row per position of the sequence.
"""

from collections.abc import Sequence

Matrix = Sequence[Sequence[float]]


def heads(times: Matrix, sequence: Sequence[int]) -> list[list[float]]:
    """Equations 1 to 4: when the job at each position leaves each machine."""
    table: list[list[float]] = []
    for k, job in enumerate(sequence):
        row: list[float] = []
        for i, time in enumerate(times[job]):
            job_arrives = row[i - 1] if i > 0 else 0
            machine_free = table[k - 1][i] if k > 0 else 0
            row.append(max(job_arrives, machine_free) + time)
        table.append(row)
    return table


def tails(times: Matrix, sequence: Sequence[int]) -> list[list[float]]:
    """The time from the start of each operation to the end: heads with everything reversed."""
    mirrored = heads([row[::-1] for row in times], sequence[::-1])
    return [row[::-1] for row in mirrored[::-1]]


def makespan(times: Matrix, sequence: Sequence[int]) -> float:
    """Equation 5: when the last job leaves the last machine."""
    return heads(times, sequence)[-1][-1] if sequence else 0


def insertion_makespans(times: Matrix, sequence: Sequence[int], job: int) -> list[float]:
    """Taillard's acceleration: the makespan with `job` at each position, in O(nm) in all."""
    nothing: list[float] = [0] * len(times[job])
    before = [nothing, *heads(times, sequence)]
    after = [*tails(times, sequence), nothing]
    makespans = []
    for head, tail in zip(before, after, strict=True):
        end: float = 0
        longest: float = 0
        for i, time in enumerate(times[job]):
            end = max(end, head[i]) + time
            longest = max(longest, end + tail[i])
        makespans.append(longest)
    return makespans
