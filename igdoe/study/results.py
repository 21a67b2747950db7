"""The rows of a benchmark as a grid of methods x instances x seeds, with its holes visible."""

from collections.abc import Callable, Sequence
from statistics import fmean

from igdoe.errors import InputError
from igdoe.problem.bounds import deviation
from igdoe.study.rows import Row

REFERENCES = ("best_known", "ub_2015", "best_observed")


class Results:
    """Every method is expected to have run on every instance with every seed.

    Attributes:
        runs: the row of each (method, instance's digest, seed).
        instances: for each digest, one of its rows, in order of size.
        groups: for each size, such as "20x5", the digests.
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
        in_order = sorted(rows, key=lambda r: (r.jobs, r.machines, len(r.instance), r.instance))
        self.instances = {row.digest: row for row in in_order}
        self.groups: dict[str, list[str]] = {}
        for digest, row in self.instances.items():
            self.groups.setdefault(f"{row.jobs}x{row.machines}", []).append(digest)

        all_known = all(row.best_known is not None for row in rows)
        self.reference = reference or ("best_known" if all_known else "best_observed")
        self._references: dict[str, float] = {}
        for row in rows:
            observed = self.reference == "best_observed"
            value = row.makespan if observed else getattr(row, self.reference)
            if value is None and not observed:
                raise InputError(
                    f"{row.instance} has no {self.reference}; use --reference best_observed"
                )
            if value is not None:
                self._references[row.digest] = min(value, self._references.get(row.digest, value))

    def finished(self, method: str, digest: str) -> list[Row]:
        rows = (self.runs.get((method, digest, seed)) for seed in self.seeds)
        return [row for row in rows if row and row.makespan is not None]

    def deviations(self, method: str, digest: str) -> list[float]:
        return [
            deviation(row.makespan or 0, self._references[digest])
            for row in self.finished(method, digest)
        ]

    def complete(self, method: str, digests: Sequence[str]) -> bool:
        return all(len(self.finished(method, digest)) == len(self.seeds) for digest in digests)

    def group_value(
        self,
        method: str,
        group: str,
        over_runs: Callable[[list[float]], float] = fmean,
        over_instances: Callable[[list[float]], float] = fmean,
    ) -> float | None:
        """The ARPD of a group, by default. None if any of its runs is missing or failed."""
        digests = self.groups[group]
        if not self.complete(method, digests):
            return None
        return over_instances([over_runs(self.deviations(method, digest)) for digest in digests])

    def holes(self) -> list[tuple[str, str, int, str]]:
        """(method, instance, seed, why) for each run that has no makespan."""
        return [
            (method, about.instance, seed, f"failed: {row.error}" if row else "missing")
            for method in self.methods
            for digest, about in self.instances.items()
            for seed in self.seeds
            if (row := self.runs.get((method, digest, seed))) is None or row.makespan is None
        ]
