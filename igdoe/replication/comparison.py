"""An experiment's results beside the paper's: group by group, in paired runs, and as a plot."""

from collections.abc import Sequence
from dataclasses import replace
from statistics import fmean

from igdoe.display.tables import Cell, Table
from igdoe.output.figures import Axes, matplotlib
from igdoe.replication.conditions import published
from igdoe.replication.experiments import RULES, Contender, Experiment
from igdoe.study import tables
from igdoe.study.results import Results
from igdoe.study.rows import Row

_PAPER = "the paper"


def results_of(rows: Sequence[Row]) -> Results:
    """The rows as one study. Their budgets differ in iterations, but are equal in work."""
    has_bounds = all(row.ub_2015 for row in rows)
    reference = "ub_2015" if has_bounds else "best_observed"
    return Results([replace(row, budget="the paper's work") for row in rows], reference)


def tables_of(experiment: Experiment, results: Results) -> list[Table]:
    """A table for each contender, and then how far the first is ahead of the others."""
    first, *others = experiment.contenders
    pairs = [(first.label(rule), other.label(rule)) for rule in RULES for other in others]
    made = [_by_group(contender, results) for contender in experiment.contenders]
    made.append(tables.leads(results, pairs))
    if experiment.shows_stagnation:
        made += tables.stagnation(results)
    return made


def plot(experiment: Experiment, results: Results) -> Axes:
    """A panel for each contender, with its ARPD in each group."""
    panels = len(experiment.contenders)
    inches = (max(7, 2 + 0.45 * len(results.groups)), 1 + 2.6 * panels)
    figure = matplotlib("pyplot").figure(figsize=inches, layout="constrained")
    axes: list[Axes] = list(figure.subplots(panels, sharex=True, sharey=True, squeeze=False)[:, 0])
    styles = {_PAPER: "ks-", RULES[0]: "C0o-", RULES[1]: "C1^:"}
    for ax, contender in zip(axes, experiment.contenders, strict=True):
        for name, figures in _columns(contender, results).items():
            ax.plot(list(results.groups), figures, styles[name], label=name, markersize=4)
        ax.set(title=_title(contender, results), ylabel=f"% above {results.reference}")
        ax.legend(frameon=False, ncols=3)
        ax.grid(axis="y", alpha=0.3)
    axes[-1].set_xlabel("jobs x machines")
    axes[-1].tick_params(axis="x", labelrotation=45)
    return axes[-1]


def _by_group(contender: Contender, results: Results) -> Table:
    columns = _columns(contender, results)
    rows: list[list[Cell]] = []
    for index, (group, digests) in enumerate(results.groups.items()):
        rows.append([group, len(digests), *(figures[index] for figures in columns.values())])
    rows.append(["Average", len(results.instances), *map(fmean, columns.values())])
    title = f"{_title(contender, results)}: % above {results.reference}"
    return Table(title, ["group", "instances", *columns], rows)


def _columns(contender: Contender, results: Results) -> dict[str, list[float]]:
    """The ARPD of each group: in the paper if it has them all, and here under each rule."""
    columns = {}
    theirs = [published(group, contender.in_paper or "") for group in results.groups]
    if None not in theirs and results.reference == "ub_2015":
        columns[_PAPER] = [figure for figure in theirs if figure is not None]
    for rule in RULES:
        label = contender.label(rule)
        columns[rule] = [results.arpd(label, digests) for digests in results.groups.values()]
    return columns


def _title(contender: Contender, results: Results) -> str:
    if _PAPER in _columns(contender, results):
        return f"{contender.name}, beside the paper's {contender.in_paper}"
    return contender.name
