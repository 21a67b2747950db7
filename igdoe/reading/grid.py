"""What the reader works on: a `Grid` of cells, and the `Table` that is found in the grid."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import NamedTuple

from igdoe.display.text import brief
from igdoe.errors import InputError
from igdoe.problem.times import MAX_CELLS
from igdoe.reading import words
from igdoe.reading.options import ReadOptions

SPACES = " "
MOST_CELLS = MAX_CELLS * 21 // 20  # the largest matrix, with room for names


class Line(NamedTuple):
    place: str  # for messages: "line 7"
    cells: list[str]

    def text(self, most_cells: int = 50) -> str:
        return " ".join(self.cells[:most_cells])

    def where(self, k: int) -> str:
        return f"{self.place}: time {k + 1}"


@dataclass
class Grid:
    """The cells of one source, and what its reader has to report.

    Attributes:
        delimiter: what separated the cells; None if the source was not text.
        description: the kind of source, for the summary.
        is_frame: whether the source was a DataFrame.
        left_out: the parts that hold no times.
        doubts: other ways in which the source could be meant, each with the option that says so.
    """

    lines: list[Line]
    delimiter: str | None
    description: str
    is_frame: bool = False
    left_out: list[str] = field(default_factory=list)
    doubts: list[str] = field(default_factory=list)

    def leave_out(self, noun: str, *names: str) -> None:
        self.left_out += [f"{noun} {brief(name)}" for name in names]

    def report_ambiguity(self, doubt: str) -> None:
        """Raise an error for a file. For a DataFrame only warn, because release 0.1.0 read it."""
        if not self.is_frame:
            raise InputError(doubt)
        self.doubts.append(doubt)


class Column(NamedTuple):
    """A column of a table, or one of its rows. A row's name serves as its heading.

    One class stands for both, so that the same code reads a table and its transpose.
    So `list[Column]` may hold rows; `noun` tells which it is.
    """

    number: int  # its position, from 0
    heading: str
    cells: tuple[str, ...]
    unit: str = ""
    has_header: bool = False  # if False, the heading is empty because no column has one
    place: str = ""  # where a row stands, such as "line 7"; empty for a column

    @property
    def noun(self) -> str:
        """What a message calls it."""
        return "row" if self.place else "column"

    @property
    def meaning(self) -> str:
        return words.meaning(self.heading)

    @property
    def has_blank_heading(self) -> bool:
        return self.has_header and not self.heading

    @property
    def is_distinct(self) -> bool:
        return len(set(self.cells)) == len(self.cells)

    @property
    def name(self) -> str:
        """What `--machines` calls it: its heading, or else its number from 1."""
        return self.heading or str(self.number + 1)


@dataclass
class Table:
    """The part of a grid that is a table. The steps in `tables.py` narrow it down to the times.

    Attributes:
        places: where each row stands, for messages.
        notes: the titles and footnotes around the table.
        caption: the note just above the table.
    """

    columns: list[Column]
    places: list[str]
    notes: list[str]
    caption: str
    grid: Grid
    options: ReadOptions

    def rows(self) -> list[tuple[str, ...]]:
        return list(zip(*(column.cells for column in self.columns), strict=True))

    def leave_out(self, column: Column) -> None:
        self.grid.leave_out(column.noun, column.heading or column.cells[0])


def headings(columns: Iterable[Column]) -> list[str]:
    return [column.heading for column in columns]


def check_cells(count: int) -> None:
    if count > MOST_CELLS:
        raise InputError(f"it is past the limit of {MOST_CELLS:,} cells, empty ones included")


def tidy(lines: Iterable[Line]) -> list[Line]:
    """Drop empty lines, empty cells at the end of a line, and wholly empty columns."""
    kept = list(lines)
    for _, cells in kept[:2]:  # pandas writes "Unnamed: 3" over a column that has no name
        cells[:] = ["" if cell.startswith("Unnamed: ") else cell for cell in cells]
    kept = [line for line in kept if any(line.cells)]
    for _, cells in kept:
        while not cells[-1]:
            cells.pop()
    if not any("" in cells for _, cells in kept):
        return kept
    # A line with one filled cell is a title. A column that holds only titles counts as empty.
    rows = [cells for _, cells in kept if len(cells) - cells.count("") > 1]
    used = {k for cells in rows for k, cell in enumerate(cells) if cell}
    for _, cells in kept:
        cells[:] = [cell for k, cell in enumerate(cells) if cell or k in used]
    return kept
