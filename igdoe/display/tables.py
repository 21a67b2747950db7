"""A table as plain text, Markdown, CSV or LaTeX, or as HTML for a notebook.

Every table that igdoe prints is a `Table`. Each format gives a special meaning to some
characters, so the text of each cell is escaped before the cells are laid out.
"""

import csv
import html
import io
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from igdoe.display.text import as_cell, pad, printable, shorten, text_width

Cell = str | int | float | None  # None means that there is no value
FORMATS = ("text", "markdown", "csv", "latex")

# The characters that Markdown reads as markup. An underscore is markup only where a word
# starts or ends, so the one in "best_known" is not matched.
_MARKDOWN_MARKUP = re.compile(r"[\\`*|<>\[\]$&~]|(?<!\w)_|_(?!\w)")
_LATEX_ESCAPES = {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "[": "{[}",
} | {character: "\\" + character for character in "&%$#_{}"}


@dataclass(frozen=True)
class Table:
    """A title, the names of the columns, and the rows.

    Attributes:
        digits: how many decimals `render` shows of a float.
        right_aligned: the indices of columns of text that are aligned to the right. A column
            that holds a number always is.
    """

    title: str
    header: list[str]
    rows: Sequence[Sequence[Cell]]
    digits: int = 2
    right_aligned: Sequence[int] = ()

    def render(self, form: str = "text") -> str:
        """The table in one of the `FORMATS`. CSV is for programs to read, so it has no title."""
        title = as_text(self.title, form)
        lines = [[self._show(cell, form) for cell in row] for row in [self.header, *self.rows]]
        to_the_right = [self._is_right_aligned(column) for column in range(len(self.header))]
        if form == "csv":
            return csv_text(lines).rstrip("\n")
        if form == "markdown":
            return _markdown_table(title, lines, to_the_right)
        if form == "latex":
            return _latex_table(title, lines, to_the_right)
        return _text_table(title, lines, to_the_right)

    def to_html(self) -> str:
        """The table for a notebook. Of a large one, only the first and last rows are shown."""
        rows = self.rows
        if len(rows) > 25:
            rows = [*rows[:10], ["..."] * len(self.header), *rows[-5:]]
        body = [_html_cells("td", row) for row in rows]
        return _html_table(self.title, [_html_cells("th", self.header), *body])

    def _show(self, cell: Cell, form: str) -> str:
        if cell is None:
            return "" if form == "csv" else "-"
        if isinstance(cell, float):
            digits = max(self.digits, 4) if form == "csv" else self.digits
            return f"{cell:z.{digits}f}"  # "z" shows -0.00 as 0.00
        if isinstance(cell, str):
            return as_text(cell, form)
        return str(cell)

    def _is_right_aligned(self, column: int) -> bool:
        has_a_number = any(isinstance(row[column], int | float) for row in self.rows)
        return has_a_number or column in self.right_aligned


def as_text(text: str, form: str) -> str:
    """Escape the text, so that the format `form` shows it as it is."""
    if form == "csv":
        return as_cell(text)
    text = printable(text)
    if form == "markdown":
        return _MARKDOWN_MARKUP.sub(r"\\\g<0>", text)  # a backslash before each match
    if form == "latex":
        return "".join(_LATEX_ESCAPES.get(character, character) for character in text)
    return text


def csv_text(rows: Iterable[Iterable[object]], line_end: str = "\n") -> str:
    """The rows as CSV. The caller has already passed users' text through `as_cell`."""
    text = io.StringIO()
    csv.writer(text, lineterminator=line_end).writerows(rows)
    return text.getvalue()


def html_summary(title: str, summary: dict[str, str]) -> str:
    """A summary for a notebook. `text.aligned` shows the same lines as plain text."""
    left = 'style="text-align: left"'
    rows = [
        f"<th {left}>{label}</th><td {left}>{_html(text)}</td>"
        for label, text in summary.items()
        if text
    ]
    return _html_table(title, rows)


# The three layouts take escaped cells, with the header as the first line.


def _text_table(title: str, lines: list[list[str]], to_the_right: list[bool]) -> str:
    widths = [max(map(text_width, column)) for column in zip(*lines, strict=True)]
    padded = ["  ".join(map(pad, line, widths, to_the_right)).rstrip() for line in lines]
    return "\n".join([title, *padded])


def _markdown_table(title: str, lines: list[list[str]], to_the_right: list[bool]) -> str:
    lines.insert(1, ["---:" if right else "---" for right in to_the_right])
    return "\n".join([title, "", *(f"| {' | '.join(line)} |" for line in lines)])


def _latex_table(title: str, lines: list[list[str]], to_the_right: list[bool]) -> str:
    header, *body = (" & ".join(line) + r" \\" for line in lines)
    alignment = "".join("r" if right else "l" for right in to_the_right)
    opening = [r"\begin{table}", rf"\caption{{{title}}}", rf"\begin{{tabular}}{{{alignment}}}"]
    closing = [r"\hline", r"\end{tabular}", r"\end{table}"]
    return "\n".join([*opening, r"\hline", header, r"\hline", *body, *closing])


def _html_table(title: str, rows: list[str]) -> str:
    # These classes keep a notebook from reading $...$ in a name as mathematics.
    opening = '<table class="tex2jax_ignore mathjax_ignore">'
    body = "".join(f"<tr>{row}</tr>" for row in rows)
    return f"{opening}<caption>{_html(title)}</caption>{body}</table>"


def _html_cells(tag: str, cells: Sequence[Cell]) -> str:
    """The cells of one row. Of a long row, only the first and last are shown."""
    if len(cells) > 21:
        cells = [*cells[:15], "...", *cells[-5:]]
    return "".join(f"<{tag}>{_html(cell)}</{tag}>" for cell in cells)


def _html(cell: Cell) -> str:
    return html.escape(printable(shorten(str(cell), 600)))
