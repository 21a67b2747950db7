"""Common mistakes in a makespan, an insertion, NEH and a local search.

Each `..._causes` function takes a wrong answer, and yields the mistakes that would give exactly
that answer. A mistake can fit by chance, above all in a small shop, so it is only a likely cause.
"""

from collections.abc import Callable, Iterable, Iterator
from functools import partial

import numpy as np

from igdoe import reference
from igdoe.kernels.vectorised import insertion_makespans
from igdoe.problem.times import Array, to_ticks
from igdoe.steps import heads, makespan
from igdoe.validation.neh import Positions, Replay, best_positions, from_third_job, tied_groups
from igdoe.validation.rounding import is_same, rounding_in

_REVERSED = "the order of the jobs, or of the machines, is reversed"
_TRANSPOSED = "the matrix is transposed: jobs and machines are mixed up"
_INVERTED = "the list gives each job's position, not each position's job"
_SHIFTED = "0-based and 1-based job numbers are mixed up"
_LAST_MACHINE = "the last machine is left out"
_CUT = "decimal times are cut to integers"
_NEVER_FIRST = "the first position is never tried"
_NEVER_LAST = "the last position is never tried"
_WORST = "the position with the highest makespan is taken"
_ONE_LATE = "the position is one later than the best"
_ONE_EARLY = "the position is one earlier than the best"


def in_words(causes: Iterable[str]) -> str | None:
    """Up to three different causes in one line, or None if there are none."""
    return "; or ".join(list(dict.fromkeys(causes))[:3]) or None


def makespan_causes(times: Array, order: Array, claimed: float, tolerance: float) -> Iterator[str]:
    """The mistakes that would give the claimed makespan."""
    for mistake, value in _wrong_makespans(times, order):
        if is_same(claimed, value, tolerance):
            yield mistake
    rounding = rounding_in(np.float32, times)
    if times.dtype.kind == "f" and is_same(claimed, makespan(times, order), rounding):
        yield "it is rounded, by 32-bit floats or by printing too few digits"


def _wrong_makespans(times: Array, order: Array) -> Iterator[tuple[str, float]]:
    n, m = times.shape
    yield _REVERSED, makespan(times, order[::-1])
    for turned in _transposed(times):
        yield _TRANSPOSED, makespan(turned, order)
    yield _INVERTED, makespan(times, order.argsort())
    yield (
        "the sequence is ignored: that is the file's own order",
        makespan(times, range(len(order))),
    )
    for shift in (1, -1):
        yield _SHIFTED, makespan(times, (order + shift) % n)
    ends = heads(times, order)  # the completion times, by position and machine
    yield "that is the sum of the jobs' completion times", sum(ends[:, -1].tolist())
    if len(order) > 1:
        yield "the last job is left out", ends.item(-2, -1)
        yield "the first job is left out", makespan(times, order[1:])
    if m > 1:
        yield _LAST_MACHINE, ends.item(-1, -2)
    if times.dtype.kind == "f":
        yield _CUT, makespan(np.floor(times), order)
        yield "decimal times are rounded", makespan(np.rint(times), order)
    if len(order) > 2 and m > 2:  # in a smaller shop, these fit by chance too often
        rows = times[order]
        never_waits = ends.item(-1, 0) + sum(rows[-1, 1:].tolist())
        yield "a job does not wait until its machine is free", never_waits
        for work in rows.sum(axis=0).tolist():
            yield "a machine does not wait until the job has left the machine before", work
        from_row_zero = np.vstack([times[:1], rows[1:]])
        yield (
            "the first position gets the times of job 0",
            makespan(from_row_zero, range(len(rows))),
        )
        yield "that is the sum of all times", sum(rows.sum(axis=0).tolist())
        yield "that is the start of the last operation", ends.item(-1, -1) - rows.item(-1, -1)


def _transposed(times: Array) -> list[Array]:
    """The numbers were stored by machine and read by job, or the other way round."""
    n, m = times.shape
    return [times.T.reshape(n, m), times.reshape(m, n).T]


def insertion_causes(times: Array, sequence: list[int], job: int, got: object) -> Iterator[str]:
    """The mistakes that would give `got`: a list of makespans, or a position and its makespan."""
    table = times.tolist()
    right = reference.insertion(table, sequence, job)
    places = range(len(right))
    lowest = min(right)
    # When the job ends in each position, and the last machine's work after that position.
    ends = [reference.makespan(table, [*sequence[:k], job]) for k in places]
    last_tails = [sum(table[other][-1] for other in sequence[k:]) for k in places]
    wrong_lists = [
        (_NEVER_LAST, right[:-1]),
        (_NEVER_FIRST, right[1:]),
        ("the positions are counted from the end", right[::-1]),
        (_REVERSED, reference.insertion(table, sequence[::-1], job)[::-1]),
        (_CUT, reference.insertion(np.floor(times).tolist(), sequence, job)),
        ("the jobs after the new one are left out: the tails are not added", ends),
        (
            "head and tail are added on the last machine only, with no maximum over the machines",
            [end + tail for end, tail in zip(ends, last_tails, strict=True)],
        ),
    ]
    wrong: list[tuple[str, object]] = [("only the lowest makespan is returned", lowest)]
    for mistake, makespans in wrong_lists:
        wrong.append((mistake, makespans))
        first = 1 if mistake == _NEVER_FIRST else 0
        wrong += [(mistake, [k, v]) for k, v in enumerate(makespans, first) if v == min(makespans)]
    for k in places:
        if right[k] == max(right):
            wrong.append((_WORST, [k, right[k]]))
        if right[k] == lowest:
            wrong.append((_ONE_LATE, [k + 1, lowest]))
            wrong.append((_ONE_EARLY, [k - 1, lowest]))
            wrong.append(("the makespan comes before the position", [lowest, k]))
    yield from (mistake for mistake, answer in wrong if answer == got)


def neh_causes(times: Array, order: Array) -> Iterator[str]:
    """The mistakes with which NEH would give this sequence, under some way of breaking ties."""
    ticks = to_ticks(times).matrix
    best = partial(best_positions, ticks, 0)
    groups = tied_groups(ticks.sum(axis=1))
    for mistake, keys in _wrong_sort_keys(ticks):
        if Replay(order, best).follow(tied_groups(keys)):
            yield mistake
    for mistake, positions in _wrong_positions(ticks):
        if Replay(order, positions).follow(groups):
            yield mistake
    for mistake, its_ticks, its_order in _mixed_up_data(times, order):
        # The mix-up may affect the sort as well, or the makespans alone.
        for its_groups in (tied_groups(its_ticks.sum(axis=1)), groups):
            if Replay(its_order, partial(best_positions, its_ticks, 0)).follow(its_groups):
                yield mistake


def _wrong_sort_keys(ticks: Array) -> Iterator[tuple[str, Array]]:
    """Each mistake in the sort, with keys whose decreasing order is the order that it gives."""
    totals, numbers = ticks.sum(axis=1), np.arange(len(ticks))
    yield "the jobs are sorted by ascending total time, not descending", -totals
    yield "the jobs are not sorted by their total time", -numbers
    yield "the jobs are sorted by their number, not by their total time", numbers
    yield "the jobs are sorted by their time on the first machine", ticks[:, 0]
    yield "the jobs are sorted by their time on the last machine", ticks[:, -1]
    yield "the jobs are sorted by their longest time, not their total", ticks.max(axis=1)
    yield "the totals leave out the last machine", totals - ticks[:, -1]
    yield "the totals leave out the first machine", totals - ticks[:, 0]
    yield "the jobs' ranks are taken for the sorted jobs", -np.argsort(-totals, kind="stable")
    yield "the totals are sorted as text", np.unique(totals.astype(str), return_inverse=True)[1]


def _wrong_positions(ticks: Array) -> Iterator[tuple[str, Positions]]:
    """Each mistake in choosing a position, with the positions that it may choose."""

    def lowest(among: Callable[[int], Iterable[int]], sign: int = 1) -> Positions:
        """Choose the lowest makespan (or the highest) among some positions up to the last one."""

        def positions(sequence: Array, job: int) -> list[int]:
            makespans = (sign * insertion_makespans(ticks, sequence, job)).tolist()
            tried = list(among(len(sequence)))
            least = min(makespans[k] for k in tried)
            return [k for k in tried if makespans[k] == least]

        return positions

    def shifted(step: int) -> Positions:
        def positions(sequence: Array, job: int) -> list[int]:
            moved = [k + step for k in best(sequence, job)]
            # In Python, `insert(-1, job)` means before the last job, and too far means at the end.
            return [len(sequence) - 1 if k < 0 else min(k, len(sequence)) for k in moved]

        return positions

    def least_flow_time(sequence: Array, job: int) -> list[int]:
        options = [np.insert(sequence, k, job) for k in range(len(sequence) + 1)]
        sums = [sum(heads(ticks, option)[:, -1].tolist()) for option in options]
        return [k for k, value in enumerate(sums) if value == min(sums)]

    def anywhere(sequence: Array, job: int) -> range:
        return range(len(sequence) + 1)

    best = partial(best_positions, ticks, 0)
    fixed = "every job goes to the same place: is the best makespan reset for each job?"
    yield "the first two jobs are not tried in both orders", from_third_job(best, anywhere)
    for mistake, positions in [
        ("each job goes to the end, whatever the makespans are", lowest(lambda last: [last])),
        (fixed, lowest(lambda last: [0])),
        (fixed, lowest(lambda last: [1])),
        (_NEVER_LAST, lowest(lambda last: range(last))),
        (_NEVER_FIRST, lowest(lambda last: range(1, last + 1))),
        ("only the first and the last position are tried", lowest(lambda last: [0, last])),
        (_WORST, lowest(lambda last: range(last + 1), sign=-1)),
        (_ONE_LATE, shifted(1)),
        (_ONE_EARLY, shifted(-1)),
        ("positions are compared by total completion time, not by makespan", least_flow_time),
    ]:
        yield mistake, from_third_job(positions, anywhere)


def _mixed_up_data(times: Array, order: Array) -> Iterator[tuple[str, Array, Array]]:
    """Each mix-up, with the ticks and the sequence that a correct NEH would then have had."""
    ticks = to_ticks(times).matrix
    yield _REVERSED, ticks, order[::-1]
    yield _INVERTED, ticks, order.argsort()
    by_total = np.argsort(-ticks.sum(axis=1), kind="stable")
    yield "the numbers are rows of the sorted matrix, not of the given one", ticks, by_total[order]
    for shift in (1, -1):
        yield _SHIFTED, np.roll(ticks, shift, axis=0), order
    for turned in _transposed(ticks):
        yield _TRANSPOSED, turned, order
    if ticks.shape[1] > 1:
        yield _LAST_MACHINE, ticks[:, :-1], order
    if times.dtype.kind == "f":
        yield _CUT, to_ticks(np.floor(times)).matrix, order


def local_search_causes(times: Array, sequence: list[int], is_first_call: bool) -> Iterator[str]:
    """The mistakes with which a local search would miss every move that improves `sequence`."""
    table, last = times.tolist(), len(sequence) - 1
    to_beat = reference.makespan(table, sequence)
    missed = []  # the position from which a job moves, and the position that it gets
    best_at_front = best_at_end = True  # whether that holds for every job that can gain
    for old, job in enumerate(sequence):
        makespans = reference.insertion(table, sequence[:old] + sequence[old + 1 :], job)
        missed += [(old, new) for new, value in enumerate(makespans) if value < to_beat]
        if min(makespans) < to_beat:
            best_at_front &= makespans[0] == min(makespans)
            best_at_end &= makespans[-1] == min(makespans)

    def a_swap_improves(distances: Iterable[int]) -> bool:
        for distance in distances:
            for k in range(len(sequence) - distance):
                swapped = sequence.copy()
                swapped[k], swapped[k + distance] = sequence[k + distance], sequence[k]
                if reference.makespan(table, swapped) < to_beat:
                    return True
        return False

    # A narrow mistake comes before the wider ones that it implies.
    if best_at_end:
        yield "no job is moved to the last position"
    if best_at_front:
        yield "no job is moved to the first position"
    if all(old == last for old, _ in missed):
        yield "the last job is never moved"
    if all(old == 0 for old, _ in missed):
        yield "the first job is never moved"
    if all(new > old + 1 for old, new in missed):
        yield "jobs are only moved towards the front"
    if all(new < old - 1 for old, new in missed):
        yield "jobs are only moved towards the end"
    if not a_swap_improves(range(1, last + 1)):
        yield "it swaps two jobs, and does not reinsert one"
    if not a_swap_improves([1]):
        yield "it only swaps neighbours"
    if is_first_call:
        yield "it never improves: is the better sequence kept, and returned?"
    if len({old for old, _ in missed}) <= last:
        yield "it gives up before it has tried every job in every position"
