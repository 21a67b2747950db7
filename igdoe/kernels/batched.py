"""Taillard's insertion for many jobs of one sequence at once: the local search's kernel.

A batch has one lane for each job that may move. Two facts let NumPy work on all lanes together.

* Removing a job is the same as setting its times to zero. So every lane holds the same
  sequence, in which only the times of its own job are zero.
* Cell (position k, machine i) needs only cells of the anti-diagonal k + i - 1. Stored by
  diagonal, with the lanes last, a whole diagonal is one contiguous `maximum` and one `add`.
"""

import numpy as np

from igdoe.problem.times import Array

_TABLE_BYTES = 32 * 2**20
_MAX_LANES = 128


def narrowest_type(largest: int) -> np.dtype[np.generic]:
    """The smallest integer type that holds 0 to `largest`. Narrow types are faster."""
    for kind in (np.uint16, np.uint32, np.int64):
        if largest <= np.iinfo(kind).max:
            return np.dtype(kind)
    return np.dtype(object)


class BatchedKernel:
    """Evaluates removals and reinsertions on one instance. It keeps its buffers between calls."""

    def __init__(self, ticks: Array) -> None:
        self._ticks = ticks
        self._longest_job = int(ticks.sum(axis=1).max())
        self._tables: dict[tuple[int, int, np.dtype[np.generic]], _Table] = {}
        self._memory = np.empty(0, np.uint8)

    def _type(self, makespan: int) -> np.dtype[np.generic]:
        # A removal never lengthens the makespan; an insertion adds at most the job's total.
        return narrowest_type(makespan + self._longest_job)

    def lanes(self, makespan: int) -> int:
        """How many jobs a call should take at most; 0 where the times are too large to batch."""
        jobs, machines = self._ticks.shape
        kind = self._type(makespan)
        lane_bytes = (jobs + machines + 1) * (machines + 1) * 2 * kind.itemsize
        return 0 if kind.hasobject else min(_MAX_LANES, _TABLE_BYTES // lane_bytes)

    def reinsertions(self, sequence: Array, makespan: int, positions: Array) -> Array:
        """`result[gap, b]`: the makespan once the job at `positions[b]` has moved to `gap`.

        Gaps are those of the whole sequence, 0 to n; the two beside the job leave it in place.
        """
        kind = self._type(makespan)
        key = (len(sequence), len(positions), kind)
        if key not in self._tables:  # all tables share one buffer, as only one is in use at a time
            machines = self._ticks.shape[1]
            shape = (len(sequence) + machines + 1, machines + 1, 2, len(positions))
            size = int(np.prod(shape)) * kind.itemsize
            if size > len(self._memory) or len(self._tables) >= 16:
                self._tables.clear()
                self._memory = np.empty(max(size, len(self._memory)), np.uint8)
            self._tables[key] = _Table(self._memory[:size].view(kind).reshape(shape))
        return self._tables[key].evaluate(self._ticks[sequence].astype(kind), positions)


class _Table:
    """`cells[k + i, i, side, lane]` for job k and machine i, both counted from 1.

    For three jobs on two machines, each row below is a diagonal, and holds (job, machine):

        (1, 1)    .
        (2, 1)  (1, 2)
        (3, 1)  (2, 2)
          .     (3, 2)

    Side 0 becomes the heads and side 1 the heads of the reversed problem. Index 0 is a border
    of zeros. The views are made once, because making one costs about as much as using it.
    """

    def __init__(self, cells: Array) -> None:
        diagonals, rows, _, lanes = cells.shape
        machines, gaps = rows - 1, diagonals - rows + 1
        self.cells = cells
        # `skewed` holds one lane's times by diagonal. `unskewed` is the same memory, seen as
        # [position, machine, side], so that writing to it puts each time on its diagonal.
        self.skewed = np.zeros((diagonals, rows, 2), cells.dtype)
        by_diagonal, by_machine, by_side = self.skewed.strides
        self.unskewed = np.lib.stride_tricks.as_strided(
            self.skewed[2:, 1:],
            (gaps - 1, machines, 2),
            (by_diagonal, by_diagonal + by_machine, by_side),
        )
        # For each diagonal: the cells of the previous job, of the previous machine, and its own.
        flat, step = cells.reshape(diagonals, -1), 2 * lanes
        self.steps = [
            (flat[d - 1, step:], flat[d - 1, :-step], flat[d, step:]) for d in range(3, diagonals)
        ]
        # Seen as one opaque item, all the lanes of a cell are copied in one move.
        self.item = np.dtype((np.void, lanes * cells.itemsize))
        items = cells.view(self.item)[..., 0]
        self.heads = [items[i : i + gaps, i, 0] for i in range(1, rows)]
        self.tails = [items[i : i + gaps, i, 1][::-1] for i in range(machines, 0, -1)]

    def evaluate(self, p: Array, positions: Array) -> Array:
        """The makespans as `[gap, lane]`, where each lane moves the job at one of `positions`."""
        jobs, machines = p.shape
        maximum, add = np.maximum, np.add

        # Every lane gets the times `p[position, machine]`, with zeros for its own job.
        self.unskewed[..., 0], self.unskewed[..., 1] = p, p[::-1, ::-1]
        self.cells[...] = self.skewed[..., None]
        i, lane = np.arange(1, machines + 1)[:, None], np.arange(len(positions))
        self.cells[positions + 1 + i, i, 0, lane] = 0
        self.cells[jobs - positions + i, i, 1, lane] = 0

        # Equation 4, a diagonal at a time: the times become heads and tails.
        start = np.empty(machines * 2 * len(positions), p.dtype)
        for previous_job, previous_machine, diagonal in self.steps:
            maximum(previous_job, previous_machine, out=start)
            add(diagonal, start, diagonal)

        # As in `reference.insertion`, but for every gap and every lane at once.
        end, longest, scratch = np.zeros((3, jobs + 1, len(positions)), p.dtype)
        scratch_items = scratch.view(self.item)[:, 0]
        moved = np.ascontiguousarray(p[positions].T).view(self.item)
        for head, time, tail in zip(self.heads, moved, self.tails, strict=True):
            scratch_items[...] = head
            maximum(end, scratch, out=end)
            scratch_items[...] = time
            add(end, scratch, end)
            scratch_items[...] = tail
            add(scratch, end, scratch)
            maximum(longest, scratch, out=longest)
        return np.asarray(longest)
