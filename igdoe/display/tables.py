"""A table, as text, Markdown, CSV, LaTeX or HTML."""

import csv
import html
import io
import re
from collections.abc import Sequence
from dataclasses import dataclass

from igdoe.display.text import as_cell, columns, pad, printable, shorten

Cell = str | int | float | None
FORMATS = ("text", "markdown", "csv", "latex")
# The classes keep a notebook from reading $...$ in a name as mathematics.
_HTML_TABLE = '<table class="tex2jax_ignore mathjax_ignore">'
_LATEX = {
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
    """Floats are shown with `digits` decimals. Columns of numbers are aligned to the right."""

    title: str
    header: list[str]
    rows: Sequence[Sequence[Cell]]
    digits: int = 2

    def render(self, form: str = "text") -> str:
        """`form` is one of `FORMATS`. Users' text stays text in each."""

        def show(cell: Cell) -> str:
            if isinstance(cell, float):
                return f"{cell:z.{max(self.digits, 4) if form == 'csv' else self.digits}f}"
            if cell is None:
                return "" if form == "csv" else "-"
            return as_text(cell, form) if isinstance(cell, str) else str(cell)

        title, lines = (
            as_text(self.title, form),
            [list(map(show, row)) for row in [self.header, *self.rows]],
        )
        numeric = [
            any(isinstance(row[k], int | float) for row in self.rows)
            for k in range(len(self.header))
        ]
        if form == "csv":
            text = io.StringIO()
            csv.writer(text, lineterminator="\n").writerows(lines)
            return text.getvalue().rstrip("\n")
        if form == "markdown":
            lines.insert(1, ["---:" if right else "---" for right in numeric])
            return "\n".join([title, "", *(f"| {' | '.join(line)} |" for line in lines)])
        if form == "latex":
            return _latex_table(title, lines, numeric)
        return f"{title}\n{in_columns(lines, numeric)}"


def as_text(text: str, form: str) -> str:
    """Escaped, so that `form` shows it as it is."""
    return {"text": printable, "markdown": _markdown, "csv": as_cell, "latex": _latex}[form](text)


def in_columns(lines: Sequence[Sequence[str]], to_the_right: Sequence[bool]) -> str:
    """Lines of cells as plain text, padded so that the columns line up."""
    lines = [list(map(printable, line)) for line in lines]
    widths = [max(map(columns, column)) for column in zip(*lines, strict=True)]
    return "\n".join("  ".join(map(pad, line, widths, to_the_right)).rstrip() for line in lines)


def html_table(title: str, header: Sequence[str], rows: Sequence[Sequence[object]]) -> str:
    """For a notebook. Of a large table, only the first and last rows and columns are shown."""

    def line(tag: str, cells: Sequence[object]) -> str:
        shown = [*cells[:15], "...", *cells[-5:]] if len(cells) > 21 else cells
        return "<tr>" + "".join(f"<{tag}>{_html(cell)}</{tag}>" for cell in shown) + "</tr>"

    if len(rows) > 25:
        rows = [*rows[:10], ["..."] * len(header), *rows[-5:]]
    body = "".join(line("td", row) for row in rows)
    return f"{_HTML_TABLE}<caption>{_html(title)}</caption>{line('th', header)}{body}</table>"


def html_summary(title: str, summary: dict[str, str]) -> str:
    """For a notebook: a line for each label that has a text."""
    left = 'style="text-align: left"'
    body = "".join(
        f"<tr><th {left}>{label}</th><td {left}>{_html(text)}</td></tr>"
        for label, text in summary.items()
        if text
    )
    return f"{_HTML_TABLE}<caption>{_html(title)}</caption>{body}</table>"


def _html(cell: object) -> str:
    return html.escape(printable(shorten(str(cell), 600)))


def _latex_table(title: str, lines: list[list[str]], numeric: list[bool]) -> str:
    header, *body = (" & ".join(line) + r" \\" for line in lines)
    alignment = "".join("r" if right else "l" for right in numeric)
    opening = [r"\begin{table}", rf"\caption{{{title}}}", rf"\begin{{tabular}}{{{alignment}}}"]
    closing = [r"\hline", r"\end{tabular}", r"\end{table}"]
    return "\n".join([*opening, r"\hline", header, r"\hline", *body, *closing])


def _markdown(text: str) -> str:
    return re.sub(r"([\\`*|<>\[\]$&~]|(?<!\w)_|_(?!\w))", r"\\\1", printable(text))


def _latex(text: str) -> str:
    return "".join(_LATEX.get(character, character) for character in printable(text))
