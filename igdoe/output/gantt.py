"""The Gantt chart: a row for each machine, and a bar for each operation. It needs `plot`.

Most of this file is about telling the reader which job a bar belongs to. Each job has a colour
and a tag, which is a short form of its name. The tag is written in every bar that is wide enough.
Where that does not suffice, a small instance gets a legend of its jobs, and a large one gets tags
along the top axis.

As in `Schedule`, `k` is a position in the sequence and `i` is a machine. Machine `i` is drawn at
height `i`.
"""

from __future__ import annotations  # so that `help` shows the short names of types

import colorsys
import math
from itertools import takewhile

import numpy as np

from igdoe.display.text import text_width
from igdoe.output.figures import AnyAxes, Axes, Lettering, matplotlib, new_axes
from igdoe.schedule import Schedule
from igdoe.search.result import Result, as_schedule

_RED = "#c1121f"
_MOST_JOBS_IN_LEGEND = 30
_MOST_JOBS_WITH_TAGS = 100  # with more, nothing is written in the bars
_LONGEST_TAG = 8  # characters
_CHARACTER_INCHES = 0.075  # about the width of one character of a tag


def plot_gantt(result: Result | Schedule, ax: AnyAxes | None = None) -> Axes:
    """Draw one row per machine, with the critical path in red, and return the matplotlib axes.

    A job has the same colour in every chart of its instance. Where names are long or bars are
    narrow, a legend or the top axis tells which job is which.

    Args:
        result: a `Result` or a `Schedule`.
        ax: where to draw; by default a new figure.

    >>> igdoe.plot_gantt(igdoe.solve("ta001", "neh")).get_title()
    'ta001: makespan 1286'
    """
    schedule = as_schedule(result)
    instance = schedule.instance
    n, m = instance.times.shape
    is_small = n <= _MOST_JOBS_IN_LEGEND
    if is_small:  # leave room for a legend with three jobs on each line
        width, legend_height = 10, 0.2 * math.ceil(n / 3)
    else:
        width, legend_height = 14, 0.6
    ax = new_axes(width, min(10, 1.9 + 0.36 * m) + legend_height, ax)
    lettering = Lettering([instance.name, *instance.jobs, *instance.machines])

    _draw_bars(ax, schedule)
    rows = range(0, m, math.ceil(m / 30))  # at most 30 machines are named
    machines = lettering.labels(instance.machines, "machine", 30)
    ax.set_yticks(rows, [machines[row] for row in rows], fontfamily=lettering.families)
    ax.set(xlim=(0, float(schedule.makespan) or 1), ylim=(m - 0.4, -0.6))  # machine 0 is on top
    ax.set(xlabel="time", ylabel="machine")
    title = f"{lettering.show(instance.name)}: makespan {schedule.makespan}"
    ax.set_title(title, fontfamily=lettering.families)

    tags = _tags(list(instance.jobs), lettering)
    names = lettering.labels(instance.jobs, "job")
    all_tagged = _tag_bars(ax, schedule, tags, lettering)
    legend = {}
    if is_small and (tags != names or not all_tagged):
        for job in schedule.sequence:
            legend[job] = tags[job] if tags[job] == names[job] else f"{tags[job]} = {names[job]}"
    elif not all_tagged:
        _tag_top_axis(ax, schedule, tags, lettering)
    _add_legend(ax, schedule, legend, lettering)
    return ax


def _colour(job: int) -> tuple[float, float, float]:
    """The colour of a job's bars. It is pale, so that a tag can be read on it."""
    hue = (0.57 + job * 0.618034) % 1  # steps of the golden ratio keep the hues far apart
    lightness = (0.77, 0.86, 0.71)[job % 3]
    return colorsys.hls_to_rgb(hue, lightness, 0.62)


def _draw_bars(ax: Axes, schedule: Schedule) -> None:
    """Draw all the bars as one collection, which is far quicker than one at a time."""
    start, end = schedule.start.astype(float), schedule.end.astype(float)
    n, m = start.shape
    x = np.stack([start, end, end, start], axis=-1)  # the four corners of each bar
    y = np.broadcast_to(np.arange(m)[:, None] + [-0.4, -0.4, 0.4, 0.4], x.shape)
    are_wide = n <= 60  # a white edge would hide a narrow bar
    bars = matplotlib("collections").PolyCollection(
        np.stack([x, y], axis=-1).reshape(-1, 4, 2),
        facecolors=np.repeat([_colour(job) for job in schedule.sequence], m, axis=0),
        edgecolors="white",
        linewidths=0.5 if are_wide else 0,
        antialiaseds=are_wide,
        rasterized=n * m > 5000,  # or an SVG or PDF file would be huge
    )
    ax.add_collection(bars)


def _tags(names: list[str], lettering: Lettering) -> list[str]:
    """A short, distinct tag for each job.

    The tags are the names themselves if those are short. Otherwise they are the first word in
    which the names differ: "Customer order 17" and "Customer order 18" give "17" and "18". If
    that fails too, the jobs are numbered.
    """
    words_by_place = zip(*(name.split() for name in names), strict=False)
    shared = len(list(takewhile(lambda words: len(set(words)) == 1, words_by_place)))
    first_different_words = ["".join(name.split()[shared : shared + 1]) for name in names]
    for tags in (names, first_different_words):
        legible = all(0 < len(tag) <= _LONGEST_TAG and lettering.can_show(tag) for tag in tags)
        if legible and len(set(tags)) == len(tags):
            return [lettering.show(tag) for tag in tags]
    return [str(number) for number in range(1, len(names) + 1)]


def _character_width(ax: Axes) -> float:
    """How much of the time axis one character covers."""
    return float(ax.get_xlim()[1] * _CHARACTER_INCHES * ax.figure.dpi / ax.bbox.width)


def _tag_bars(ax: Axes, schedule: Schedule, tags: list[str], lettering: Lettering) -> bool:
    """Write each tag in the bars that it fits, and say whether every bar got one."""
    n, m = schedule.start.shape
    if n > _MOST_JOBS_WITH_TAGS or m > 40:  # the bars are too narrow, or too low, for text
        return False
    start, end = schedule.start.astype(float), schedule.end.astype(float)
    lengths = np.array([[text_width(tags[job])] for job in schedule.sequence])
    fits = end - start >= _character_width(ax) * lengths
    for k, i in np.argwhere(fits):
        middle = (start[k, i] + end[k, i]) / 2
        tag = tags[schedule.sequence[k]]
        ax.text(middle, i, tag, ha="center", va="center", size=8, fontfamily=lettering.families)
    return bool((fits | (end == start)).all())  # an operation that takes no time has no bar


def _tag_top_axis(ax: Axes, schedule: Schedule, tags: list[str], lettering: Lettering) -> None:
    """Write tags above the first machine's bars. A tag too near the one before is left out."""
    middles = (schedule.start[:, 0] + schedule.end[:, 0]).astype(float) / 2
    room = _character_width(ax) * (1.5 if len(tags) <= _MOST_JOBS_WITH_TAGS else 4)
    shown = [0]
    for k in range(1, len(tags)):
        if middles[k] - middles[shown[-1]] >= room:
            shown.append(k)
    labels = [tags[schedule.sequence[k]] for k in shown]
    ax.secondary_xaxis("top").set_xticks(
        middles[shown], labels, rotation=90, size=7, fontfamily=lettering.families
    )


def _add_legend(ax: Axes, schedule: Schedule, legend: dict[int, str], lettering: Lettering) -> None:
    """Underline the critical path, and add a legend below the time axis, where it covers nothing.

    `legend` has the label of each job that is to be listed.
    """
    k, i = np.array(schedule.critical_path).T
    # The line passes through the start and the end of each critical operation in turn.
    path = np.column_stack([schedule.start[k, i], schedule.end[k, i]]).ravel().astype(float)
    (line,) = ax.plot(path, np.repeat(i + 0.4, 2), color=_RED, linewidth=1.8)
    patch = matplotlib("patches").Patch
    labels = [*legend.values(), "critical path"]
    column_inches = 0.7 + _CHARACTER_INCHES * max(map(text_width, labels))
    ax.legend(
        [*(patch(color=_colour(job)) for job in legend), line],
        labels,
        loc="upper center",
        bbox_to_anchor=(0.5, 0),
        borderaxespad=4.5,
        ncols=max(1, int(ax.bbox.width / ax.figure.dpi / column_inches)),
        frameon=False,
        prop={"family": lettering.families, "size": 8},
    )
