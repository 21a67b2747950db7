"""From the names or numbers that people give to jobs, to a sequence of 0-based rows."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from igdoe.display.text import brief_list


@dataclass(frozen=True)
class Match:
    """How a list of job names fits the jobs of an instance.

    Attributes:
        read_as: how the jobs were understood: "0-based", "1-based" or "job names".
        missing, repeated, unknown: the jobs that keep the list from being a permutation.
        sequence: the 0-based rows; None if the list is no permutation.
    """

    read_as: str
    missing: list[str]
    repeated: list[str]
    unknown: list[str]
    sequence: list[int] | None


def match_jobs(tokens: list[str], names: Sequence[str], base: int | None) -> Match:
    """Find the job of each token. With `base` 0 or 1, the tokens are row numbers."""
    rows, read_as = resolve(tokens, names, base)
    shown, counts = names_as_read(names, read_as), Counter(rows)
    missing = [name for row, name in enumerate(shown) if counts[row] == 0]
    repeated = [name for row, name in enumerate(shown) if counts[row] > 1]
    unknown = [token for token, row in zip(tokens, rows, strict=True) if row is None]
    if missing or repeated or unknown:
        return Match(read_as, missing, repeated, unknown, None)
    return Match(read_as, [], [], [], [row for row in rows if row is not None])


def names_as_read(names: Sequence[str], read_as: str) -> list[str]:
    """The jobs as the user called them."""
    if read_as == "0-based":
        return [str(row) for row in range(len(names))]
    return list(names)


def permutation_faults(
    missing: list[str], repeated: list[str], unknown: list[str], most: int = 30
) -> dict[str, str]:
    """The lines of a summary that say why a list of jobs is no permutation."""
    is_faulty = missing or repeated or unknown
    return {
        "invalid": "not a permutation of the jobs" if is_faulty else "",
        "missing": brief_list(missing, most),
        "repeated": brief_list(repeated, most),
        "unknown": brief_list(unknown, most),
    }


def resolve(
    tokens: list[str], names: Sequence[str], base: int | None
) -> tuple[list[int | None], str]:
    """The index of each token among `names` (None if it has none), and how they were understood."""
    # The tokens may be names, numbers from 1 or numbers from 0. All three readings are tried.
    by_name = {name: row for row, name in enumerate(names)}
    readings = {
        "job names": [by_name.get(token, by_name.get(number_in(token))) for token in tokens]
    }
    for first in (1, 0):
        rows = {str(row + first): row for row in range(len(names))}
        readings[f"{first}-based"] = [rows.get(number_in(token)) for token in tokens]
    if base is not None:
        return readings[f"{base}-based"], f"{base}-based"
    if list(names) == [str(row + 1) for row in range(len(names))]:
        del readings["job names"]  # the names are the numbers from 1
    # The first of the readings that recognises the most tokens.
    read_as = min(readings, key=lambda key: readings[key].count(None))
    return readings[read_as], read_as


def number_in(token: str) -> str:
    """4.0, 04, J4 and Job 4 all give "4". Any other token stays as it is."""
    match = re.fullmatch(r"(?:j|job)?[ _]?(\d{1,9})(?:\.0*)?", token, re.I)
    return str(int(match[1])) if match else token
