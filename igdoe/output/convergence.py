"""The convergence plot: how the best makespan fell during one search. It needs the `plot` extra.

For IG-DOE it also marks each moment at which stagnation made the search switch to the next
destruction operator (Algorithm 1).
"""

from __future__ import annotations  # so that `help` shows the short names of types

from igdoe.errors import InputError
from igdoe.output.figures import AnyAxes, Axes, Lettering, new_axes
from igdoe.search.result import Result

_COLOURS = ("#1f77b4", "#ff7f0e", "#2ca02c", "#9467bd", "#8c564b", "#e377c2", "#17becf")
_MOST_FULL_LINES = 20  # more lines across the whole plot would hide the curve
_STRIP_HEIGHT = 0.035  # as a share of the plot's height


def plot_convergence(result: Result, ax: AnyAxes | None = None) -> Axes:
    """Draw the best makespan over time, with each switch of operator, and return the axes.

    Args:
        result: from `solve`.
        ax: where to draw; by default a new figure.

    >>> igdoe.plot_convergence(igdoe.solve("ta001", "ig", max_iterations=5)).get_title()
    'ta001: ig'
    """
    if not isinstance(result, Result):
        raise InputError(f"only a Result has a search to draw; got {type(result).__name__}")
    ax = new_axes(10, 4.2, ax)
    operators = list(dict.fromkeys(count.name for count in result.operator_counts))
    lettering = Lettering([result.instance.name, *operators])

    # The curve steps down at each improvement, and goes on to the end of the search.
    improvements = [event for event in result.trace if event.kind == "improvement"]
    times = [event.time for event in improvements] + [result.runtime]
    makespans = [float(event.makespan) for event in improvements] + [float(result.makespan)]
    ax.step(times, makespans, where="post", color="black", label="best makespan", zorder=3)
    if len(improvements) < 30:  # more dots would run together
        ax.plot(times[:-1], makespans[:-1], ".", color="black", zorder=3)
    if result.instance.best_known is not None:
        ax.axhline(result.instance.best_known, color="grey", linestyle=":", label="best known")
    _mark_switches(ax, result, operators, lettering.labels(operators, "operator", 30))

    ax.set(xlabel="seconds", ylabel="makespan", xlim=(0, None))
    ax.ticklabel_format(axis="y", useOffset=False)
    title = f"{lettering.show(result.instance.name)}: {result.algorithm}"
    ax.set_title(title, fontfamily=lettering.families)
    font = {"family": lettering.families}
    ax.legend(loc="upper left", bbox_to_anchor=(1, 1), frameon=False, prop=font)
    return ax


def _mark_switches(ax: Axes, result: Result, operators: list[str], labels: list[str]) -> None:
    """Draw a vertical line at each switch, in the colour of the operator that takes over.

    With many switches the lines are short: each operator gets a strip along the top of the plot.
    """
    switches = [event for event in result.trace if event.kind == "switch"]
    in_strips = len(switches) > _MOST_FULL_LINES
    for index, (name, label) in enumerate(zip(operators, labels, strict=True)):
        moments = [event.time for event in switches if event.operator == name]
        bottom, top = 0.0, 1.0
        if in_strips:
            top = 1 - _STRIP_HEIGHT * index
            bottom = top - 0.9 * _STRIP_HEIGHT
        if moments:
            ax.vlines(
                moments,
                bottom,
                top,
                transform=ax.get_xaxis_transform(),  # heights are shares of the plot's height
                color=_COLOURS[index % len(_COLOURS)],
                linewidth=1,
                label=f"switch to {label}",
            )
    if in_strips:  # make room for them above the curve
        low, high = ax.get_ylim()
        ax.set_ylim(low, high + (high - low) * 1.15 * _STRIP_HEIGHT * len(operators))
