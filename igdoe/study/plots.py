"""The paper's figures, made from the results of a benchmark. They need the `plot` extra.

Each function in `PLOTS` is one option of `igdoe report`: `box` is `--box-plot`, and so on.
"""

import math

from igdoe.errors import InputError
from igdoe.output.figures import Axes, Lettering, matplotlib, new_axes
from igdoe.search.loop import paper_threshold
from igdoe.study.results import Results
from igdoe.study.statistics import lsd_intervals, stagnation_percentiles


def box(results: Results) -> Axes:
    """Box plots of the runs' RPDs, with a box for each method and a panel for each instance.

    With more than 12 instances, or with two of the same name, each group gets a panel instead.
    """
    panels = {f"{row.instance}": [digest] for digest, row in results.instances.items()}
    if len(panels) > 12 or len(panels) < len(results.instances):
        panels = results.groups
    lettering = Lettering([*panels, *results.methods])
    labels = lettering.labels(results.methods, "method")
    columns = min(3, len(panels))
    rows = math.ceil(len(panels) / columns)
    inches = (2 + 3.6 * columns, rows * (1 + 0.3 * len(labels)))
    figure = matplotlib("pyplot").figure(figsize=inches, layout="constrained")
    for index, (name, digests) in enumerate(panels.items()):
        ax: Axes = figure.add_subplot(rows, columns, index + 1)
        samples = [results.deviations(method, digests) for method in results.methods]
        ax.boxplot(samples, orientation="horizontal", widths=0.6)
        # Only the panels on the left name the methods.
        shown = labels if index % columns == 0 else [""] * len(labels)
        ax.set_yticks(range(1, len(shown) + 1), shown, fontfamily=lettering.families)
        ax.invert_yaxis()
        title = lettering.show(name)
        if not all(results.complete(method, digests) for method in results.methods):
            title += " (runs missing)"
        ax.set_title(title, fontsize=10, fontfamily=lettering.families)
    figure.supxlabel(f"% above {results.reference}", fontsize=10)
    return ax


def lsd(results: Results) -> Axes:
    """Section V-E: each method's mean RPD, with its 95 % LSD interval."""
    means, half_width = lsd_intervals(results)
    ax = new_axes(8, 1.5 + 0.4 * len(results.methods))
    rows = [results.methods.index(method) for method in means]
    ax.errorbar(list(means.values()), rows, xerr=half_width, fmt="o", capsize=4)
    lettering = Lettering(results.methods)
    names = [name if name in means else f"{name} (incomplete)" for name in results.methods]
    labels = lettering.labels(names, "method")
    ax.set_yticks(range(len(labels)), labels, fontfamily=lettering.families)
    ax.set(xlabel=f"mean % above {results.reference}", title="95 % LSD intervals")
    ax.set_ylim(len(names) - 0.5, -0.5)  # the first method is on top
    return ax


def stagnation(results: Results) -> Axes:
    """Appendix C: the 99th percentile of the stagnation periods, beside the paper's threshold."""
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
            highest = [percentiles[-1] for _, percentiles in by_size.values()]
            lines += ax.plot(list(by_size), highest, "o--")
            names.append(f"99th percentile, {lettering.show(method)}")
    ax.set(xlabel="jobs", ylabel="iterations between improvements", ylim=(0, None))
    ax.legend(lines, names, prop={"family": lettering.families})
    return ax


PLOTS = {plot.__name__: plot for plot in (box, lsd, stagnation)}
