"""Totals, steps 3 and 7 of `tables.py`: rows and columns that add up the others.

A row or column that is named like Total is left out if it is the sum or the mean of the others.
A last row or column that is their sum, but has no such name, is refused.
"""

import math
from collections.abc import Sequence

import numpy as np

from igdoe.display.text import brief
from igdoe.errors import InputError
from igdoe.problem.times import Array
from igdoe.reading import words
from igdoe.reading.grid import Table
from igdoe.reading.numbers import is_plain, rough_value


def drop_named_totals(table: Table) -> None:
    """Drop each row and column that is named like a total and does add up."""
    # A row's name stands in one of the first two columns.
    named_rows: dict[int, str] = {}
    for column in table.columns[:2]:
        named_rows |= {k: cell for k, cell in enumerate(column.cells) if _is_total_row(cell)}
    for k in sorted(named_rows, reverse=True)[:20]:
        rows = table.rows()
        above = [row for row in rows[:k] if not any(map(_mentions_total, row[:2]))]
        parts = above or rows[1:]  # a total in the first row adds up the rows below it
        if _adds_up(rows[k], parts) and _leave_out(table, "row", named_rows[k]):
            for j, column in enumerate(table.columns):
                table.columns[j] = column._replace(cells=column.cells[:k] + column.cells[k + 1 :])
            del table.places[k]

    for column in [c for c in table.columns if _mentions_total(c.heading)]:
        before = [c.cells for c in table.columns[: table.columns.index(column)]]
        # Up to three columns of names or IDs may stand before the times.
        adds_up = any(_adds_up(column.cells, before[skipped:]) for skipped in range(4))
        if adds_up and _leave_out(table, "column", column.heading):
            table.columns.remove(column)


def _leave_out(table: Table, noun: str, name: str) -> bool:
    """Record that a total is left out. Return False if `--machines` keeps it."""
    is_sure = words.meaning(name) == "total"  # "Total Gym" may be a product
    if name in table.options.machines or (table.options.machines and not is_sure):
        return False
    table.grid.leave_out(noun, name)
    if not is_sure:
        table.grid.doubts.append(
            f"{brief(name)} was left out as a total; give --machines to keep it"
        )
    return True


def _is_total_row(name: str) -> bool:
    return not name[-1:].isdecimal() and _mentions_total(name)  # "Total 2" is one of a series


def _mentions_total(cell: str) -> bool:
    return not is_plain([cell]) and "total" in words.kinds_of_words(cell)


def _adds_up(totals: Sequence[str], parts: Sequence[Sequence[str]]) -> bool:
    """Whether most numbers of `totals` are the sum, or the mean, of the cells beside them."""
    stated = {k: t for k, t in enumerate(map(rough_value, totals[:20])) if not math.isnan(t)}
    sums = means = 0
    for k, total in stated.items():
        exact = sum(rough_value(part[k]) for part in parts)
        sums += math.isclose(total, exact)
        means += abs(total * len(parts) - exact) <= 0.051 * len(parts)  # rounded to one decimal
    return len(parts) > 1 and 2 * max(sums, means) > len(stated)


def refuse_unnamed_totals(table: Table, times: Array, row_is: str) -> None:
    """Refuse a last row or column that is the sum of the others. `times` has a row per machine."""
    if table.options.layout or table.options.machines:  # the user has confirmed the reading
        return
    as_written = times if row_is == "machine" else times.T
    for last, matrix in ((table.places[-1], as_written.T), ("the last column", as_written)):
        if _ends_in_totals(matrix):
            raise InputError(
                f"{last} holds the totals of the others; "
                f"delete it or name it Total, or keep it with --layout {row_is}-rows"
            )


def _ends_in_totals(matrix: Array) -> bool:
    """Whether the last number of each row is the sum of the others."""
    sums, last = matrix[:, :-1].sum(axis=1), matrix[:, -1]
    equal = np.isclose(sums, last, 1e-9, 0) if matrix.dtype.kind == "f" else sums == last
    # Too few sums, or sums of mostly zeros, can match by chance.
    true_sums = np.count_nonzero(np.count_nonzero(matrix[:50, :-1], axis=1) > 1)
    return bool(true_sums > 1 and matrix.size > 6 and equal.all())
