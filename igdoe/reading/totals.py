"""Rows and columns of totals, with or without a name."""

import math
from collections.abc import Sequence

import numpy as np

from igdoe.display.text import brief
from igdoe.problem.times import Array
from igdoe.reading import words
from igdoe.reading.grid import Grid
from igdoe.reading.margins import Body
from igdoe.reading.numbers import is_plain, rough_value
from igdoe.reading.options import ReadOptions


def without_totals(body: Body, grid: Grid, options: ReadOptions) -> Body:
    """Leave out each row and column that is named like a total and does add up."""

    def leave_out(
        kind: str, name: str, cells: Sequence[str], parts: Sequence[Sequence[str]]
    ) -> bool:
        sure = words.meaning(name) == "total"  # unlike Total Gym
        if (
            name in (options.machines or ())
            or (options.machines and not sure)
            or not _adds_up(cells, parts)
        ):
            return False
        grid.left_out.append(f"{kind} {brief(name)}")
        if not sure:
            grid.doubts.append(f"{brief(name)} was left out as a total; give --machines to keep it")
        return True

    columns, places = body.columns, body.places
    labels = [
        (cell, k)
        for column in columns[:2]
        for k, cell in enumerate(column.cells)
        if not cell[-1:].isdecimal()
    ]
    for k, name in sorted(
        {k: cell for cell, k in labels if _names_a_total(cell)}.items(), reverse=True
    )[:20]:
        rows = list(zip(*(column.cells for column in columns), strict=True))
        above = [row for row in rows[:k] if not any(map(_names_a_total, row[:2]))]
        if leave_out("row", name, rows[k], above or rows[1:]):
            columns = [c._replace(cells=c.cells[:k] + c.cells[k + 1 :]) for c in columns]
            places = places[:k] + places[k + 1 :]
    for column in [c for c in columns if _names_a_total(c.heading or "")]:
        before = [c.cells for c in columns[: columns.index(column)]]
        # The first few columns may hold names or numbers, and no times.
        if any(
            leave_out("column", column.heading or "", column.cells, before[k:]) for k in range(4)
        ):
            columns = [other for other in columns if other is not column]
    return body._replace(columns=columns, places=places)


def _names_a_total(cell: str) -> bool:
    return not is_plain([cell]) and "total" in words.mentions(cell)


def _adds_up(totals: Sequence[str], parts: Sequence[Sequence[str]]) -> bool:
    """Whether most numbers of `totals` are the sum, or the mean, of the cells beside them."""
    pairs = [
        (total, sum(rough_value(part[k]) for part in parts))
        for k, total in enumerate(map(rough_value, totals[:20]))
        if not math.isnan(total)
    ]
    sums = sum(math.isclose(total, exact) for total, exact in pairs)
    means = sum(abs(mean * len(parts) - exact) <= 0.051 * len(parts) for mean, exact in pairs)
    return len(parts) > 1 and 2 * max(sums, means) > len(pairs)


def ends_in_totals(table: Array) -> bool:
    """Whether the last number of each row is the sum of the others."""
    sums, last = table[:, :-1].sum(axis=1), table[:, -1]
    equal = np.isclose(sums, last, 1e-9, 0) if table.dtype.kind == "f" else sums == last
    # Too few sums, or sums of mostly zeros, can match by chance.
    telling = np.count_nonzero(np.count_nonzero(table[:50, :-1], axis=1) > 1)
    return bool(telling > 1 and table.size > 6 and equal.all())
