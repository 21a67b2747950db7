"""The Gantt chart. It needs the `plot` extra."""

from __future__ import annotations  # matplotlib is imported only when a chart is drawn

import colorsys
import math
from itertools import takewhile
from typing import TYPE_CHECKING

import numpy as np

from igdoe.display.text import columns
from igdoe.extras import import_extra
from igdoe.output.figures import Lettering, new_axes
from igdoe.schedule import Schedule
from igdoe.search.result import Result, as_schedule

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_RED = "#c1121f"
_MOST_IN_KEY = 30  # jobs that the legend lists
_MOST_WITH_TAGS = 100  # jobs whose bars are labelled
_LONGEST_TAG = 8
_CHARACTER_INCHES = 0.075


def plot_gantt(result: Result | Schedule, ax: Axes | None = None) -> Axes:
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
    instance, (n, m) = schedule.instance, schedule.start.shape
    key_height = 0.2 * math.ceil(n / 3) if n <= _MOST_IN_KEY else 0.6
    ax = new_axes(10 if n <= _MOST_IN_KEY else 14, min(10, 1.9 + 0.36 * m) + key_height, ax)
    lettering = Lettering([instance.name, *instance.jobs, *instance.machines])

    _draw_bars(ax, schedule)
    rows = range(0, m, math.ceil(m / 30))
    machines = lettering.labels(instance.machines, "machine", 30)
    ax.set_yticks(rows, [machines[row] for row in rows], fontfamily=lettering.families)
    ax.set(xlim=(0, float(schedule.makespan) or 1), ylim=(m - 0.4, -0.6))
    ax.set(xlabel="time", ylabel="machine")
    title = f"{lettering.show(instance.name)}: makespan {schedule.makespan}"
    ax.set_title(title, fontfamily=lettering.families)

    tags = _tags(list(instance.jobs), lettering)
    all_tagged = n <= _MOST_WITH_TAGS and _tag_bars(ax, schedule, tags, lettering)
    if n > _MOST_IN_KEY and not all_tagged:
        _tag_top_axis(ax, schedule, tags, lettering)
    names = lettering.labels(instance.jobs, "job")
    needs_key = n <= _MOST_IN_KEY and (tags != names or not all_tagged)
    key = {
        job: tags[job] if tags[job] == names[job] else f"{tags[job]} = {names[job]}"
        for job in (schedule.sequence if needs_key else [])
    }
    _add_legend(ax, schedule, key, lettering)
    return ax


def _colour(job: int) -> tuple[float, float, float]:
    """Pale, so that text shows on it. Steps of the golden ratio keep the hues far apart."""
    return colorsys.hls_to_rgb((0.57 + job * 0.618034) % 1, (0.77, 0.86, 0.71)[job % 3], 0.62)


def _draw_bars(ax: Axes, schedule: Schedule) -> None:
    start, end = schedule.start.astype(float), schedule.end.astype(float)
    n, m = start.shape
    x = np.stack([start, end, end, start], axis=-1)  # the four corners of each bar
    y = np.broadcast_to(np.arange(m)[:, None] + [-0.4, -0.4, 0.4, 0.4], x.shape)
    wide = n <= 60
    bars = import_extra("matplotlib.collections", "plot").PolyCollection(
        np.stack([x, y], axis=-1).reshape(-1, 4, 2),
        facecolors=np.repeat([_colour(job) for job in schedule.sequence], m, axis=0),
        edgecolors="white",
        linewidths=0.5 if wide else 0,
        antialiaseds=wide,
        rasterized=n * m > 5000,
    )
    ax.add_collection(bars)


def _tags(names: list[str], lettering: Lettering) -> list[str]:
    """A short text for each job: its name, else the word in which it differs, else its number."""
    words_by_place = zip(*(name.split() for name in names), strict=False)
    shared = len(list(takewhile(lambda words: len(set(words)) == 1, words_by_place)))
    first_different_words = ["".join(name.split()[shared : shared + 1]) for name in names]
    for tags in (names, first_different_words):
        legible = all(0 < len(tag) <= _LONGEST_TAG and lettering.can_show(tag) for tag in tags)
        if legible and len(set(tags)) == len(tags):
            return [lettering.show(tag) for tag in tags]
    return [str(number) for number in range(1, len(names) + 1)]


def _character_width(ax: Axes) -> float:
    """In units of time."""
    return float(ax.get_xlim()[1] * _CHARACTER_INCHES * ax.figure.dpi / ax.bbox.width)


def _tag_bars(ax: Axes, schedule: Schedule, tags: list[str], lettering: Lettering) -> bool:
    """Write each tag in the bars that it fits, and say whether every bar got one."""
    if len(schedule.instance.machines) > 40:  # the rows are too low for text
        return False
    start, end = schedule.start.astype(float), schedule.end.astype(float)
    lengths = np.array([[columns(tags[job])] for job in schedule.sequence])
    fits = end - start >= _character_width(ax) * lengths
    for k, i in np.argwhere(fits):
        middle, tag = (start[k, i] + end[k, i]) / 2, tags[schedule.sequence[k]]
        ax.text(middle, i, tag, ha="center", va="center", size=8, fontfamily=lettering.families)
    return bool((fits | (end == start)).all())


def _tag_top_axis(ax: Axes, schedule: Schedule, tags: list[str], lettering: Lettering) -> None:
    """Above the first machine's bars: as many tags as do not collide."""
    middles = (schedule.start[:, 0] + schedule.end[:, 0]).astype(float) / 2
    room = _character_width(ax) * (1.5 if len(tags) <= _MOST_WITH_TAGS else 4)
    shown = [0]
    for k in range(1, len(tags)):
        if middles[k] - middles[shown[-1]] >= room:
            shown.append(k)
    labels = [tags[schedule.sequence[k]] for k in shown]
    ax.secondary_xaxis("top").set_xticks(
        middles[shown], labels, rotation=90, size=7, fontfamily=lettering.families
    )


def _add_legend(ax: Axes, schedule: Schedule, key: dict[int, str], lettering: Lettering) -> None:
    """The critical path, and the key to the jobs. Below the time axis, it covers nothing."""
    k, i = np.array(schedule.critical_path).T
    path = np.column_stack([schedule.start[k, i], schedule.end[k, i]]).ravel().astype(float)
    (line,) = ax.plot(path, np.repeat(i + 0.4, 2), color=_RED, linewidth=1.8)
    patch = import_extra("matplotlib.patches", "plot").Patch
    labels = [*key.values(), "critical path"]
    column_inches = 0.7 + _CHARACTER_INCHES * max(map(columns, labels))
    ax.legend(
        [*(patch(color=_colour(job)) for job in key), line],
        labels,
        loc="upper center",
        bbox_to_anchor=(0.5, 0),
        borderaxespad=4.5,
        ncols=max(1, int(ax.bbox.width / ax.figure.dpi / column_inches)),
        frameon=False,
        prop={"family": lettering.families, "size": 8},
    )
