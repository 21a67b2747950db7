"""The convergence plot: how the best makespan fell during one search. It needs the `plot` extra.

For IG-DOE it also marks each moment at which stagnation made the search switch to the next
destruction operator (Algorithm 1).
"""

from __future__ import annotations  # so that `help` shows the short names of types

from igdoe.errors import InputError
from igdoe.output.figures import AnyAxes, Axes, Lettering, new_axes
from igdoe.search.result import Event, Result

X_AXES = ("seconds", "iterations")
_COLOURS = ("#1f77b4", "#ff7f0e", "#2ca02c", "#9467bd", "#8c564b", "#e377c2", "#17becf")
_MOST_FULL_LINES = 20  # more lines across the whole plot would hide the curve
_STRIP_HEIGHT = 0.035  # as a share of the plot's height


def plot_convergence(result: Result, ax: AnyAxes | None = None, x_axis: str = "seconds") -> Axes:
    """Draw how the best makespan fell, with the lower bound and each switch of operator.

    Args:
        result: from `solve`.
        ax: where to draw; by default a new figure.
        x_axis: "seconds" or "iterations". With iterations, a seeded run gives the same picture
            on any computer.

    Returns:
        The axes.

    >>> igdoe.plot_convergence(igdoe.solve("ta001", "ig", max_iterations=5)).get_title()
    'ta001: ig'
    """
    if not isinstance(result, Result):
        raise InputError(f"only a Result has a search to draw; got {type(result).__name__}")
    if x_axis not in X_AXES:
        raise InputError(f"x_axis must be 'seconds' or 'iterations'; got {x_axis!r}")
    ax = new_axes(10, 4.2, ax)
    operators = list(dict.fromkeys(count.name for count in result.operator_counts))
    lettering = Lettering([result.instance.name, *operators])

    # The curve steps down at each improvement, and goes on to the end of the search.
    improvements = [event for event in result.trace if event.kind == "improvement"]
    end = result.runtime if x_axis == "seconds" else result.iterations
    moments = [_moment(event, x_axis) for event in improvements] + [end]
    makespans = [float(event.makespan) for event in improvements] + [float(result.makespan)]
    ax.step(moments, makespans, where="post", color="black", label="best makespan", zorder=3)
    if len(improvements) < 30:  # more dots would run together
        ax.plot(moments[:-1], makespans[:-1], ".", color="black", zorder=3)
    if result.instance.best_known is not None:
        ax.axhline(result.instance.best_known, color="grey", linestyle=":", label="best known")
    ax.axhline(float(result.lower_bound), color="grey", linestyle="--", label="lower bound")
    _mark_switches(ax, result, operators, lettering.labels(operators, "operator", 30), x_axis)

    ax.set(xlabel=x_axis, ylabel="makespan", xlim=(0, None))
    ax.ticklabel_format(axis="y", useOffset=False)
    title = f"{lettering.show(result.instance.name)}: {result.algorithm}"
    ax.set_title(title, fontfamily=lettering.families)
    font = {"family": lettering.families}
    ax.legend(loc="upper left", bbox_to_anchor=(1, 1), frameon=False, prop=font)
    return ax


def _moment(event: Event, x_axis: str) -> float:
    """Where the event lies on the horizontal axis."""
    return event.time if x_axis == "seconds" else event.iteration


def _mark_switches(
    ax: Axes, result: Result, operators: list[str], labels: list[str], x_axis: str
) -> None:
    """Draw a vertical line at each switch, in the colour of the operator that takes over.

    With many switches the lines are short: each operator gets a strip along the top of the plot.
    """
    switches = [event for event in result.trace if event.kind == "switch"]
    in_strips = len(switches) > _MOST_FULL_LINES
    for index, (name, label) in enumerate(zip(operators, labels, strict=True)):
        moments = [_moment(event, x_axis) for event in switches if event.operator == name]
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
