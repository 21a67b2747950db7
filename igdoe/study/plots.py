"""The paper's figures, from the results of a benchmark."""

import math
from typing import TYPE_CHECKING

from igdoe.errors import InputError
from igdoe.extras import import_extra
from igdoe.output.figures import Lettering, new_axes
from igdoe.search.loop import paper_threshold
from igdoe.study.results import Results
from igdoe.study.statistics import lsd_intervals, stagnation_percentiles

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def box(results: Results) -> "Axes":
    """The RPD of the runs: a panel for each of up to 12 instances, else for each group."""
    panels = results.groups
    if len(results.instances) <= 12:
        panels = {f"{row.instance}": [digest] for digest, row in results.instances.items()}
        if len(panels) < len(results.instances):  # files of the same name
            panels = results.groups
    lettering = Lettering([*panels, *results.methods])
    methods, font = lettering.labels(results.methods, "method"), lettering.families
    columns = min(3, len(panels))
    lines = math.ceil(len(panels) / columns)
    figure = import_extra("matplotlib.pyplot", "plot").figure(
        figsize=(2 + 3.6 * columns, lines * (1 + 0.3 * len(results.methods))), layout="constrained"
    )
    for index, (title, digests) in enumerate(panels.items()):
        ax: Axes = figure.add_subplot(lines, columns, index + 1)
        samples = [[v for d in digests for v in results.deviations(m, d)] for m in results.methods]
        ax.boxplot(samples, orientation="horizontal", widths=0.6)
        names = methods if index % columns == 0 else [""] * len(methods)
        ax.set_yticks(range(1, len(names) + 1), names, fontfamily=font)
        ax.invert_yaxis()
        complete = all(results.complete(method, digests) for method in results.methods)
        note = "" if complete else " (runs missing)"
        ax.set_title(lettering.show(title) + note, fontsize=10, fontfamily=font)
    figure.supxlabel(f"% above {results.reference}", fontsize=10)
    return ax


def lsd(results: Results) -> "Axes":
    """Section V-E: each method's mean RPD, with its 95 % LSD interval."""
    means, half = lsd_intervals(results)
    ax = new_axes(8, 1.5 + 0.4 * len(results.methods))
    rows = [results.methods.index(method) for method in means]
    ax.errorbar(list(means.values()), rows, xerr=half, fmt="o", capsize=4)
    lettering = Lettering(results.methods)
    names = [m if m in means else f"{m} (incomplete)" for m in results.methods]
    ax.set_yticks(
        range(len(names)), lettering.labels(names, "method"), fontfamily=lettering.families
    )
    ax.set(xlabel=f"mean % above {results.reference}", title="95 % LSD intervals")
    ax.set_ylim(len(names) - 0.5, -0.5)
    return ax


def stagnation(results: Results) -> "Axes":
    """Appendix C: how long each method stagnates, beside the paper's threshold."""
    observed = {method: stagnation_percentiles(results, method) for method in results.methods}
    sizes = [jobs for by_size in observed.values() for jobs in by_size]
    if not sizes:
        raise InputError("no run improved on its start, so there are no stagnation periods")
    ax = new_axes(8, 4.5)
    span = range(max(1, min(sizes) // 2), max(sizes) + 1)
    lines = ax.plot(span, [paper_threshold(jobs) for jobs in span], color="black")
    lettering = Lettering(results.methods)
    names = ["floor(1000 / sqrt(n))"]
    for method, by_size in observed.items():
        if by_size:
            lines += ax.plot(list(by_size), [p[-1] for _, p in by_size.values()], "o--")
            names.append(f"99th percentile, {lettering.show(method)}")
    ax.set(xlabel="jobs", ylabel="iterations between improvements", ylim=(0, None))
    ax.legend(lines, names, prop={"family": lettering.families})
    return ax


PLOTS = {plot.__name__: plot for plot in (box, lsd, stagnation)}
