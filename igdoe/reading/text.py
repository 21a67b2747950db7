"""From text to cells: the delimiter, quotes, comments, and names with spaces."""

import csv
import re
import unicodedata
from collections import Counter

from igdoe.errors import InputError
from igdoe.reading import words
from igdoe.reading.grid import SPACES, Grid, Line, tidy
from igdoe.reading.numbers import is_plain, is_time, is_time_or_missing

_DELIMITERS = {"\t": "tabs", ";": "semicolons", "|": "bars", ",": "commas"}
_FULL_WIDTH = str.maketrans("\uff0c\uff1b", ",;")
_TRAILING_COMMENT = re.compile(r'(?<=\d)\s+(?:#|//)\s[^"]*$')
# A line under a header, in three styles; or a code fence around a pasted table.
_RULE = re.compile(r"[|+:\s]*[-=]{2}[-=|+:\s]*|\|(?:\s*:?-:?\s*\|)+|(?:[,;\t]-+)+|```\w*\s*")
# Two numbers, a quote or a comment within one cell show that the text is not aligned after all.
_SEVERAL_CELLS = re.compile(r'(?:^|\s)[\d.,:]+ [\d.,:]+(?:$|\s)|"|\s#\s')
# A line of numbers, which may begin with a name.
_ROW = re.compile(r'("[^"]*"|\w+)([,; \t]+[\d.]+){2,};?\s*|\d+[,; \t]+\d+;?')
_SPACED_NUMBERS = re.compile(r"\d+\s+\d+(?:\s.*)?")
# A matrix as a program prints it, with its name if it has one.
_MATRIX = re.compile(r"(?:\w{1,30} *= *)?(?:[\w.]{0,9}\()?\[((?:\s*\[[-+\d.,e\s]*\],?)+)\s*\]\)?")
# A name and its numbers, as in "M1: 7, 4", "row1=7,4" or "A (7 4)". But "A 1:30 5" has a time.
_NAMED_LIST = re.compile(
    r"^(?![^\n:]{0,60}\s\d+:\d\d)[ \t]*"
    r'([^\W\d][^\n,;\t|"=:(\[{]{0,60})?'  # the name
    r"[,;]?[=:(\[{][ =(\[{]*"
    r"([\d.]+(?:,\d+(?=[; ]))?([,; \t])[\d.,; \t]*\d\.?)"  # the numbers, and their first delimiter
    r"[ )\]},;]*$",
    re.M,
)


def grid_from_text(text: str) -> Grid:
    """Split the text into lines of cells. Comments and ruled lines are dropped."""
    text = _without_punctuation(unicodedata.normalize("NFC", text))
    raw, delimiter = text.split("\n"), find_delimiter(text)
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
        if len(cells) == 1 and _SPACED_NUMBERS.fullmatch(cells[0]):  # whatever the other lines use
            cells = cells[0].split()
        lines.append(Line(place, cells))
    lines = tidy(lines)
    if delimiter == SPACES:
        _rejoin_names(lines, raw)
    return Grid(lines, delimiter, f"separated by {_DELIMITERS.get(delimiter, 'spaces')}")


def find_delimiter(text: str) -> str:
    """Try tab, semicolon, bar and comma. Take the first that scores no less than spaces."""
    # The sample is the first 300 lines and the last 100, without comments.
    lines = text.split("\n", 300)
    if len(lines) > 300:
        lines += lines.pop().rsplit("\n", 100)[-100:]
    lines = [line[:2000] for line in lines]
    sample = [_ascii_delimiters(line) for line in lines if line.lstrip()[:2] not in ("", "# ")]
    for k in range(2, len(sample)):  # notes below the rows do not count
        if sample[k][-1].isalpha() and all(map(_ROW.fullmatch, sample[k - 2 : k])):
            sample = sample[:k]
            break

    lines_with = {mark: [line for line in sample if mark in line] for mark in _DELIMITERS}
    for delimiter, having in lines_with.items():
        if 2 * len(having) < max(map(len, lines_with.values())):
            continue  # it is rare, so it is part of a name or a title
        score = _score(having, delimiter)
        if score > 0 and score >= _score_of_spaces(having, delimiter, len(sample)):
            # The lines that lack it must not hold most of the times.
            lacking = [line for line in sample if delimiter not in line]
            if 2 * score >= _score(lacking, SPACES):
                return delimiter
    if not _score(sample, SPACES):  # no split yields times, so take what most lines contain
        for delimiter, having in lines_with.items():
            if 2 * len(having) > len(sample):
                return delimiter
    return SPACES


def _score(lines: list[str], delimiter: str) -> float:
    """How well a delimiter yields times: each line adds the share of its cells that are times."""
    shares = []
    for line in lines:
        cells = _split(line, delimiter)
        if len(cells) <= 2 or not is_time(cells[0]):
            cells = cells[1:]  # the first cell may be a name
        if filled := [cell for cell in cells if cell]:
            shares.append(1 if is_plain(filled) else sum(map(is_time, filled)) / len(filled))
    return sum(shares)


def _score_of_spaces(lines: list[str], delimiter: str, sample_size: int) -> float:
    """The score of spaces on the lines that contain `delimiter`, where spaces make sense."""
    counts = Counter(line.count(delimiter) for line in lines)
    suitable = []
    for line in lines:
        tokens = line.split()
        if len(tokens) == 1 and 2 * counts[line.count(delimiter)] > sample_size:
            return 0  # a typical line needs no spaces, so those in other lines are inside names
        # Spaces must not leave a time inside a word, nor find only the 1 of "Machine 1".
        parts = (part for t in tokens[:20] if not is_time(t) for part in t.split(delimiter))
        finds_times = _score([line], SPACES) > 0.5 or _score([line], delimiter) > 0
        if finds_times and not any(map(is_time, parts)):
            suitable.append(line)
    # Splitting at spaces also splits at tabs, so against tabs the score counts half.
    return _score(suitable, SPACES) / (2 if delimiter == "\t" else 1)


def _ascii_delimiters(line: str) -> str:
    """Full-width commas and semicolons separate the cells of a line that has no other delimiter."""
    if line.isascii() or any(delimiter in line for delimiter in _DELIMITERS):
        return line
    return line.translate(_FULL_WIDTH)


def _opens_quote(line: str, delimiter: str) -> bool:
    """Whether the last quote begins a cell. In `12" pipe`, it does not."""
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
            return cells  # a shortcut for large tables: there is no space to strip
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


def _without_punctuation(text: str) -> str:
    """Drop the brackets and the `name =` around rows of numbers. A name becomes a cell."""

    def as_rows(matrix: re.Match[str]) -> str:
        rows = re.findall(r"\[([^]]*)", matrix[1])
        # With spaces, a first row of two numbers could be mistaken for a size. So commas are used,
        # unless a line of numbers, which is probably the size, stands above the matrix.
        between = " " if re.search(r"^ *\d", text[: matrix.start()][-500:], re.M) else ","
        return "\n".join(between.join(row.replace(",", " ").split()) for row in rows)

    def as_row(row: re.Match[str]) -> str:
        name, numbers, delimiter = row.groups()
        return f'"{name.strip()}"{delimiter}{numbers}' if name else numbers

    if re.search(r"\[\s*\[", text):
        text = _MATRIX.sub(as_rows, text)
    if not any(mark in text for mark in "=:([{"):  # a shortcut for large tables
        return text
    # One such line alone is a note. In "Lot:12,5,7" and "Lot:13,4,1", the colon is inside a name.
    names = [name or k for k, (name, _, _) in enumerate(_NAMED_LIST.findall(text))]
    return _NAMED_LIST.sub(as_row, text) if len(set(names)) > 1 else text


def _rejoin_names(lines: list[Line], raw: list[str]) -> None:
    """Spaces also split `Oak chair`, `Machine 1` and `7 min`. Put those together again."""
    wordy = [line for line in lines if not is_plain(line.cells)]
    if not wordy:
        return
    # In aligned text, a name has single spaces, and wider gaps stand between the columns.
    # So each line is split again from its raw text, which its place ("line 7") points to.
    gapped = [re.split(r"  +|\t", raw[int(place.split()[1]) - 1].strip()) for place, _ in wordy]
    width, count = Counter(map(len, gapped)).most_common(1)[0]
    rows = [" | ".join(cells) for cells in gapped[:100] if len(cells) == width]
    is_aligned = width > 1 and count > 1 and not any(map(_SEVERAL_CELLS.search, rows))
    # If most lines are equally long and begin with different words, each name is one word.
    # Then "Order 7 3" is a name and two times.
    usual_width, _ = Counter(len(cells) for _, cells in wordy).most_common(1)[0]
    firsts = [cells[0] for _, cells in wordy if len(cells) == usual_width]
    has_one_word_names = len(set(firsts)) > 1 and 2 * len(firsts) > len(wordy)
    for (_, cells), by_gaps in zip(wordy, gapped, strict=True):
        if is_aligned and len(by_gaps) == width:
            cells[:] = by_gaps
        else:
            cells[:] = _join_words(cells, has_one_word_names and len(cells) == usual_width)


def _join_words(tokens: list[str], name_is_one_word: bool) -> list[str]:
    """The cells of a line that is not aligned: counters and units join the token before them."""
    if name_is_one_word and is_plain(tokens[1:]):
        return tokens
    # "Machine 1 7 4" starts with a name. But in the header "Job 1 2 3", each number is a cell.
    is_header = len(tokens) > 3 and words.is_numbering(tokens[1:])
    cells = tokens[:1]
    for k, token in enumerate(tokens[1:], 1):
        last = cells[-1]
        follows_noun = last.isalpha() and words.meaning(last) in words.NAME_HEADINGS
        is_counter = follows_noun and words.stem(token) == "" and not is_header
        times_follow = not name_is_one_word and any(map(is_time, tokens[k + 1 :]))
        ends_name = is_counter and (times_follow or tokens.count(last) > 1)
        # A letter that occurs once is more likely a name than a unit.
        may_be_unit = len(token) > 1 or token == "h" or tokens.count(token) > 1
        is_unit = may_be_unit and words.as_unit(token) and (is_time(last) or token[0] in "([")
        if ends_name or is_unit or token in (":", "="):
            cells[-1] += f" {token}"
        else:
            cells.append(token)
    # If several words are followed by nothing but times, those words are one name.
    are_times = list(map(is_time_or_missing, cells))
    first_time = are_times.index(True) if any(are_times) else 0
    if 1 < first_time < len(cells) - 1 and all(are_times[first_time:]):
        return [" ".join(cells[:first_time]), *cells[first_time:]]
    return cells
