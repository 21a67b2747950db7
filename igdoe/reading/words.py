"""What a heading or a name says, by its words and by its shape.

Each word in `words.txt` has a *kind*: "job", "machine", "step", "time", "id", "total",
"attribute" (a due date, a quantity, a remark), "perhaps attribute" (a word such as "release", which
may also be part of a machine's name), a unit, or "filler" (a word such as "of").

- `kinds_of_words` gives the kind of each word in a text.
- `meaning` gives the one kind that a whole heading has.
- `kind_of_names` says whether a list of names stands for jobs or for machines.

A *series* is a list of names with one *stem* and a counter, such as M1, M2, M3 or Job A, Job B.
"""

import re
import unicodedata
from collections import Counter
from collections.abc import Sequence
from functools import lru_cache
from pathlib import Path

from igdoe.display.text import printable

UNITS = {"seconds": 1, "minutes": 60, "hours": 3600, "days": 86400}
NOT_TIMES = ("attribute", "total")  # the meanings of a heading over other numbers than times
NAME_HEADINGS = ("job", "machine", "step")  # the meanings of a heading over names
_CHINESE = "\u3000"  # text that sorts after this character is Chinese, with one-character words
_BRACKETED = re.compile(r"\([^)]*\)|\[[^\]]*\]")
_WORD, _ACCENT = re.compile(r"\d+|[^\W\d_]+"), re.compile("[\u0300-\u036f]")
# "5 jobs", "n = 5" or "Jobs 5", but not the numbered header "Jobs 1 2 3".
_COUNT = re.compile(r"(\d{1,9}) ([^\W\d_]+)|([^\W\d_]+)(?: ?[=:]\s?|s\s)(\d{1,9})\b(?! \d)")
_SIGNS = str.maketrans({"°": "o", "#": " no ", "%": " percent ", "€": " eur ", "$": " usd "})


def _fold(text: str) -> list[str]:
    """Words and numbers, without case, accents or punctuation."""
    plain = unicodedata.normalize("NFKD", text[:200]).casefold().translate(_SIGNS)
    return _WORD.findall(_ACCENT.sub("", plain).replace("m/c", "mc"))


def _read_vocabulary() -> dict[str, list[str]]:
    text = re.sub(r"(?m)^#.*\n", "", Path(__file__).with_name("words.txt").read_text("utf-8"))
    entries = (entry.split(":") for entry in re.split(r"\n(?=\w)", text))
    return {kind: [word for part in line.split() for word in _fold(part)] for kind, line in entries}


_VOCABULARY = _read_vocabulary()
_PROCESS = re.compile("|".join(_VOCABULARY.pop("process")))
_KINDS = {word: kind for kind, known in _VOCABULARY.items() for word in known}


@lru_cache(2**14)
def _kinds_of(word: str) -> tuple[str, ...]:
    """The kind of a word, or "unknown". A compound such as "duedate" has one for each part."""
    singulars = [word.removesuffix(ending) for ending in ("s", "es", "n")] if len(word) > 3 else []
    for base in (word, *singulars):
        if base in _KINDS:
            return (_KINDS[base],)
    # Try each way to cut it in two. Parts need three letters, or "noon" would be "no" and "on".
    shortest = 1 if word > _CHINESE else 3
    for cut in range(min(len(word) - 1, 14), shortest - 1, -1):
        first, rest = word[:cut], word[cut:]
        may_end = len(rest) >= shortest or _KINDS.get(rest) == "id"
        if may_end and first.removesuffix("s") in _KINDS and "unknown" not in _kinds_of(rest):
            return _kinds_of(first) + _kinds_of(rest)
    return ("unknown",)


@lru_cache(2**14)
def spelling(name: str) -> str:
    """A name without what differs by accident: case, width, spaces, and a full stop at the end."""
    return "".join(printable(unicodedata.normalize("NFKC", name)).casefold().split()).rstrip(".")


def kinds_of_words(text: str) -> list[str]:
    """The kind of each word of `text`, in order."""
    return [kind for word in _fold(text) for kind in _kinds_of("0" if word.isdecimal() else word)]


@lru_cache(2**14)
def meaning(heading: str) -> str:
    """The kind of a heading if all its words are known, else "".

    `Due date (days)` is an "attribute". `Job 3` is a name, so it has no meaning as a heading.
    """
    if heading[-1:].isdecimal():
        return ""
    text = re.sub(r" [ijk]$", "", _BRACKETED.sub(" ", heading[:200]))  # as in "Job j"
    kinds = kinds_of_words(text)
    # In `Job H` or `Machine S`, the letter is a label, and not the unit hours or seconds.
    if "unknown" in kinds or re.search(r"(?i)(?:^| )[hs]\s*$", text):
        return ""
    if "job" in kinds and "machine" in kinds:  # a corner such as Job/Machine names its rows first
        second = max("job", "machine", key=kinds.index)
        kinds = [kind for kind in kinds if kind != second]
    kind = next((kind for kind in _VOCABULARY if kind in kinds and kind != "filler"), "")
    return "time" if kind in UNITS else kind


def unit_in(text: str) -> str:
    """The one unit of time that a heading or a note names, as in `Cut (min)`; else ""."""
    # A lone letter may be anything, unless it stands in brackets; and `Job(s)` is a plural.
    words = [word for word in _fold(text) if len(word) > 1 or word > _CHINESE]
    words += re.findall(r"(?: \(|\[)(\w)[)\]]", text[:200].lower())
    units = {kind for word in words for kind in _kinds_of(word) if kind in UNITS}
    return units.pop() if len(units) == 1 else ""


def unit_of(heading: str) -> str:
    """As `unit_in`, but the unit must end the heading: `Second press` has none."""
    ends_in_unit = as_unit(" ".join(_fold(heading)[-1:])) or heading[-1:] > _CHINESE
    return unit_in(heading) if ends_in_unit else ""


def as_unit(text: str) -> str:
    """The unit, if `text` is nothing else; else ""."""
    kinds = [kind for kind in kinds_of_words(text) if kind != "filler"] if len(text) < 20 else []
    return kinds[0] if len(kinds) == 1 and kinds[0] in UNITS else ""


def stated_counts(text: str) -> dict[str, int]:
    """How many of the kinds "job" and "machine" the text says there are."""
    counts = {}
    for match in _COUNT.finditer(text[:2000]):
        word = re.sub("(?<=[a-z])(?=[A-Z])", " ", match[2] or match[3])  # as in numJobs
        for kind in {"n": ["job"], "m": ["machine"]}.get(word.lower()) or kinds_of_words(word):
            if kind in ("job", "machine"):
                counts[kind] = int(match[1] or match[4])
    return counts


def stem(label: str) -> str | None:
    """What stands beside a label's counter: "m" for M2, "machine" for Machine B, "" for 7 or C."""
    words = _fold(_BRACKETED.sub(" ", label[:200]).replace("#", " "))
    counter = r"\d+|[a-z]|[ivx]{2,4}|[甲乙丙丁戊]"
    if words and re.fullmatch(counter, words[-1]):
        return " ".join(words[:-1])
    return " ".join(words[1:]) if len(words) == 2 and words[0].isdecimal() else None


def series_stem(labels: Sequence[str]) -> str | None:
    """The stem that most of the labels share; None if they are no series."""
    for shared, count in Counter(map(stem, labels[:50])).items():
        if 2 * count > len(labels[:50]):
            return shared
    return None


def is_series(labels: Sequence[str]) -> bool:
    return series_stem(labels) is not None


def kind_of_names(labels: Sequence[str], heading: str = "") -> tuple[str, bool]:
    """Whether each label names a "job" or a "machine" ("" if unknown), and whether that is sure."""
    if meaning(heading) in ("job", "machine"):
        return meaning(heading), True
    if len(labels) > 1 and all(kinds_of_words(name)[:1] == ["machine"] for name in labels[:50]):
        return "machine", not labels[0].lower().startswith("wc")  # the letters WC are only a hint
    shared = series_stem(labels) or ""
    kind = {"j": "job", "m": "machine"}.get(shared) or meaning(shared)
    if kind in ("job", "machine"):
        return kind, shared not in ("task", "part", "wc")  # a job is made of tasks or parts, too
    hints = sum(map(hints_at_machine, labels[:50]))
    if kind == "step" or shared in ("s", "st", "ws") or 2 * hints > len(labels[:50]):
        return "machine", False
    return "", False


def hints_at_machine(label: str) -> bool:
    """Whether any of its words names a machine, or a process such as welding."""
    return "machine" in kinds_of_words(label) or any(map(_PROCESS.match, _fold(label)))


def hints_at_attribute(label: str) -> bool:
    """Whether any of its words speaks against processing times."""
    return not {*NOT_TIMES, "perhaps attribute"}.isdisjoint(kinds_of_words(label))


def whole_numbers(cells: Sequence[str]) -> list[int]:
    """The cells as whole numbers. Empty unless every cell is one."""
    cells = [cell.removesuffix(".") for cell in cells]
    plain = all(cell.isdecimal() and len(cell) < 100 for cell in cells)
    return list(map(int, cells)) if plain else []


def counts_up(cells: Sequence[str]) -> bool:
    """Whether the cells are consecutive whole numbers, such as 7, 8, 9."""
    numbers = whole_numbers(cells)
    return bool(numbers) and numbers == list(range(numbers[0], numbers[0] + len(numbers)))


def is_numbering(cells: Sequence[str]) -> bool:
    """Whether the cells count up from 0 or from 1."""
    return counts_up(cells) and cells[0] in ("0", "1")
