"""What each kind of function must return, for `igdoe.check_function`.

A *judge* calls the user's function on one case. It returns a `Failure`, or None if all is well.
"""

from collections.abc import Callable, Iterable
from typing import NamedTuple

import numpy as np

from igdoe import reference
from igdoe.display.text import brief
from igdoe.errors import InputError
from igdoe.problem.times import Array, as_sequence
from igdoe.validation import mistakes
from igdoe.validation.neh import judge_neh

# Calls the user's function with the case's times and these arguments. In what it returns, every
# array, tuple or other collection has become a list.
Call = Callable[..., object]


class Failure(NamedTuple):
    """What went wrong. `causes` may be a generator, since most failures are never explained."""

    words: str
    causes: Iterable[str] = ()


def judge_makespan(call: Call, times: Array, sequence: list[int]) -> Failure | None:
    """`function(times, sequence)` returns the makespan."""
    got = call(sequence=sequence)
    expected = reference.makespan(times.tolist(), sequence)
    if got == expected:
        return None
    words = f"expected {expected}, got {got!r}"
    if not isinstance(got, int | float):
        return Failure(words, ["it does not return one number"])
    return Failure(words, mistakes.makespan_causes(times, np.array(sequence), got, 0))


def judge_insertion(call: Call, times: Array, order: list[int]) -> Failure | None:
    """`function(times, sequence, job)` returns all makespans, or a best (position, makespan)."""
    *sequence, job = order
    got = call(sequence=sequence, job=job)
    expected = reference.insertion(times.tolist(), sequence, job)
    # Of several best positions, any one is right.
    best_pairs = [[k, value] for k, value in enumerate(expected) if value == min(expected)]
    if got == expected or got in best_pairs:
        return None
    words = f"expected {expected}, or a best position as {tuple(best_pairs[0])}; got {got!r}"
    return Failure(words, mistakes.insertion_causes(times, sequence, job, got))


def judge_neh_function(call: Call, times: Array, _: list[int]) -> Failure | None:
    """`function(times)` returns a sequence that NEH gives under some way of breaking ties."""
    order = _as_permutation(call(), times)
    if isinstance(order, Failure):
        return order
    names = [str(job) for job in range(len(times))]
    answer, words = judge_neh(times, np.array(order), names, 0)
    if answer is not False:
        return None
    return Failure(f"got {order}, and NEH {words}", mistakes.neh_causes(times, np.array(order)))


def judge_local_search(call: Call, times: Array, start: list[int]) -> Failure | None:
    """`function(times, sequence)` returns no worse a sequence, and a better one if a move can.

    The function is called again on its own result until it gains no more. That is where a move
    which it never tries will show, because few other moves are left.
    """
    table, sequence = times.tolist(), start
    while True:
        result = _as_permutation(call(sequence=sequence), times)
        if isinstance(result, Failure):
            return result
        before, after = reference.makespan(table, sequence), reference.makespan(table, result)
        if after >= before:
            break
        sequence = result
    if after > before:
        words = f"got {result}, which raises the makespan from {before} to {after}"
        return Failure(words, ["a move is kept although it is worse, or a trial is not undone"])
    moved = reference.local_search(table, sequence)
    if moved == sequence:
        return None
    words = (
        f"got {result}, whose makespan is still {before}, "
        f"but one reinsertion gives {moved} with {reference.makespan(table, moved)}"
    )
    return Failure(words, mistakes.local_search_causes(times, sequence, sequence is start))


def _as_permutation(got: object, times: Array) -> list[int] | Failure:
    """The sequence that a function returned, alone or in a pair with its makespan."""
    claimed = None
    if isinstance(got, list) and len(got) == 2:
        for sequence, other in (got, got[::-1]):
            if isinstance(sequence, list) and not isinstance(other, list):
                got, claimed = sequence, other
    if not isinstance(got, list):
        return Failure(f"expected a sequence, got {brief(got)}", ["it does not return a sequence"])
    # An array of floats, as `np.zeros` and `np.append` make, is a sequence too.
    jobs = [int(job) if isinstance(job, float) and job.is_integer() else job for job in got]
    try:
        order = as_sequence(jobs, len(times), complete=True)
    except InputError as error:
        return Failure(f"got {jobs}, but {error}", [_why_no_permutation(jobs, times)])
    actual = reference.makespan(times.tolist(), order.tolist())
    if claimed is None or claimed == actual:
        return list(order.tolist())
    words = f"got {jobs} with the makespan {claimed!r}, but its makespan is {actual}"
    return Failure(words, ["the makespan that is returned is not that of the sequence"])


def _why_no_permutation(jobs: list[object], times: Array) -> str:
    n, m = times.shape
    if len(jobs) == n and all(job in jobs for job in range(1, n + 1)):
        return "the jobs are counted from 1, not from 0"
    if len(jobs) == m != n and all(job in jobs for job in range(m)):
        return "the matrix is transposed: jobs and machines are mixed up"
    if len(jobs) < n:
        return "a job is lost: it is never inserted, or not put back"
    return "a job appears twice: is a trial made without a copy, or a job found by its total?"
