"""Taillard's insertion in many different sequences at once: the kernel of `tuned/annealing.py`.

Each sequence has a lane, and the lanes are the last axis of every array. As in `batched.py`,
the cells (position k, machine i) are visited by anti-diagonals, on which k + i is constant.
One NumPy call then covers a whole diagonal in all lanes.
"""

import numpy as np

from igdoe.problem.times import Array


class LockstepKernel:
    """Evaluates insertions in an even number of lanes. Every makespan must fit in 16 bits."""

    def __init__(self, times: Array, lanes: int) -> None:
        jobs, machines = times.shape
        self._by_machine = np.ascontiguousarray(times.T, np.uint16)
        # Looking times up is the slowest step, so we look up two lanes at once. The entry
        # [machine, a * jobs + b] has the 16-bit times of the jobs a and b in one 32-bit number.
        first, second = np.divmod(np.arange(jobs * jobs), jobs)
        both = self._by_machine.take(np.stack([first, second], axis=1), axis=1)
        self._pair_times = both.reshape(machines, -1).view(np.uint32)

        # These two are [k + i, k, lane]. Position k and machine i count from 1; the rest stays 0.
        cells, tails = np.zeros((2, jobs + machines + 2, jobs + 2, lanes), np.uint16)
        # These are [k, lane]. Each holds the values of the diagonal that was visited last.
        self._current = np.zeros((4, jobs + 1, lanes), np.uint16)
        heads, ends, self._longest, scratch = self._current
        self._new_job = np.zeros((machines, lanes), np.uint16)  # from the last machine to the first

        # The views are made once, because making one costs about as much as using it.
        flat = cells.reshape(-1, lanes).view(np.uint32)
        self._machine_cells = [
            flat[(i + 1) * (jobs + 2) + 1 :: jobs + 3][: jobs - 1] for i in range(1, machines + 1)
        ]
        self._backward, self._forward = [], []
        for d in range(2, jobs + machines + 1):
            low, high = max(1, d - machines), min(jobs, d - 1) + 1
            k, before, after = slice(low, high), slice(low - 1, high - 1), slice(low + 1, high + 1)
            new_time = self._new_job[machines - d + low : machines - d + high]
            self._backward.append((tails[d, k], tails[d + 1, k], tails[d + 1, after], cells[d, k]))
            of_the_sequence = (heads[k], heads[before], cells[d, k], tails[d, k])
            of_the_new_job = (ends[k], new_time, self._longest[k], scratch[k])
            self._forward.append(of_the_sequence + of_the_new_job)

    def insertions(self, sequences: Array, new_jobs: Array) -> Array:
        """`result[position, lane]`: the makespan with the lane's new job at that position.

        `sequences[position, lane]` holds all the other jobs. The next call overwrites the result.
        """
        maximum, add = np.maximum, np.add
        pairs = sequences[:, ::2].astype(np.intp) * (len(sequences) + 1) + sequences[:, 1::2]
        for cells, pair_times in zip(self._machine_cells, self._pair_times, strict=True):
            cells[...] = pair_times.take(pairs, mode="clip")
        self._new_job[::-1] = self._by_machine.take(new_jobs, axis=1)

        for tail, next_machine, next_job, time in reversed(self._backward):
            maximum(next_machine, next_job, out=tail)
            add(tail, time, tail)

        self._current.fill(0)
        for head, previous_job, time, tail, end, new_time, longest, scratch in self._forward:
            # As in `reference.insertion`: the new job's end, plus the tail of the job behind it.
            maximum(end, previous_job, out=end)
            add(end, new_time, end)
            add(end, tail, scratch)
            maximum(longest, scratch, out=longest)
            # Equation 4. Until now, `head` held the head on the previous machine.
            maximum(head, previous_job, out=scratch)
            add(scratch, time, head)
        return np.asarray(self._longest[1:])
