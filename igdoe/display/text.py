"""Showing users' text: short, on one line, and unable to steer a terminal."""

from collections.abc import Sequence

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r", "'")


def printable(text: str) -> str:
    """One line, with no control character to move a terminal's cursor."""
    return "".join(character if character.isprintable() else " " for character in text)


def shorten(text: str, longest: int) -> str:
    return text if len(text) <= longest else text[: longest - 3] + "..."


def brief(value: object) -> str:
    """A short repr, to quote input in a message."""
    return shorten(" ".join(repr(value[:100] if isinstance(value, str) else value).split()), 60)


def brief_list(
    items: Sequence[object], most: int = 12, between: str = ", ", longest: int = 30
) -> str:
    """The first `most` items, and how many are left out."""
    shown = between.join(shorten(printable(str(item)[:100]), longest) for item in items[:most])
    return shown if len(items) <= most else f"{shown}{between}... ({len(items) - most} more)"


def aligned(rows: dict[str, str], width: int) -> str:
    """A summary: a line for each label that has a text."""
    return "\n".join(f"{label:<{width}} {text}" for label, text in rows.items() if text)


def columns(text: str) -> int:
    """How wide a terminal shows the text. Chinese characters take two columns."""
    from unicodedata import east_asian_width

    return len(text) + sum(east_asian_width(character) in "WF" for character in text)


def pad(text: str, width: int, right: bool = False) -> str:
    spaces = " " * (width - columns(text))
    return spaces + text if right else text + spaces


def as_cell(text: str) -> str:
    """Text that a spreadsheet will not run as a formula."""
    return f"'{text}" if text.startswith(_FORMULA_STARTS) else text


def from_cell(cell: str) -> str:
    return cell[1:] if cell.startswith("'") and cell[1:].startswith(_FORMULA_STARTS) else cell
