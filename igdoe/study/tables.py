"""The paper's tables, made from the results of a benchmark.

Each function in `TABLES` is one choice of `igdoe report --tables`, and has that choice's name.
`results.py` defines RPD, ARPD and group.
"""

from collections.abc import Callable
from functools import partial
from statistics import fmean

from igdoe.display.tables import Cell, Table
from igdoe.search.loop import paper_threshold
from igdoe.study.paired import paired_gain
from igdoe.study.results import Results
from igdoe.study.statistics import PERCENTILES, lsd_intervals, signed_ranks, stagnation_percentiles

# A figure for one method on the instances of one group, or None if the runs do not give it.
_Measure = Callable[[str, list[str]], float | None]


def arpd(results: Results) -> list[Table]:
    """The ARPD of each method in each group, as in the paper's Table II."""
    return [_by_group(results, f"ARPD ({_conditions(results)})", results.arpd)]


def best(results: Results) -> list[Table]:
    """The paper's "best" columns can be read in two ways, so there is a table for each."""
    best_instance = partial(results.arpd, over_instances=min)
    best_runs = partial(results.arpd, over_runs=min)
    return [
        _by_group(results, f"Lowest instance ARPD ({_conditions(results)})", best_instance),
        _by_group(results, f"Mean of each instance's best run ({_conditions(results)})", best_runs),
    ]


def iterations(results: Results) -> list[Table]:
    """How many iterations a run made, on average. A user's solver may not report them."""

    def mean_iterations(method: str, digests: list[str]) -> float | None:
        return _mean([row.iterations for row in results.finished(method, digests)])

    return [_by_group(results, f"Mean iterations ({results.budget})", mean_iterations, digits=0)]


def paired(results: Results) -> list[Table]:
    """How far the first method is ahead of each other one, in runs with equal instance and seed."""
    first, *others = results.methods
    return [leads(results, [(first, other) for other in others])]


def leads(results: Results, comparisons: list[tuple[str, str]]) -> Table:
    """For each pair of methods, how far the first is ahead of the second."""
    rows: list[list[Cell]] = []
    for pair in comparisons:
        if not set(pair) <= set(results.complete_methods()):
            rows.append([*pair, None, None, None, "incomplete"])
            continue
        lead = paired_gain(*(results.deviations(method, results.instances) for method in pair))
        margin = lead.margin if lead.pairs > 1 else None
        rows.append([*pair, lead.pairs, lead.mean, margin, lead.verdict])
    title = f"Paired differences with 95 % intervals ({_conditions(results)})"
    return Table(title, ["method", "against", "pairs", "points ahead", "±", "verdict"], rows, 3)


def wilcoxon(results: Results) -> list[Table]:
    """Table III: each method against each other, on the ARPDs of the groups."""
    arpds = {
        method: [results.arpd(method, digests) for digests in results.groups.values()]
        for method in results.complete_methods()
    }

    def compare(method: str, other: str) -> tuple[Cell, Cell]:
        if method not in arpds or other not in arpds:
            return "incomplete", "incomplete"
        if method == other:
            return None, None
        return signed_ranks(arpds[method], arpds[other])

    rank_sums, p_values = [], []
    for method in results.methods:
        comparisons = [compare(method, other) for other in results.methods]
        rank_sums.append([method, *(rank_sum for rank_sum, _ in comparisons)])
        p_values.append([method, *(p_value for _, p_value in comparisons)])
    title = f"Wilcoxon R+ of the row against the column, over {len(results.groups)} groups"
    return [
        Table(title, ["method", *results.methods], rank_sums, digits=1),
        Table("Wilcoxon two-sided p-values", ["method", *results.methods], p_values, digits=6),
    ]


def lsd(results: Results) -> list[Table]:
    """Section V-E: each method's mean RPD, with the ends of its 95 % LSD interval."""
    means, half_width = lsd_intervals(results)
    cells: dict[str, list[Cell]] = {method: ["incomplete"] * 3 for method in results.methods}
    for method, mean in means.items():
        cells[method] = [mean, mean - half_width, mean + half_width]
    rows = [[method, *cells[method]] for method in results.methods]
    title = f"Mean RPD with 95 % LSD intervals ({_conditions(results)})"
    return [Table(title, ["method", "mean", "low", "high"], rows, digits=3)]


def stagnation(results: Results) -> list[Table]:
    """Appendix C: the percentiles of the stagnation periods, beside the paper's threshold."""
    rows: list[list[Cell]] = [
        [method, jobs, count, *percentiles, paper_threshold(jobs)]
        for method in results.methods
        for jobs, (count, percentiles) in stagnation_percentiles(results, method).items()
    ]
    header = ["method", "jobs", "periods", *(f"{p} %" for p in PERCENTILES), "threshold"]
    return [Table("Iterations between improvements of the best", header, rows)]


TABLES = {
    table.__name__: table for table in (arpd, best, iterations, paired, wilcoxon, lsd, stagnation)
}


def report(results: Results, names: list[str], form: str) -> str:
    """The tables with these names, and then any runs that are missing, failed or took too long."""
    tables = [table for name in names for table in TABLES[name](results)]
    if holes := results.holes():
        header = ["method", "instance", "seed", "why"]
        tables.append(Table("Missing and failed runs", header, holes))
    late = [
        (method, row.instance, row.seed, row.overrun)
        for (method, _, _), row in results.runs.items()
        if row.overrun
    ]
    if late:
        title = "Runs over their budget. They count above, so the comparison is not fair"
        tables.append(Table(title, ["method", "instance", "seed", "took"], late))
    return "\n\n".join(table.render(form) for table in tables)


def _by_group(results: Results, title: str, measure: _Measure, digits: int = 2) -> Table:
    """A column for each method, a row for each group, and a last row that averages the groups."""

    def row(label: str, groups: list[list[str]]) -> list[Cell]:
        digests = [digest for group in groups for digest in group]
        cells: list[Cell] = [label, len(digests)]
        for method in results.methods:
            if results.complete(method, digests):
                cells.append(_mean([measure(method, group) for group in groups]))
            else:
                done = len(results.finished(method, digests))
                cells.append(f"incomplete {done}/{len(digests) * len(results.seeds)}")
        return cells

    rows = [row(size, [group]) for size, group in results.groups.items()]
    rows.append(row("Average", list(results.groups.values())))
    return Table(title, ["group", "instances", *results.methods], rows, digits)


def _mean(values: list[float | None]) -> float | None:
    """The mean, or None if any of the values is unknown."""
    known = [value for value in values if value is not None]
    return fmean(known) if len(known) == len(values) else None


def _conditions(results: Results) -> str:
    """What a title must say for its figures to be understood."""
    return f"% above {results.reference}; {results.budget}; seeds: {len(results.seeds)}"
