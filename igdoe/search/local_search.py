"""The paper's local search, and the scan of reinsertions that it rests on."""

from collections.abc import Iterator
from itertools import chain, repeat

import numpy as np

from igdoe.kernels import vectorised
from igdoe.problem.times import Array
from igdoe.search.construction import insert
from igdoe.search.run import Run, Solution

# A batch tries several jobs at once, each in a lane. Below this many,
# one job at a time is faster than a batch.
_FEWEST_LANES = 6


def one_move(run: Run, solution: Solution) -> Solution:
    """Appendix B: from the first position on, make the first reinsertion that is better."""
    return first_improvement(run, solution, np.arange(len(solution.sequence)))[0]


def first_improvement(run: Run, solution: Solution, positions: Array) -> tuple[Solution, int]:
    """Move the first job of `positions` that gains by it; also say how many were tried.

    Nothing changes before that job, so a block evaluated at once gives the same move as
    trying them one by one.
    """
    for start, makespans in scan(run, solution, positions):
        better = makespans.min(axis=0) < solution.makespan
        if better.any():
            lane = int(better.argmax())  # the first that is True
            gap = int(makespans[:, lane].argmin())
            moved = move(solution.sequence, positions[start + lane], gap)
            return Solution(moved, int(makespans[gap, lane])), start + lane + 1
    return solution, len(positions)


def scan(
    run: Run, solution: Solution, positions: Array, widths: tuple[int, ...] = (1, 16, 64)
) -> Iterator[tuple[int, Array]]:
    """Yield (offset, `makespans[gap, lane]`) for blocks of `positions` while there is time.

    A lane is one job of the block, and a gap is a place between two jobs that it could move to.
    Blocks start at `widths` and grow, because the caller often stops early.
    """
    sequence, makespan = solution
    most, start = run.kernel.lanes(makespan), 0
    for width in chain(widths, repeat(most)):  # after those, as wide as can be
        if start >= len(positions) or run.must_stop():
            return
        block = positions[start : start + min(width, most)]
        if len(block) >= _FEWEST_LANES:
            makespans = run.kernel.reinsertions(sequence, makespan, block)
        else:
            at = positions[start]
            column = vectorised.insertion_makespans(
                run.ticks, np.delete(sequence, at), sequence[at]
            )
            # As in a batch, the gaps on both sides of the job leave it in place.
            makespans = np.concatenate([column[: at + 1], column[at:]])[:, None]
        yield start, makespans
        start += makespans.shape[1]


def move(sequence: Array, position: int, gap: int) -> Array:
    """Move the job at `position` into `gap`, counted with the job still in place."""
    new_position = gap - 1 if gap > position else gap
    return insert(np.delete(sequence, position), new_position, sequence[position])
