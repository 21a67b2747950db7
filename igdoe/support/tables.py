"""A table, as text, Markdown, CSV or LaTeX."""

import csv
import io
import re
from dataclasses import dataclass

from igdoe.support.files import as_cell

Cell = str | int | float | None
FORMATS = ("text", "markdown", "csv", "latex")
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
    title: str
    header: list[str]
    rows: list[list[Cell]]
    digits: int = 2

    def render(self, form: str = "text") -> str:
        escape = {"text": printable, "markdown": _markdown, "csv": as_cell, "latex": _latex}[form]

        def show(cell: Cell) -> str:
            if isinstance(cell, float):
                return f"{cell:z.{max(self.digits, 4) if form == 'csv' else self.digits}f}"
            if cell is None:
                return "" if form == "csv" else "-"
            return escape(cell) if isinstance(cell, str) else str(cell)

        title, header = escape(self.title), list(map(escape, self.header))
        rows = [list(map(show, row)) for row in self.rows]
        numeric = [
            any(isinstance(r[k], int | float) for r in self.rows) for k in range(len(header))
        ]
        if form == "csv":
            text = io.StringIO()
            csv.writer(text, lineterminator="\n").writerows([header, *rows])
            return text.getvalue().rstrip("\n")
        if form == "markdown":
            rule = ["---:" if right else "---" for right in numeric]
            return "\n".join([title, "", *(f"| {' | '.join(r)} |" for r in [header, rule, *rows])])
        if form == "latex":
            first, *body = (" & ".join(row) + r" \\" for row in [header, *rows])
            columns = "".join("r" if right else "l" for right in numeric)
            opening = [
                r"\begin{table}",
                rf"\caption{{{title}}}",
                rf"\begin{{tabular}}{{{columns}}}",
            ]
            closing = [r"\hline", r"\end{tabular}", r"\end{table}"]
            return "\n".join([*opening, r"\hline", first, r"\hline", *body, *closing])
        widths = [max(map(len, column)) for column in zip(header, *rows, strict=True)]
        pads = [str.rjust if right else str.ljust for right in numeric]
        lines = (
            "  ".join(pad(cell, w) for pad, cell, w in zip(pads, row, widths, strict=True)).rstrip()
            for row in [header, *rows]
        )
        return "\n".join([title, *lines])


def printable(text: str) -> str:
    """One line, with no control character to move a terminal's cursor."""
    return "".join(character if character.isprintable() else " " for character in text)


def _markdown(text: str) -> str:
    return re.sub(r"([\\`*|<>\[\]$&~]|(?<!\w)_|_(?!\w))", r"\\\1", printable(text))


def _latex(text: str) -> str:
    return "".join(_LATEX.get(character, character) for character in printable(text))
