"""`igdoe.check_function`: a user's own kernel against the plain-loop reference."""

import math
from collections.abc import Callable, Iterator
from itertools import product

import numpy as np

from igdoe import reference
from igdoe.errors import InputError
from igdoe.problem.times import Array

_SIZES = sorted([*product(range(1, 7), repeat=2), (12, 7), (40, 10)], key=math.prod)
_CASES_PER_SIZE = 12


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
    rng, passed = np.random.default_rng(seed), 0
    for (jobs, machines), case in product(_SIZES, range(_CASES_PER_SIZE)):
        if kind == "insertion" and jobs == 1:
            continue
        times = rng.integers(0, (4, 100, 100_000)[case % 3], (jobs, machines))
        order = rng.permutation(jobs).tolist()
        if fault := _fault(function, kind, times, order):
            raise AssertionError(_shrunk(function, kind, times, order, fault))
        passed += 1
    return passed


def _shrunk(
    function: Callable[..., object], kind: str, times: Array, order: list[int], fault: str
) -> str:
    """Go on to any smaller case that still fails, until there is none, and describe the last."""
    while True:
        for smaller in _smaller(times, order):
            if its_fault := _fault(function, kind, *smaller):
                (times, order), fault = smaller, its_fault
                break
        else:
            return f"smallest failing case:\n  times = {times.tolist()}\n{fault}"


def _smaller(times: Array, order: list[int]) -> Iterator[tuple[Array, list[int]]]:
    jobs, machines = times.shape
    if jobs > 2:
        for job in range(jobs):
            renumbered = [other if other < job else other - 1 for other in order if other != job]
            yield np.delete(times, job, 0), renumbered
    if machines > 1:
        for machine in range(machines):
            yield np.delete(times, machine, 1), order
    for cell in map(tuple, np.argwhere(times)):
        for value in (0, times[cell] // 2):
            lowered = times.copy()
            lowered[cell] = value
            yield lowered, order


def _fault(
    function: Callable[..., object], kind: str, times: Array, order: list[int]
) -> str | None:
    expected: float | list[float]
    if kind == "makespan":
        arguments: list[object] = [order.copy()]
        expected, shown = reference.makespan(times.tolist(), order), f"sequence = {order}"
    else:
        arguments = [order[:-1], order[-1]]
        expected = reference.insertion(times.tolist(), order[:-1], order[-1])
        shown = f"sequence = {order[:-1]}, job = {order[-1]}"
    try:
        got = function(times.copy(), *arguments)
    except Exception as error:
        return f"  {shown}\n  expected {expected}, but it raised {type(error).__name__}: {error}"
    if isinstance(expected, list) and isinstance(got, tuple) and len(got) == 2:
        right = got in [(k, value) for k, value in enumerate(expected) if value == min(expected)]
    else:
        right = np.array_equal(np.asarray(got, object), expected)
    return None if right else f"  {shown}\n  expected {expected}, got {got}"
