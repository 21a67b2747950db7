"""From text to cells: the delimiter, quotes, comments, and names with spaces."""

import csv
import re
import unicodedata
from collections import Counter

from igdoe.errors import InputError
from igdoe.reading import words
from igdoe.reading.grid import SPACES, Grid, Line, tidy
from igdoe.reading.numbers import is_missing, is_plain, is_time

_DELIMITERS = {"\t": "tabs", ";": "semicolons", "|": "bars", ",": "commas"}
_FULL_WIDTH = str.maketrans("\uff0c\uff1b", ",;")
_TRAILING_COMMENT = re.compile(r'(?<=\d)\s+(?:#|//)\s[^"]*$')
# A line under a header, in three styles; or a code fence around a pasted table.
_RULE = re.compile(r"[|+:\s]*[-=]{2}[-=|+:\s]*|\|(?:\s*:?-:?\s*\|)+|(?:[,;\t]-+)+|```\w*\s*")
_SIZE = re.compile(r"\d+\s+\d+")
_LABEL_AND_TIME = re.compile(r"(\D.{0,60}?)\s*[:=]\s*([\d.]+)")  # as in "M1: 7, 4, 9"


def grid_from_text(text: str) -> Grid:
    raw, delimiter = unicodedata.normalize("NFC", text).split("\n"), find_delimiter(text)
    lines, number = [], 0
    while number < len(raw):
        line, place = raw[number], f"line {number + 1}"
        number += 1
        if not line or _is_comment(line, delimiter) or _RULE.fullmatch(line[:1000]):
            continue
        # A quoted name may hold line breaks.
        if delimiter != SPACES and line.count('"') % 2 and _opens_quote(line, delimiter):
            closing = next((k for k in range(number, len(raw)) if raw[k].count('"') % 2), None)
            if closing is None:
                raise InputError(f"{place}: a quote is never closed; is the file truncated?")
            line, number = " ".join(raw[number - 1 : closing + 1]), closing + 1
        if "#" in line or "//" in line:
            line = _TRAILING_COMMENT.sub("", line)
        cells = _split(line.replace("**", "") if delimiter == "|" else line, delimiter)
        if len(cells) == 1 and _SIZE.fullmatch(cells[0]):
            cells = cells[0].split()
        lines.append(Line(place, cells))
    lines = tidy(lines)
    if delimiter == SPACES:
        _rejoin_names(lines, raw)
    else:
        _split_labels(lines)
    return Grid(lines, delimiter, f"separated by {_DELIMITERS.get(delimiter, 'spaces')}")


def find_delimiter(text: str) -> str:
    """The first delimiter that yields numbers at least as well as spaces do."""
    lines = text.split("\n", 300)
    lines[300:] = [line for rest in lines[300:] for line in rest.rsplit("\n", 100)[-100:]]
    sample = [
        _ascii_delimiters(line[:2000])
        for line in lines
        if line[:2000].lstrip()[:2] not in ("", "# ")
    ]

    def numbers(lines: list[str], delimiter: str) -> float:
        """Each line adds the share of its cells that are times. The first may be a name."""
        split = (_split(line, delimiter) for line in lines)
        rows = (
            [cell for cell in (c if len(c) > 2 and is_time(c[0]) else c[1:]) if cell] for c in split
        )
        return sum(sum(map(is_time, row)) / len(row) for row in rows if row)

    def suits_spaces(line: str, delimiter: str) -> bool:
        """Not if that leaves times inside a word, or finds only the 1 of Machine 1."""
        tokens = (token for token in line.split()[:20] if not is_time(token))
        hidden = any(is_time(part) for token in tokens for part in token.split(delimiter))
        return not hidden and (numbers([line], SPACES) > 0.5 or numbers([line], delimiter) > 0)

    commonest = max(sum(delimiter in line for line in sample) for delimiter in _DELIMITERS)
    for delimiter in _DELIMITERS:
        having = [line for line in sample if delimiter in line]
        if 2 * len(having) < commonest:  # it is part of a name or a title
            continue
        others = [line for line in sample if delimiter not in line]
        score = numbers(having, delimiter)
        # Tabs split like spaces, and names with spaces would count for the wrong side.
        # A header such as job,machine,time shows that the spaces below it are parts of names.
        counts = Counter(line.count(delimiter) for line in having)
        headed = any(
            len(line.split()) == 1 and 2 * counts[line.count(delimiter)] > len(sample)
            for line in having
        )
        rivals = [] if headed else [line for line in having if suits_spaces(line, delimiter)]
        spaced = numbers(rivals, SPACES) / (2 if delimiter == "\t" else 1)
        if score > 0 and score >= spaced and 2 * score >= numbers(others, SPACES):
            return delimiter
    if not numbers(sample, SPACES):  # the only numbers, if any, come first on their lines
        for delimiter in _DELIMITERS:
            if 2 * sum(delimiter in line for line in sample) > len(sample):
                return delimiter
    return SPACES


def _ascii_delimiters(line: str) -> str:
    if line.isascii() or any(delimiter in line for delimiter in _DELIMITERS):
        return line
    return line.translate(_FULL_WIDTH)


def _opens_quote(line: str, delimiter: str) -> bool:
    return line[: line.rindex('"')].rstrip(" ")[-1:] in ("", delimiter)


def _split(line: str, delimiter: str) -> list[str]:
    line = line if delimiter == SPACES else _ascii_delimiters(line).rstrip(delimiter)
    if '"' in line and len(line) < csv.field_size_limit():
        line = " ".join(line.split()) if delimiter == SPACES else line
        cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    elif delimiter == SPACES:
        return line.split()
    else:
        cells = line.split(delimiter)
        cells[0] = cells[0].strip()
        if len(rest := line.partition(delimiter)[2]) == len("".join(rest.split())):
            return cells  # there is no space to strip
    return list(map(str.strip, cells))


def _is_comment(line: str, delimiter: str) -> bool:
    line = line.lstrip()
    if not line.startswith(("#", "//")):
        return False
    if delimiter == SPACES or line.startswith(("//", "# ")):
        return True
    first, *rest = _split(line, delimiter)
    # "#,Cut,Weld" is a header, and "#12,4,7" may be the row of job #12.
    return not (any(rest) and (first == "#" or any(map(is_time, rest))))


def _split_labels(lines: list[Line]) -> None:
    """In `M1: 7, 4, 9`, the first cell holds a name and a time."""
    found = [(cells, match) for _, cells in lines if (match := _LABEL_AND_TIME.fullmatch(cells[0]))]
    if len({match[1] for _, match in found}) == len(found) > 1:
        for cells, match in found:
            cells[:1] = match.groups()


def _rejoin_names(lines: list[Line], raw: list[str]) -> None:
    """Spaces also split `Oak chair`, `Machine 1` and `7 min`. Put those together again."""
    wordy = [line for line in lines if not is_plain(line.cells)]
    # In aligned text, names have single spaces, and columns have more between them.
    gapped = [re.split(r"  +|\t", raw[int(place.split()[1]) - 1].strip()) for place, _ in wordy]
    width, count = Counter(map(len, gapped)).most_common(1)[0] if gapped else (0, 0)
    run_together = re.compile(r'(?:^|\s)[\d.,:]+ [\d.,:]+(?:$|\s)|"|\s#\s')
    rows = [cells for cells in gapped[:100] if len(cells) == width]
    aligned = width > 1 and count > 1 and not any(run_together.search(" | ".join(r)) for r in rows)
    # Where lines of one length begin with different words, "Order 7 3" is a name and two times.
    usual = Counter(len(cells) for _, cells in wordy).most_common(1)[0][0] if wordy else 0
    firsts = [cells[0] for _, cells in wordy if len(cells) == usual]
    varied = len(set(firsts)) > 1 and 2 * len(firsts) > len(wordy)
    for (_, cells), by_gaps in zip(wordy, gapped, strict=True):
        whole = varied and len(cells) == usual
        cells[:] = by_gaps if aligned and len(by_gaps) == width else _join_words(cells, whole)


def _join_words(tokens: list[str], name_is_whole: bool) -> list[str]:
    if name_is_whole and is_plain(tokens[1:]):
        return tokens
    cells: list[str] = []
    # "Machine 1 7 4" starts with a name; but in the header "Job 1 2 3", each number is one.
    numbers_across = len(tokens) > 3 and tokens[1] in ("0", "1") and words.counts_up(tokens[1:])
    for k, token in enumerate(tokens):
        last = cells[-1] if cells else ""
        counted = last.isalpha() and words.meaning(last) in ("job", "machine", "step")
        counted = counted and words.stem(token) == "" and not numbers_across
        before_times = not name_is_whole and any(map(is_time, tokens[k + 1 :]))
        in_name = counted and (tokens.count(last) > 1 or before_times)
        is_unit = len(token) > 1 or token == "h" or tokens.count(token) > 1
        is_unit = is_unit and bool(words.as_unit(token)) and (is_time(last) or token[0] in "([")
        if cells and (in_name or is_unit or token in (":", "=")):
            cells[-1] += f" {token}"
        else:
            cells.append(token)
    values = [is_time(cell) or is_missing(cell) for cell in cells]
    name = values.index(True) if any(values) else 0
    if name > 1 and len(cells) - name > 1 and all(values[name:]):
        return [" ".join(cells[:name]), *cells[name:]]
    return cells
