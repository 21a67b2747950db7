"""The paper's tables, from the results of a benchmark."""

from collections.abc import Callable
from statistics import fmean

from igdoe.display.tables import Cell, Table
from igdoe.search.loop import paper_threshold
from igdoe.study.results import Results
from igdoe.study.statistics import PERCENTILES, lsd_intervals, signed_ranks, stagnation_percentiles


def _by_group(
    results: Results, title: str, value: Callable[[str, str], float | None], digits: int = 2
) -> Table:
    def cell(method: str, digests: list[str], number: float | None) -> Cell:
        if results.complete(method, digests):
            return number
        done = sum(len(results.finished(method, digest)) for digest in digests)
        return f"incomplete {done}/{len(digests) * len(results.seeds)}"

    values = {m: {group: value(m, group) for group in results.groups} for m in results.methods}
    rows: list[list[Cell]] = [
        [group, len(digests), *(cell(m, digests, values[m][group]) for m in results.methods)]
        for group, digests in results.groups.items()
    ]
    averages = []
    for method, column in values.items():
        known = [number for number in column.values() if number is not None]
        average = fmean(known) if len(known) == len(column) else None
        averages.append(cell(method, list(results.instances), average))
    rows.append(["Average", len(results.instances), *averages])
    return Table(title, ["group", "instances", *results.methods], rows, digits)


def _against(results: Results) -> str:
    return f"% above {results.reference}; {results.budget}; seeds: {len(results.seeds)}"


def arpd(results: Results) -> list[Table]:
    return [_by_group(results, f"ARPD ({_against(results)})", results.group_value)]


def best(results: Results) -> list[Table]:
    """The two readings of the paper's "best" columns."""
    return [
        _by_group(
            results,
            f"Lowest instance ARPD ({_against(results)})",
            lambda method, group: results.group_value(method, group, over_instances=min),
        ),
        _by_group(
            results,
            f"Mean of each instance's best run ({_against(results)})",
            lambda method, group: results.group_value(method, group, over_runs=min),
        ),
    ]


def iterations(results: Results) -> list[Table]:
    def mean(method: str, group: str) -> float | None:
        rows = [row for digest in results.groups[group] for row in results.finished(method, digest)]
        counts = [row.iterations for row in rows if row.iterations is not None]
        return fmean(counts) if counts and len(counts) == len(rows) else None

    return [_by_group(results, f"Mean iterations ({results.budget})", mean, digits=0)]


def wilcoxon(results: Results) -> list[Table]:
    means = {
        m: [results.group_value(m, group) for group in results.groups] for m in results.methods
    }
    whole = {m: [v or 0.0 for v in column] for m, column in means.items() if None not in column}

    def grid(part: int) -> list[list[Cell]]:
        def cell(a: str, b: str) -> Cell:
            if a not in whole or b not in whole:
                return "incomplete"
            return None if a == b else signed_ranks(whole[a], whole[b])[part]

        return [[a, *(cell(a, b) for b in means)] for a in means]

    title = f"Wilcoxon R+ of the row against the column, over {len(results.groups)} groups"
    return [
        Table(title, ["method", *means], grid(0), 1),
        Table("Wilcoxon two-sided p-values", ["method", *means], grid(1), 6),
    ]


def lsd(results: Results) -> list[Table]:
    means, half = lsd_intervals(results)
    rows: list[list[Cell]] = [
        [m, means[m], means[m] - half, means[m] + half] if m in means else [m, *["incomplete"] * 3]
        for m in results.methods
    ]
    title = f"Mean RPD with 95 % LSD intervals ({_against(results)})"
    return [Table(title, ["method", "mean", "low", "high"], rows, 3)]


def stagnation(results: Results) -> list[Table]:
    rows: list[list[Cell]] = [
        [method, jobs, count, *percentiles, paper_threshold(jobs)]
        for method in results.methods
        for jobs, (count, percentiles) in stagnation_percentiles(results, method).items()
    ]
    header = ["method", "jobs", "periods", *(f"{p} %" for p in PERCENTILES), "threshold"]
    return [Table("Iterations between improvements of the best", header, rows)]


def holes(results: Results) -> list[Table]:
    rows: list[list[Cell]] = [list(hole) for hole in results.holes()]
    header = ["method", "instance", "seed", "why"]
    return [Table("Missing and failed runs", header, rows)] if rows else []


TABLES = {table.__name__: table for table in (arpd, best, iterations, wilcoxon, lsd, stagnation)}
