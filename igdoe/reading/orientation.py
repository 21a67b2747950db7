"""Whether a table's rows are its jobs or its machines."""

import re
from collections.abc import Sequence

from igdoe.errors import InputError
from igdoe.reading import words
from igdoe.reading.grid import Grid
from igdoe.reading.margins import Body, Column
from igdoe.reading.options import ReadOptions, find_machines

_OTHER = {"job": "machine", "machine": "job", "": ""}
# Release 0.1.0 knew only these corners for machines. A table in doubt stays as it read then.
_OLD_CORNERS = re.compile(r"machine|maschine|stage|(work)?station|resource|operation|step", re.I)
_STATED_SIZE = re.compile(
    r"(?P<count>\d{1,9}) (?P<word>\w+)|(?P<name>\w+) ?[=:] ?(?P<value>\d{1,9})"
)


def rows_are_machines(
    corner: str,
    rows: list[Column],
    columns: list[Column],
    body: Body,
    grid: Grid,
    options: ReadOptions,
) -> bool:
    """By the options; else by names such as Machine A or J1; else by the corner, with doubts.

    The corner is weak evidence, since `Job` may stand over the jobs or to the left of them.
    """
    if options.layout:
        return options.layout == "machine-rows"
    down, across = ([part.heading for part in side if part.heading] for side in (rows, columns))
    in_rows, in_columns = (
        bool(find_machines(options.machines or (), names, False)) for names in (down, across)
    )
    if in_rows and in_columns and len(rows) != len(columns):  # then the side that it takes whole
        in_rows, in_columns = (len(side) == len(options.machines or ()) for side in (rows, columns))
    if in_rows != in_columns:
        return in_rows

    # Due dates and the like stand beside the machines.
    extra_row = any(row.meaning == "other" for row in rows[-50:])
    rows, columns = (
        [p for p in side if p.meaning not in ("other", "total")] or side for side in (rows, columns)
    )
    down, across = ([part.heading for part in side if part.heading] for side in (rows, columns))
    (down_kind, down_sure), (across_kind, across_sure) = words.kind_of(down), words.kind_of(across)
    by_corner = {"job": "job", "machine": "machine", "step": "machine"}.get(
        words.meaning(corner), ""
    )
    votes = {down_kind if down_sure else "", _OTHER[across_kind] if across_sure else ""}
    if down_sure and len(words.series(down) or "") == 1 and words.series(across) is None:
        votes.add(by_corner)  # under Job, and beside Cut and Weld, M1 and M2 may be models
    if votes >= {"job", "machine"}:
        raise InputError(
            "the names do not agree on whether a row is a job or a machine; "
            "say which with --layout job-rows or --layout machine-rows"
        )
    if any(votes):
        return "machine" in votes

    reading, shape = by_corner or "job", (len(rows), len(columns))
    hints = {down_kind, _OTHER[across_kind], _OTHER.get(words.meaning(body.above), "")}
    hints = {*hints, _by_stated_size(body.notes, *shape), "machine" if extra_row else ""} - {""}
    in_doubt = hints != {reading} if hints else _shape_raises_doubt(by_corner, down, across, *shape)
    if in_doubt and (hints or min(shape) > 1):
        if not _OLD_CORNERS.match(corner):
            reading = "job"
        grid.doubts.append(
            f"each row was read as a {reading}, but it may be a {_OTHER[reading]}; if so, give "
            f"--layout {_OTHER[reading]}-rows (--layout {reading}-rows confirms the reading)"
        )
    return reading == "machine"


def _shape_raises_doubt(
    by_corner: str, down: list[str], across: list[str], rows: int, columns: int
) -> bool:
    """Most shops have more jobs than machines; and a corner may head a side that only counts."""
    if not down and not across:
        return False  # a bare matrix shows nothing either way
    counts_down, counts_across = words.series(down) is not None, words.series(across) is not None
    jobs, machines = (columns, rows) if by_corner == "machine" else (rows, columns)
    if by_corner and counts_across:
        return jobs <= machines or (by_corner == "job" and not counts_down)
    return jobs < machines


def _by_stated_size(notes: Sequence[str], rows: int, columns: int) -> str:
    """What a row is, if a note such as "5 jobs" or "n = 5" tells."""
    for match in _STATED_SIZE.finditer(" | ".join(notes[:20])):
        word, count = match["word"] or match["name"], int(match["count"] or match["value"])
        kind = {"n": "job", "m": "machine"}.get(word) or words.meaning(word)
        if kind in ("job", "machine") and rows != columns and count in (rows, columns):
            return kind if count == rows else _OTHER[kind]
    return ""
