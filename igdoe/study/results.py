"""The rows of a benchmark, sorted by method, instance and seed, and their deviations.

The paper's measures (Equation 13) are these:

* The RPD, or relative percentage deviation, of a run is how many per cent its makespan lies
  above a reference makespan for its instance.
* The ARPD of a group is the average RPD of its runs. A group is all instances of one size.

Runs may be missing or may have failed. An average over the rest would favour a method that fails
on hard instances, so the reports first ask whether a method is `complete`.
"""

from collections.abc import Callable, Collection, Sequence
from itertools import product
from statistics import fmean
from typing import cast

from igdoe.errors import InputError
from igdoe.problem.bounds import deviation
from igdoe.study.rows import Row

# The reference makespan is the best on record, the VRF authors' bound of 2015, or the best that
# any of these runs has found.
REFERENCES = ("best_known", "ub_2015", "best_observed")


class Results:
    """Every method is expected to have run on every instance with every seed.

    An instance is identified by its digest, the hash of its times.

    Attributes:
        methods: their labels. If budgets differ, each method with each budget counts as one.
        runs: the row for each (method, digest, seed).
        instances: for each digest, one of its rows, from the smallest instance to the largest.
        groups: for each size, such as "20x5", the digests of its instances.
        reference: which of `REFERENCES` the deviations are measured against.
    """

    def __init__(self, rows: Sequence[Row], reference: str | None = None) -> None:
        if not rows:
            raise InputError("there are no runs to report")
        several_budgets = len({row.budget for row in rows}) > 1
        self.budget = "several budgets" if several_budgets else rows[0].budget
        self.runs: dict[tuple[str, str, int], Row] = {}
        for row in rows:
            method = f"{row.algorithm} @ {row.budget}" if several_budgets else row.algorithm
            self.runs[method, row.digest, row.seed] = row
        self.methods = list(dict.fromkeys(method for method, _, _ in self.runs))
        self.seeds = sorted({row.seed for row in rows})
        # Shorter names come first, so that job9 stands before job10.
        in_order = sorted(rows, key=lambda r: (r.jobs, r.machines, len(r.instance), r.instance))
        self.instances = {row.digest: row for row in in_order}
        self.groups: dict[str, list[str]] = {}
        for digest, row in self.instances.items():
            self.groups.setdefault(f"{row.jobs}x{row.machines}", []).append(digest)

        all_known = all(row.best_known is not None for row in rows)
        self.reference = reference or ("best_known" if all_known else "best_observed")
        self._reference_makespans: dict[str, float] = {}
        column = "makespan" if self.reference == "best_observed" else self.reference
        for row in rows:
            value = getattr(row, column)
            if value is not None:
                lowest = self._reference_makespans.get(row.digest, value)
                self._reference_makespans[row.digest] = min(value, lowest)
            elif column != "makespan":
                raise InputError(f"{row.instance} has no {column}; use --reference best_observed")

    def finished(self, method: str, digests: Collection[str]) -> list[Row]:
        """The method's runs on these instances that have a makespan."""
        rows = [self.runs.get((method, digest, seed)) for digest in digests for seed in self.seeds]
        return [row for row in rows if row and row.makespan is not None]

    def complete(self, method: str, digests: Collection[str]) -> bool:
        """Whether the method has finished these instances with every seed."""
        return len(self.finished(method, digests)) == len(digests) * len(self.seeds)

    def complete_methods(self) -> list[str]:
        """The methods that have finished every run."""
        return [method for method in self.methods if self.complete(method, self.instances)]

    def deviations(self, method: str, digests: Collection[str]) -> list[float]:
        """The RPD of each finished run on these instances."""
        return [
            deviation(cast(float, row.makespan), self._reference_makespans[row.digest])
            for row in self.finished(method, digests)
        ]

    def arpd(
        self,
        method: str,
        digests: Collection[str],
        over_runs: Callable[[list[float]], float] = fmean,
        over_instances: Callable[[list[float]], float] = fmean,
    ) -> float:
        """Equation 13: the mean, over these instances, of the mean RPD of each one's runs.

        With `min` in place of either mean, this gives the paper's "best" columns.
        """
        return over_instances([over_runs(self.deviations(method, [digest])) for digest in digests])

    def holes(self) -> list[tuple[str, str, int, str]]:
        """(method, instance, seed, why) for each run that is missing or has failed."""
        holes = []
        for method, digest, seed in product(self.methods, self.instances, self.seeds):
            row = self.runs.get((method, digest, seed))
            if row is None or row.makespan is None:
                why = f"failed: {row.error}" if row else "missing"
                holes.append((method, self.instances[digest].instance, seed, why))
        return holes
