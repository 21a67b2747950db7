"""The rules of the classroom: Johnson's, Campbell, Dudek and Smith's, and Palmer's."""

import numpy as np

from igdoe.errors import InputError
from igdoe.problem.times import Array
from igdoe.search.run import Run


def johnson(run: Run) -> None:
    """Johnson (1954): optimal on two machines, and on three if the middle one is dominated."""
    if run.machines not in (2, 3):
        raise InputError(
            f"Johnson's rule is for two or three machines, not {run.machines}; "
            "cds extends it to any number, with no guarantee"
        )
    if not johnson_holds(run):
        first, middle, last = run.instance.times.T
        raise InputError(
            f"Johnson's rule for three machines needs the longest time on the middle one "
            f"({middle.max()}) to be at most the shortest on the first ({first.min()}) or on "
            f"the last ({last.min()}); use cds, or the default"
        )
    order = johnson_order(*two_machines(run.ticks, run.machines - 1))
    solution = run.begin_with(run.evaluate(order))
    run.lower_bound = solution.makespan  # by Johnson's theorem, no order is better


def johnson_holds(run: Run) -> bool:
    """On two machines; or on three, if the middle one can never be the bottleneck."""
    if run.machines != 3:
        return bool(run.machines == 2)
    first, middle, last = run.ticks.T
    return bool(middle.max() <= max(first.min(), last.min()))


def johnson_order(first: Array, second: Array) -> Array:
    """Jobs quicker on the first machine lead, by rising first time; the rest by falling second.

    A job with two equal times counts among the leaders. Other ties keep their order.
    """
    leaders, others = np.flatnonzero(first <= second), np.flatnonzero(first > second)
    leaders = leaders[np.argsort(first[leaders], kind="stable")]
    others = others[np.argsort(-second[others], kind="stable")]
    return np.concatenate([leaders, others])


def two_machines(ticks: Array, k: int) -> tuple[Array, Array]:
    """A two-machine stand-in: each job's time on the first k machines, and on the last k."""
    return ticks[:, :k].sum(axis=1), ticks[:, -k:].sum(axis=1)


def cds(run: Run) -> None:
    """Campbell, Dudek and Smith (1970): the best of Johnson's orders for k = 1 to m - 1."""
    for k in range(1, run.machines):
        if run.must_stop():
            return
        run.begin_with(run.evaluate(johnson_order(*two_machines(run.ticks, k))))


def palmer(run: Run) -> None:
    """Palmer (1965): one sort, by the slope index."""
    run.begin_with(run.evaluate(palmer_order(run.ticks)))


def palmer_order(ticks: Array) -> Array:
    """Jobs whose times rise most from machine to machine go first. Ties keep their order."""
    return np.argsort(-slopes(ticks), kind="stable")


def slopes(ticks: Array) -> Array:
    """Each job's times, weighted by -(m - 1), -(m - 3), ..., m - 1."""
    machines = ticks.shape[1]
    overflows = int(ticks.max()) * machines**2 >= 2**63
    weights = np.arange(1 - machines, machines, 2, dtype=object if overflows else int)
    return np.asarray(ticks @ weights)
