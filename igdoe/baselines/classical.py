"""The rules of the classroom: Johnson's, Campbell, Dudek and Smith's (CDS), and Palmer's.

All three sort the jobs, and rest on one idea. A job that is short on the early machines should go
first, so that the later machines soon have work. A job that is short on the late machines should
go last, so that the schedule ends soon after the early machines do.
"""

import numpy as np

from igdoe.errors import InputError
from igdoe.problem.times import Array
from igdoe.search.run import Run


def johnson(run: Run) -> None:
    """Johnson (1954): build an optimal order, or raise `InputError` if the rule does not hold."""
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
    """Say whether Johnson's rule is sure to give an optimal order.

    It is on two machines. On three, it is if the middle machine can never be the bottleneck: no
    time on it exceeds the shortest time on the first machine, or none exceeds that on the last.
    """
    if run.machines != 3:
        return bool(run.machines == 2)
    first, middle, last = run.ticks.T
    return bool(middle.max() <= max(first.min(), last.min()))


def johnson_order(first: Array, second: Array) -> Array:
    """Return Johnson's order, given each job's time on the first and on the second machine.

    The jobs that take no longer on the first machine lead, by rising time on that machine. The
    others follow, by falling time on the second machine. Tied jobs keep their order.

    For example, the times (5, 2), (1, 6), (4, 3) and (3, 3) give the order 1, 3, 2, 0.
    """
    leaders = np.flatnonzero(first <= second)
    leaders = leaders[np.argsort(first[leaders], kind="stable")]
    others = np.flatnonzero(first > second)
    others = others[np.argsort(-second[others], kind="stable")]
    return np.concatenate([leaders, others])


def two_machines(ticks: Array, k: int) -> tuple[Array, Array]:
    """Merge the first k machines into one, and the last k into another. Return their times."""
    return ticks[:, :k].sum(axis=1), ticks[:, -k:].sum(axis=1)


def cds(run: Run) -> None:
    """Campbell, Dudek and Smith (1970): keep the best of m - 1 orders.

    Order k is Johnson's for the shop in which the first k and the last k machines are merged.
    """
    for k in range(1, run.machines):
        if run.must_stop():
            return
        run.begin_with(run.evaluate(johnson_order(*two_machines(run.ticks, k))))


def palmer(run: Run) -> None:
    """Palmer (1965): sort the jobs once, by their slope index."""
    run.begin_with(run.evaluate(palmer_order(run.ticks)))


def palmer_order(ticks: Array) -> Array:
    """Jobs whose times rise most from machine to machine go first. Ties keep their order."""
    return np.argsort(-slopes(ticks), kind="stable")


def slopes(ticks: Array) -> Array:
    """Return each job's slope index: its times, weighted by -(m - 1), -(m - 3), ..., m - 1.

    On three machines, the times (4, 9, 7) have the index -2 * 4 + 0 * 9 + 2 * 7 = 6.
    """
    machines = ticks.shape[1]
    overflows = int(ticks.max()) * machines**2 >= 2**63  # if so, use Python's integers
    weights = np.arange(1 - machines, machines, 2, dtype=object if overflows else int)
    return np.asarray(ticks @ weights)
