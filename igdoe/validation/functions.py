"""`igdoe.check_function`: test a user's own function against `igdoe.reference`.

A case is a matrix of times and an order of its jobs. The function is tried on random cases,
from small to large. The first case that fails is then shrunk, as in property-based testing:
jobs and machines are dropped and times are lowered, for as long as the function still fails.
"""

import math
from collections.abc import Callable, Iterator
from itertools import product

import numpy as np

from igdoe import reference
from igdoe.errors import InputError
from igdoe.problem.times import Array

# (jobs, machines): every size up to 6 x 6, and two larger ones. The smallest come first.
_SIZES = sorted([*product(range(1, 7), repeat=2), (12, 7), (40, 10)], key=math.prod)
# Each size gets twelve cases, with times below these bounds. Short times give many ties and
# zeros, and long times show an overflow.
_TIME_BOUNDS = (4, 100, 100_000) * 4

_Case = tuple[Array, list[int]]  # the times, and an order of all the jobs


def check_function(function: Callable[..., object], kind: str = "makespan", seed: int = 0) -> int:
    """Return how many cases passed, or raise AssertionError with the smallest failing case.

    `times` is an integer array, jobs x machines, and `sequence` a list of 0-based jobs.

    * "makespan": `function(times, sequence)` returns the makespan.
    * "insertion": `function(times, sequence, job)` returns a list or array with the makespan
      for each position, or the tuple `(position, makespan)` of a best one.

    `seed` chooses the random cases.

    >>> igdoe.check_function(igdoe.reference.insertion, "insertion")
    384
    """
    if kind not in ("makespan", "insertion"):
        raise InputError(f"kind must be 'makespan' or 'insertion'; got {kind!r}")
    if not callable(function):
        raise InputError(f"expected a function, got {type(function).__name__}")
    rng = np.random.default_rng(seed)
    passed = 0
    for (jobs, machines), time_bound in product(_SIZES, _TIME_BOUNDS):
        if kind == "insertion" and jobs == 1:  # there is no sequence to insert into
            continue
        case = rng.integers(0, time_bound, (jobs, machines)), rng.permutation(jobs).tolist()
        if fault := _find_fault(function, kind, case):
            raise AssertionError(f"smallest failing case:\n{_shrink(function, kind, case, fault)}")
        passed += 1
    return passed


def _find_fault(function: Callable[..., object], kind: str, case: _Case) -> str | None:
    """Try the function on one case. If it fails, describe the case and what went wrong.

    The function gets copies, so it cannot change the case.
    """
    times, order = case
    if kind == "makespan":
        arguments: list[object] = [order.copy()]
        expected: float | list[float] = reference.makespan(times.tolist(), order)
        shown = f"sequence = {order}"
    else:
        *sequence, job = order
        arguments = [sequence, job]
        expected = reference.insertion(times.tolist(), sequence, job)
        shown = f"sequence = {sequence}, job = {job}"
    report = f"  times = {times.tolist()}\n  {shown}\n  expected {expected}"
    try:
        got = function(times.copy(), *arguments)
    except Exception as error:
        return f"{report}, but it raised {type(error).__name__}: {error}"
    if isinstance(expected, list) and isinstance(got, tuple) and len(got) == 2:
        # This is (position, makespan). Of several best positions, any one is right.
        is_right = got in enumerate(expected) and got[1] == min(expected)
    else:
        is_right = np.array_equal(np.asarray(got, object), expected)
    return None if is_right else f"{report}, got {got}"


def _shrink(function: Callable[..., object], kind: str, case: _Case, fault: str) -> str:
    """Move on to a smaller case that still fails until there is none, and return the last fault."""
    while True:
        for smaller in _smaller_cases(*case):
            if its_fault := _find_fault(function, kind, smaller):
                case, fault = smaller, its_fault
                break
        else:  # every smaller case passes
            return fault


def _smaller_cases(times: Array, order: list[int]) -> Iterator[_Case]:
    """The case without one job, without one machine, or with one time set to zero or halved."""
    jobs, machines = times.shape
    if jobs > 2:
        for job in range(jobs):
            renumbered = [other if other < job else other - 1 for other in order if other != job]
            yield np.delete(times, job, axis=0), renumbered
    if machines > 1:
        for machine in range(machines):
            yield np.delete(times, machine, axis=1), order
    for job, machine in np.argwhere(times > 0):
        for lower_time in (0, times[job, machine] // 2):
            lowered = times.copy()
            lowered[job, machine] = lower_time
            yield lowered, order
