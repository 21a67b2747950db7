"""An instance of the permutation flow shop, as the paper's Section II-A defines it.

The search needs only the processing times. The rest is for the reports: the names, how the file
was read, and the best makespans on record. Pickles name this module, so it must keep its path.
"""

from __future__ import annotations  # so that `help` shows the short names of types

import os
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any, TypeAlias

from igdoe.errors import InputError
from igdoe.problem.bounds import deviation
from igdoe.problem.times import Array, Table, Ticks, as_times, read_only, to_ticks

_PICKLE_VERSION = 2  # version 1 did not state one


@dataclass(frozen=True, eq=False, init=False, repr=False)
class Instance:
    """A flow shop: each job visits every machine, in the same order.

    Args:
        times: `times[job][machine]`, kept as a read-only array. Only `load` keeps a frame's names.
        name: for summaries and charts.
        jobs: a name for each job; by default 1 to n.
        machines: a name for each machine, in the order of the route; by default 1 to m.
        best_known: the best makespan on record. It is for reporting, and never steers a search.
        ub_2015: the VRF authors' bound, which the paper's tables compare with.
        read_as: how `load` understood the file.
        unit: of the times, if the file states one.
        left_out, doubts: what `load` did not take for times, and what it warned of.

    >>> igdoe.Instance([[6, 6], [8, 3], [1, 4]], "shop", machines=["Cut", "Weld"])
    <Instance 'shop': 3 jobs x 2 machines>
    """

    times: Array
    name: str
    jobs: Sequence[str]
    machines: Sequence[str]
    best_known: int | None
    ub_2015: int | None
    read_as: str
    unit: str = ""  # these three are not in pickles of version 1
    left_out: Sequence[str] = ()
    doubts: Sequence[str] = ()

    def __init__(
        self,
        times: Table,
        name: str = "instance",
        jobs: Iterable[object] = (),
        machines: Iterable[object] = (),
        best_known: int | None = None,
        ub_2015: int | None = None,
        read_as: str = "",
        unit: str = "",
        left_out: Iterable[str] = (),
        doubts: Iterable[str] = (),
    ) -> None:
        if isinstance(name, list | tuple):
            raise InputError("name is the instance's own; give the names of the jobs as jobs=")
        matrix = read_only(as_times(times))
        vars(self).update(  # the class is frozen, so its fields cannot be assigned to
            times=matrix,
            name=name,
            jobs=_labels("job", jobs, matrix.shape[0]),
            machines=_labels("machine", machines, matrix.shape[1]),
            best_known=best_known,
            ub_2015=ub_2015,
            read_as=read_as,
            unit=unit,
            left_out=tuple(left_out),
            doubts=tuple(doubts),
        )

    @cached_property
    def digest(self) -> str:
        """A short hash of the times. It is the same whatever the name or layout of their file."""
        import hashlib  # slow to import, and most solves never need it

        numbers = [*self.times.shape, *self.times.ravel().tolist()]
        return hashlib.sha256(" ".join(map(str, numbers)).encode()).hexdigest()[:16]

    @cached_property
    def _ticks(self) -> Ticks:
        """The times as exact integers. They are kept, because a user's loop may ask very often."""
        return to_ticks(self.times)

    def gap(self, makespan: float) -> float | None:
        """Per cent above the best-known makespan, where there is one."""
        return None if self.best_known is None else deviation(makespan, self.best_known)

    def __getstate__(self) -> dict[str, object]:
        """A pickle holds the fields and the version of their format, but no cached digest."""
        stored = {field.name: getattr(self, field.name) for field in fields(self)}
        return {"version": _PICKLE_VERSION, **stored}

    def __setstate__(self, state: dict[str, Any]) -> None:
        """A pickled or copied array comes back writable, so it is locked again."""
        version = state.get("version", 1)
        if version > _PICKLE_VERSION:
            raise InputError(f"pickle version {version}; this igdoe reads up to {_PICKLE_VERSION}")
        vars(self).update(state, times=read_only(state["times"]))
        vars(self).pop("version", None)

    def __repr__(self) -> str:
        jobs, machines = self.times.shape
        known = "" if self.best_known is None else f", best known {self.best_known}"
        return f"<Instance {self.name!r}: {jobs} jobs x {machines} machines{known}>"

    def _repr_html_(self) -> str:
        from igdoe.display import tables  # slow to import

        rows = [[job, *times] for job, times in zip(self.jobs, self.times.tolist(), strict=True)]
        return tables.Table(repr(self).strip("<>"), ["job", *self.machines], rows).to_html()


# What `solve` and `load` take: an instance, a benchmark's name, a path, or a table.
Source: TypeAlias = Instance | str | os.PathLike[str] | Table


def join_job_names(instance: Instance, sequence: Iterable[int]) -> str:
    """The names of these jobs on one line. If any name has a space, commas separate them."""
    between = ", " if any(" " in name for name in instance.jobs) else " "
    return between.join(instance.jobs[job] for job in sequence)


def _labels(kind: str, names: Iterable[object], count: int) -> tuple[str, ...]:
    """Distinct names for `count` jobs or machines. If none are given, they are "1", "2", ..."""
    if not isinstance(names, Iterable):
        raise InputError(f"{kind}s must be a list of names; got {names!r}")
    labels = tuple(map(str, names)) or tuple(map(str, range(1, count + 1)))
    if len(labels) != count:
        raise InputError(f"{len(labels)} {kind} names for {count} {kind}s")
    if len(set(labels)) < count:
        raise InputError(f"the {kind} name {Counter(labels).most_common(1)[0][0]!r} is repeated")
    return labels
