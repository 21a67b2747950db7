"""What the words in a table's first row and first column say about it."""

import re
from collections.abc import Sequence


def _words(pattern: str) -> re.Pattern[str]:
    return re.compile(pattern, re.IGNORECASE)


_ID = r"(?:id|no|nr|num|number|name|code|index|idx|#)\.?"
_JOB = r"(?:job|task|order|work[ _]?order|part|product|item|batch|lot|sku|auftrag)s?"
_MACHINE = r"(?:machine|stage|station|workstation|resource|maschine)s?"
_SLASH = r"\s*[/\\]\s*.+"

JOB = _words(rf"{_JOB}[ _-]?(?:{_ID})?(?:{_SLASH})?")
MACHINE = _words(rf"(?:{_MACHINE}|operation|step)[ _-]?(?:{_ID})?(?:{_SLASH})?")
IDENTIFIER = _words(rf"{_ID}|.+[ _-](?:id|no|nr|number)\.?")
INDEX = _words(r"|unnamed: 0|index")
TIME = _words(r"p|t|pt|.*(?:time|duration|minutes|hours|seconds|dauer|zeit).*|value")
TOTAL = _words(r"(?:grand |sub)?(?:totals?|sum|summe|gesamt|somme|totale|合计|总计)\b(?!.*\d).*")
NOT_A_MACHINE = _words(
    r"due(?:[ _]?date)?|deadline|release[ _](?:date|time)|priority|weight|quantity|qty|average|mean"
)
_NUMBERED_JOB = _words(r"(?:j|job)[ _-]?\d+")
_NUMBERED_MACHINE = _words(rf"(?:m|{_MACHINE})[ _-]?\d+")


def names_a_column(corner: str) -> bool:
    """Whether the top left cell says that names stand below it."""
    return any(words.fullmatch(corner) for words in (JOB, MACHINE, IDENTIFIER, INDEX))


def kind_of(names: Sequence[str]) -> str | None:
    """Tells J1, J2, ... ("job") from M1, M2, ... ("machine")."""
    for kind, pattern in (("job", _NUMBERED_JOB), ("machine", _NUMBERED_MACHINE)):
        if names and all(map(pattern.fullmatch, names)):
            return kind
    return None


def stem(name: str) -> str:
    """The name without its numbers, so that M1 and M2 compare equal."""
    return re.sub(r"\d+", "", name)


def whole_numbers(cells: Sequence[str]) -> list[int] | None:
    plain = all(cell.isdecimal() and len(cell) < 100 for cell in cells)
    return list(map(int, cells)) if plain else None


def counts_up(cells: Sequence[str]) -> bool:
    numbers = whole_numbers(cells) or []
    return bool(numbers) and numbers == list(range(numbers[0], numbers[0] + len(numbers)))
