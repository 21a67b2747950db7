"""The paper's local search: lines 4 and 12 of Algorithm 1, and appendix B.

A *reinsertion* takes one job out of the sequence and puts it into another gap. The local search
tries the jobs in turn, and makes the first reinsertion that lowers the makespan.

NumPy is much faster when it tries many jobs in one call. Such a call is a *batch*, and each of its
jobs has a *lane*, which is a column of the result. `scan` hides this from the searches.
"""

from collections.abc import Iterator
from itertools import chain, repeat

import numpy as np

from igdoe.kernels import vectorised
from igdoe.problem.times import Array
from igdoe.search.construction import insert
from igdoe.search.run import Run, Solution

_FEWEST_LANES = 6  # for fewer jobs than this, one job at a time is faster than a batch


def one_move(run: Run, solution: Solution) -> Solution:
    """Appendix B: from the first position on, make the first reinsertion that is better."""
    return first_improvement(run, solution, np.arange(len(solution.sequence)))[0]


def first_improvement(run: Run, solution: Solution, positions: Array) -> tuple[Solution, int]:
    """Try the jobs at `positions` in turn, and move the first that gains to its best gap.

    Return the solution, which is unchanged if no job gains, and the number of jobs tried.
    Nothing changes before that move, so a batch finds the same move as trying jobs one by one.
    """
    for start, makespans in scan(run, solution, positions):
        gains = makespans.min(axis=0) < solution.makespan  # for each lane, True or False
        if gains.any():
            lane = int(gains.argmax())  # the first that is True
            gap = int(makespans[:, lane].argmin())
            moved = move(solution.sequence, positions[start + lane], gap)
            run.scans += start + lane + 1  # Plain loops would not have tried the later lanes.
            return Solution(moved, int(makespans[gap, lane])), start + lane + 1
    run.scans += len(positions)
    return solution, len(positions)


def scan(
    run: Run, solution: Solution, positions: Array, widths: tuple[int, ...] = (1, 16, 64)
) -> Iterator[tuple[int, Array]]:
    """Evaluate all reinsertions of the jobs at `positions`, batch by batch, while there is time.

    Each batch is yielded as `(start, makespans)`. `makespans[gap, lane]` is the makespan once the
    job at `positions[start + lane]` has moved to `gap`. Gaps are counted with the job still in
    place, so the gaps on both sides of it leave the sequence as it is.

    The first batches have `widths` lanes, and the later ones as many as the kernel takes. They
    start small because the caller often stops early.
    """
    sequence, makespan = solution
    most_lanes = run.kernel.lanes(makespan)
    start = 0
    for width in chain(widths, repeat(most_lanes)):
        if start >= len(positions) or run.must_stop():
            return
        batch = positions[start : start + min(width, most_lanes)]
        if len(batch) >= _FEWEST_LANES:
            makespans = run.kernel.reinsertions(sequence, makespan, batch)
        else:
            position = positions[start]
            others = np.delete(sequence, position)
            column = vectorised.insertion_makespans(run.ticks, others, sequence[position])
            # Without the job, the gaps on both sides of it are one gap. Repeat that entry.
            makespans = np.concatenate([column[: position + 1], column[position:]])[:, None]
        yield start, makespans
        start += makespans.shape[1]


def move(sequence: Array, position: int, gap: int) -> Array:
    """Move the job at `position` into `gap`, which is counted with the job still in place.

    For example, moving position 0 of [7, 8, 9] into gap 2 gives [8, 7, 9].
    """
    new_position = gap - 1 if gap > position else gap
    return insert(np.delete(sequence, position), new_position, sequence[position])
