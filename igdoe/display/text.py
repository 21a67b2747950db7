"""Showing one piece of a user's text: in a terminal, in a message, or in a cell of a CSV file."""

from collections.abc import Sequence

# A spreadsheet may run a cell that starts with one of these as a formula. The apostrophe is here
# because it is our own escape character, so `from_cell` must be able to tell it from a user's.
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r", "'")


def printable(text: str) -> str:
    """The text on one line, with a space for each control character that could steer a terminal."""
    return "".join(character if character.isprintable() else " " for character in text)


def shorten(text: str, longest: int) -> str:
    """The text in at most `longest` characters. If it was cut, the last three are dots."""
    return text if len(text) <= longest else text[: longest - 3] + "..."


def brief(value: object) -> str:
    """A short repr on one line, to quote a user's input in a message."""
    if isinstance(value, str):
        value = value[:100]  # it may be a whole file
    return shorten(" ".join(repr(value).split()), 60)


def brief_list(
    items: Sequence[object], most: int = 12, between: str = ", ", longest: int = 30
) -> str:
    """The first `most` items, each in at most `longest` characters, and how many are left out.

    >>> brief_list("ABCDE", most=2)
    'A, B, ... (3 more)'
    """
    shown = [shorten(printable(str(item)[:100]), longest) for item in items[:most]]
    if len(items) > most:
        shown.append(f"... ({len(items) - most} more)")
    return between.join(shown)


def aligned(rows: dict[str, str], width: int) -> str:
    """A summary as plain text: each label, padded to `width`, and then its text.

    A summary is a dict from labels to texts. A label whose text is empty is left out.
    """
    return "\n".join(f"{label:<{width}} {text}" for label, text in rows.items() if text)


def text_width(text: str) -> int:
    """How many columns of a terminal the text takes. A Chinese character takes two."""
    from unicodedata import east_asian_width  # here, so that `import igdoe` stays quick

    # Unicode's classes "W" and "F" are the wide and the full-width characters.
    return len(text) + sum(east_asian_width(character) in "WF" for character in text)


def pad(text: str, width: int, right: bool = False) -> str:
    """Add spaces until the text takes `width` columns. With `right`, they go before it."""
    spaces = " " * (width - text_width(text))
    return spaces + text if right else text + spaces


def as_cell(text: str) -> str:
    """The text as a CSV cell. A leading apostrophe keeps a spreadsheet from running a formula."""
    return f"'{text}" if text.startswith(_FORMULA_STARTS) else text


def from_cell(cell: str) -> str:
    """The text that `as_cell` was given."""
    return cell[1:] if cell.startswith("'") and cell[1:].startswith(_FORMULA_STARTS) else cell


def number(text: str) -> float:
    """Read a number back from text. Plain digits give an int, which is exact at any size."""
    return int(text) if text.isdecimal() else float(text)
