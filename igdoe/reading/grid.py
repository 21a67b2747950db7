"""Lines of cells: what every source becomes before anything is decided about it."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import NamedTuple

from igdoe.errors import InputError
from igdoe.problem.times import MAX_CELLS

SPACES = " "
MOST_CELLS = MAX_CELLS * 21 // 20  # the largest matrix, with room for names


class Line(NamedTuple):
    place: str  # for messages: "line 7"
    cells: list[str]


@dataclass
class Grid:
    """The cells of one source, and what its reader has to report.

    Attributes:
        delimiter: None for cells that were never text.
        description: of the source, for the summary.
        is_frame: whether it came from a DataFrame.
        left_out: the parts that hold no times.
        doubts: other ways in which it could be meant, each with the option that says so.
    """

    lines: list[Line]
    delimiter: str | None
    description: str
    is_frame: bool = False
    left_out: list[str] = field(default_factory=list)
    doubts: list[str] = field(default_factory=list)

    def refuse_file_or_doubt_frame(self, doubt: str) -> None:
        """For what release 0.1.0 refused in a file but read in a frame, which must keep working."""
        if not self.is_frame:
            raise InputError(doubt)
        self.doubts.append(doubt)


def check_cells(count: int) -> None:
    if count > MOST_CELLS:
        raise InputError(f"it is past the limit of {MOST_CELLS:,} cells, empty ones included")


def tidy(lines: Iterable[Line]) -> list[Line]:
    """Without empty lines, empty cells at the end of a line, and wholly empty columns."""
    kept = list(lines)
    for _, cells in kept[:2]:  # pandas' names for columns that have none
        cells[:] = ["" if cell.startswith("Unnamed: ") else cell for cell in cells]
    kept = [line for line in kept if any(line.cells)]
    for _, cells in kept:
        while not cells[-1]:
            cells.pop()
    if not any("" in cells for _, cells in kept):
        return kept
    # A title is one cell, anywhere: it does not keep a column alive.
    rows = [cells for _, cells in kept if len(cells) - cells.count("") > 1]
    used = {k for cells in rows for k, cell in enumerate(cells) if cell}
    return [
        Line(place, [cell for k, cell in enumerate(cells) if cell or k in used])
        for place, cells in kept
    ]
