"""`igdoe.check_function`: test a user's own function against `igdoe.reference`.

A case is a matrix of times and an order of its jobs. The function is tried on random cases,
from small to large. The first case that fails is then shrunk, as in property-based testing:
jobs and machines are dropped and times are lowered, for as long as the function still fails.

A small case shows a fault best, but almost any mistake would explain it. So the likely cause comes
from large cases: it is a mistake that explains several of them.
"""

import math
import signal
import threading
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from functools import partial
from itertools import islice, product
from typing import NamedTuple

import numpy as np

from igdoe.errors import InputError
from igdoe.problem.times import Array
from igdoe.validation import contracts
from igdoe.validation.contracts import Call, Failure
from igdoe.validation.mistakes import in_words
from igdoe.validation.rounding import as_number

_SMALL_SIZES = [*product(range(1, 7), repeat=2), (12, 7)]  # (jobs, machines)
# Each size gets twelve cases, with times below these bounds. Short times give many ties and
# zeros, and long times show an overflow.
_TIME_BOUNDS = (4, 100, 100_000) * 4
_CASES_FOR_A_CAUSE = 10
_CALL_SECONDS = 10.0  # of CPU time; a call that takes longer is taken for an endless loop

_Case = tuple[Array, list[int]]  # the times, and an order of all the jobs or of some


class _Kind(NamedTuple):
    """A kind of function.

    Attributes:
        fewest_jobs: in a case's order.
        largest_size: plain code for a whole search is slow, so it gets smaller cases.
        is_search: a search works on all the jobs, and it may loop for ever.
    """

    judge: Callable[[Call, Array, list[int]], Failure | None]
    fewest_jobs: int
    largest_size: tuple[int, int]
    is_search: bool


_KINDS = {
    "makespan": _Kind(contracts.judge_makespan, 1, (40, 10), is_search=False),
    "insertion": _Kind(contracts.judge_insertion, 2, (40, 10), is_search=False),
    "neh": _Kind(contracts.judge_neh_function, 2, (20, 5), is_search=True),
    "local_search": _Kind(contracts.judge_local_search, 2, (16, 4), is_search=True),
}


def check_function(function: Callable[..., object], kind: str = "makespan", seed: int = 0) -> int:
    """Return how many cases passed, or raise AssertionError with the smallest failing case.

    `times` is an array, jobs x machines, and `sequence` a list of 0-based jobs.

    * "makespan": `function(times, sequence)` returns the makespan.
    * "insertion": `function(times, sequence, job)` returns the makespan for each position, or
      `(position, makespan)` of a best one.
    * "neh": `function(times)` returns NEH's sequence. It may break ties in any way.
    * "local_search": `function(times, sequence)` returns a sequence that is no worse, and a
      better one if moving one job can improve it.

    Each case is tried with whole times and with decimals. A makespan and an insertion also get
    partial sequences. `seed` chooses the random cases.

    >>> igdoe.check_function(igdoe.reference.insertion, "insertion")
    384
    """
    if not isinstance(kind, str) or kind not in _KINDS:
        raise InputError(f"kind must be one of {', '.join(map(repr, _KINDS))}; got {kind!r}")
    if not callable(function):
        raise InputError(f"expected a function, got {type(function).__name__}")
    find_failure = partial(_find_failure, function, _KINDS[kind])
    cases = _random_cases(_KINDS[kind], seed)
    for general_cause, variants in _variants(cases, _KINDS[kind]):
        for case in variants:
            if failure := find_failure(case):
                smallest = _shrink(find_failure, case, failure, _KINDS[kind].fewest_jobs)
                report = f"smallest failing case:\n{smallest.words}"
                if cause := _likely_cause(find_failure, variants, kind) or general_cause:
                    report += f"\nlikely cause: {cause}"
                raise AssertionError(report)
    return len(cases)


def _random_cases(kind: _Kind, seed: int) -> list[_Case]:
    """Cases with whole times and all the jobs. The smallest come first."""
    rng = np.random.default_rng(seed)
    sizes = sorted([*_SMALL_SIZES, kind.largest_size], key=math.prod)
    return [
        (rng.integers(0, time_bound, (jobs, machines)), rng.permutation(jobs).tolist())
        for (jobs, machines), time_bound in product(sizes, _TIME_BOUNDS)
        if jobs >= kind.fewest_jobs
    ]


def _variants(cases: list[_Case], kind: _Kind) -> Iterator[tuple[str, list[_Case]]]:
    """The cases in each form, with what it means if a function first fails on that form."""
    yield "", cases
    if not kind.is_search:
        shortened = [
            (times, order[: max(kind.fewest_jobs, len(order) - 1 - number % len(order))])
            for number, (times, order) in enumerate(cases)
        ]
        yield "it fails on a partial sequence, which NEH and iterated greedy need", shortened
    # Floats hold quarters exactly, so a correct function has no rounding error here.
    quarters = [(times / 4, order) for times, order in cases]
    yield "it fails on decimal times: are they stored as integers?", quarters


def _find_failure(function: Callable[..., object], kind: _Kind, case: _Case) -> Failure | None:
    """Try the function on one case. If it fails, describe the last call and what went wrong."""
    times, order = case
    lines = [f"times = {times.tolist()}"]

    def call(**arguments: int | list[int]) -> object:
        if arguments:
            lines[1:] = [", ".join(f"{name} = {value}" for name, value in arguments.items())]
        # The function gets copies, so it cannot change the case.
        its_times = times.copy()
        copies = [each.copy() if isinstance(each, list) else each for each in arguments.values()]
        try:
            with _cpu_limit(_CALL_SECONDS if kind.is_search else 0):
                got = _plain(function(its_times, *copies))
        except Exception as error:
            raise _CallError(Failure(f"it raised {type(error).__name__}: {error}")) from None
        except _EndlessLoop:  # every smaller case would take as long, so report this one at once
            lines.append(f"it did not return within {_CALL_SECONDS:g} s of CPU time")
            cause = "an endless loop: does a move to an equal makespan count as a gain?"
            report = "failing case:\n  " + "\n  ".join(lines)
            raise AssertionError(f"{report}\nlikely cause: {cause}") from None
        if not np.array_equal(its_times, times):
            words = f"it changed the times to {its_times.tolist()}"
            raise _CallError(Failure(words, ["it writes into `times`, and not into a copy"]))
        return got

    try:
        failure = kind.judge(call, times, order)
    except _CallError as error:
        failure = error.args[0]
    if failure is None:
        return None
    return failure._replace(words="  " + "\n  ".join([*lines, failure.words]))


class _CallError(Exception):
    """Carries the `Failure` of a call past the judge, which has no answer to look at."""


class _EndlessLoop(BaseException):
    """This is no `Exception`, so that an `except Exception` in the user's code lets it pass."""


@contextmanager
def _cpu_limit(seconds: float) -> Iterator[None]:
    """Raise `_EndlessLoop` in a block that uses more CPU time. With 0, there is no limit.

    This needs a timer signal, so it works only in the main thread, and not on Windows or Pyodide.
    """
    if (
        not hasattr(signal, "setitimer")
        or not seconds
        or threading.current_thread() is not threading.main_thread()
    ):
        yield
        return

    def interrupt(*_: object) -> None:
        raise _EndlessLoop

    previous_handler = signal.signal(signal.SIGVTALRM, interrupt)
    previous_timer = signal.setitimer(signal.ITIMER_VIRTUAL, seconds)
    try:
        yield
    finally:
        signal.setitimer(signal.ITIMER_VIRTUAL, *previous_timer)
        signal.signal(signal.SIGVTALRM, previous_handler)


def _plain(value: object) -> object:
    """The same value in Python's own numbers and lists, whatever types the function used."""
    value = as_number(value)
    if isinstance(value, np.ndarray):
        value = value.tolist()
    if isinstance(value, Iterable) and not isinstance(value, str | Mapping | set):
        return [_plain(item) for item in value]
    return value


def _likely_cause(
    find_failure: Callable[[_Case], Failure | None], cases: list[_Case], kind: str
) -> str | None:
    """The mistakes that explain most of the largest failing cases, and more than half of them."""
    failures = list(islice(filter(None, map(find_failure, reversed(cases))), _CASES_FOR_A_CAUSE))
    explained = Counter(cause for failure in failures for cause in dict.fromkeys(failure.causes))
    most = max([len(failures) // 2 + 1, *explained.values()])
    common = [cause for cause, count in explained.items() if count == most]
    # For a local search, the first cause implies the later ones.
    return in_words(common[:1] if kind == "local_search" else common)


def _shrink(
    find_failure: Callable[[_Case], Failure | None], case: _Case, failure: Failure, fewest_jobs: int
) -> Failure:
    """Move on to a smaller case that still fails until there is none, and return its failure."""
    while True:
        for smaller in _smaller_cases(*case):
            if len(smaller[1]) >= fewest_jobs and (its_failure := find_failure(smaller)):
                case, failure = smaller, its_failure
                break
        else:  # every smaller case passes
            return failure


def _smaller_cases(times: Array, order: list[int]) -> Iterator[_Case]:
    """The case without one job, without one machine, or with one time made lower."""
    jobs, machines = times.shape
    if jobs > 2:
        for job in range(jobs):
            renumbered = [other if other < job else other - 1 for other in order if other != job]
            yield np.delete(times, job, axis=0), renumbered
    if machines > 1:
        for machine in range(machines):
            yield np.delete(times, machine, axis=1), order
    for job, machine in np.argwhere(times > 0):
        time = times[job, machine]
        for lower_time in sorted({0, time % 1, time // 2} - {time}):
            lowered = times.copy()
            lowered[job, machine] = lower_time
            yield lowered, order
