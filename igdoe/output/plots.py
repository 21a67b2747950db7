"""The Gantt chart and the convergence plot. Both need the `plot` extra."""

import math
from typing import Any

import numpy as np

from igdoe.output.figures import literal, new_axes
from igdoe.problem.schedule import Schedule
from igdoe.search.result import Result
from igdoe.support.checks import import_extra

_PALE = ("#9ecae1", "#fdd0a2", "#a1d99b", "#cbc9e2", "#f6e58d", "#c7b299", "#f7c6dc", "#9edae5")
_STRONG = ("#1f77b4", "#ff7f0e", "#2ca02c", "#9467bd", "#8c564b", "#e377c2", "#17becf")
_RED = "#c1121f"


def plot_gantt(result: Result | Schedule, ax: Any = None) -> Any:
    """One row per machine, with the critical path in red. Returns the matplotlib axes."""
    schedule = result.schedule() if isinstance(result, Result) else result
    n, m = schedule.start.shape
    ax = ax or new_axes(10 if n <= 30 else 14, min(10, 1.9 + 0.36 * m))
    start, end = schedule.start.astype(float), schedule.end.astype(float)
    span = float(schedule.makespan) or 1.0

    # Where jobs are too thin to tell apart, a colour stands for a run of them.
    per_colour = math.ceil(n / 60)
    x = np.stack([start, end, end, start], axis=-1)
    y = np.broadcast_to(np.arange(m)[:, None] + [-0.4, -0.4, 0.4, 0.4], x.shape)
    bars = import_extra("matplotlib.collections", "plot").PolyCollection(
        np.stack([x, y], axis=-1).reshape(-1, 4, 2),
        facecolors=np.repeat(np.take(_PALE, np.arange(n) // per_colour, mode="wrap"), m),
        edgecolors="white",
        linewidths=0.5 if n <= 60 else 0,
        antialiaseds=n <= 60,
        rasterized=n * m > 5000,
    )
    ax.add_collection(bars)
    k, i = np.array(schedule.critical_path).T
    path = np.column_stack([start[k, i], end[k, i]]).ravel()
    ax.plot(path, np.repeat(i + 0.4, 2), color=_RED, linewidth=1.8, label="critical path")

    _label_jobs(ax, schedule, span)
    rows = range(0, m, math.ceil(m / 30))
    ax.set_yticks(rows, [literal(schedule.instance.machines[row], 24) for row in rows])
    ax.set(xlim=(0, span), ylim=(m - 0.4, -0.6), xlabel="time", ylabel="machine")
    colours = f"; one colour per {per_colour} jobs" if per_colour > 1 else ""
    ax.set_title(f"{literal(schedule.instance.name)}: makespan {schedule.makespan}{colours}")
    ax.legend(loc="lower right", bbox_to_anchor=(1, 1), frameon=False)
    return ax


def _label_jobs(ax: Any, schedule: Schedule, span: float) -> None:
    """Names go inside the bars that they fit, and along the top where they do not collide."""
    n, m = schedule.start.shape
    labels = [literal(job, 16) for job in schedule.jobs]
    character = span * 0.075 / (ax.figure.get_figwidth() * ax.get_position().width)
    middles = (schedule.start + schedule.end).astype(float) / 2
    fits = (schedule.end - schedule.start) >= character * np.array([[len(s)] for s in labels])
    if n <= 100 and m <= 40:
        for k, i in np.argwhere(fits):
            ax.text(middles[k, i], i, labels[k], ha="center", va="center", fontsize=8)
        if fits.any(axis=1).all():
            return
    shown: list[int] = []
    for k in range(n):
        if not shown or middles[k, 0] - middles[shown[-1], 0] >= character * (2 if n <= 100 else 4):
            shown.append(k)
    top = ax.secondary_xaxis("top")
    top.set_xticks(middles[shown, 0], [labels[k] for k in shown], rotation=90, fontsize=7)


def plot_convergence(result: Result, ax: Any = None) -> Any:
    """The best makespan over time, with a mark at each operator switch. Returns the axes."""
    ax = ax or new_axes(10, 4.2)
    gains = [event for event in result.trace if event.kind == "improvement"]
    times = [event.time for event in gains] + [result.runtime]
    makespans = [float(event.makespan) for event in gains] + [float(result.makespan)]
    ax.step(times, makespans, where="post", color="black", label="best makespan", zorder=3)
    if len(gains) < 30:
        ax.plot(times[:-1], makespans[:-1], ".", color="black", zorder=3)
    if result.instance.best_known is not None:
        ax.axhline(result.instance.best_known, color="grey", linestyle=":", label="best known")

    switches = [event for event in result.trace if event.kind == "switch"]
    names = list(dict.fromkeys(count.name for count in result.operator_counts))
    for index, name in enumerate(names):
        moments = [event.time for event in switches if event.operator == name]
        if moments:  # each operator has a strip of its own, so many switches hide nothing
            top = 1 - 0.035 * index
            ax.vlines(
                moments,
                top - 0.03 if len(switches) > 20 else 0,
                top if len(switches) > 20 else 1,
                transform=ax.get_xaxis_transform(),
                color=_STRONG[index % len(_STRONG)],
                linewidth=1,
                label=f"switch to {literal(name, 24)}",
            )
    low, high = ax.get_ylim()
    ax.set_ylim(low, high + (high - low) * 0.04 * len(names) * (len(switches) > 20))
    ax.set(xlabel="seconds", ylabel="makespan", xlim=(0, None))
    ax.ticklabel_format(axis="y", useOffset=False)
    ax.set_title(f"{literal(result.instance.name)}: {result.algorithm}")
    ax.legend(loc="upper left", bbox_to_anchor=(1, 1), frameon=False)
    return ax
