"""The forms of a solution: a list of jobs, a schedule as a table, or JSON.

What cannot be read raises an `InputError`. It must never come back as a wrong solution.
"""

import csv
import math
import re
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

from igdoe.display.text import brief, brief_list, from_cell
from igdoe.errors import InputError
from igdoe.problem.instance import Instance
from igdoe.problem.job_names import number_in
from igdoe.reading import words
from igdoe.reading.grid import Grid
from igdoe.reading.header_detection import find_table
from igdoe.reading.numbers import is_number, rough_value
from igdoe.reading.options import NO_OPTIONS
from igdoe.reading.structured import grid_from_json, is_json, parse_json
from igdoe.reading.text import grid_from_text
from igdoe.reading.workbook import grid_from_workbook
from igdoe.reading.written import HEADER, VERSION, Timed, Written

_ARROWS = r"-{1,2}>|=>|[\u2192\u21d2\u27f6>]"
_DASHES = r"\b[-\u2010-\u2015\u2212]+\b|\s[-\u2010-\u2015\u2212]+\s"  # but not a minus sign
_COMMAS = r"[,;|\t\uff0c\uff1b\u3001]"
_NUMPY_SCALAR = re.compile(r"(?:np|numpy)\.\w+\(([^()]*)\)")
# A sequence in brackets, as Python, NumPy, PyTorch or a paper prints it.
_WRAPPED = re.compile(
    r"(?:(?:np\.)?array|tensor)?[\[({<\u27e8]+(.*?)[\])}>\u27e9]+(?:,\s*dtype=.*)?", re.S
)
_CLAIM = re.compile(  # as in "(best makespan: 41 min)"
    r'\(?(?:[a-z]{1,20} )?(?:makespan|c_?max)"?(?: of| is)?[\s:=,;]+'
    r"(\d(?:[\d.,]*\d)?)(?: ?min\w*| ?h\w*)?[).;]*",
    re.I,
)
# What may stand before the jobs of a line: "Order:", "The order is", "1." or a bullet.
_LABEL = re.compile(r"^(?:[^:=]{1,60}(?:[:=]| is )|\d+[.)]\s|[-*\u2022]\s)\s*")
# A comment, a code fence, or one named number such as "Seed: 7".
_COMMENT = re.compile(r"#|//|```|[^\d:=]+[:=] *\d[\d.]*( ?\D{1,9})?$")
_HEADINGS = {  # of a schedule's columns, in lower case
    "position": r"pos(ition)?\b.*",
    "start": r"(start|begin).*|in",
    "end": r"(end|finish|completion)(e|ed|ing)?([\W_]?time)?( .*)?|out",
    "version": "version",
}
# What may stand between two jobs. Of two that find equally many jobs, the earlier is taken.
_SEPARATORS = (
    rf"{_ARROWS}|{_COMMAS}|\s",
    rf"{_ARROWS}|{_COMMAS}",
    rf"{_ARROWS}|\s[-\u2010-\u2015\u2212]\s",
    rf"{_ARROWS}|{_DASHES}|{_COMMAS}|\s",
    _DASHES,
    rf"{_COMMAS}|/|\s(?:and|then)\s",
)


def from_workbook(content: bytes, instance: Instance) -> Written:
    """The sheet is a table with a header, or else a list of jobs."""
    try:
        grid = grid_from_workbook(content, "operations")  # as igdoe saves it
    except InputError:
        grid = grid_from_workbook(content, 1)
    text = "\n".join("\t".join(line.cells).strip() for line in grid.lines)
    return _from_table(grid, instance) or _from_list(text, instance)


def from_text(text: str, instance: Instance) -> Written:
    """The text is JSON, a table with a header, or else a list of jobs."""
    written = None
    if is_json(text) and re.search(r'["\w]\s*:|^\s*\{\s*\}', text):  # {A, B} and [[1, 2]] are lists
        content = parse_json(text)
        if isinstance(content, dict):
            return _from_json({key.lower(): value for key, value in content.items()}, instance)
        written = _from_table(grid_from_json(content, None), instance)
    elif "\n" in text.strip():
        written = _from_table(grid_from_text(text), instance)
    return written or _from_list(text, instance)


def _speller(names: Sequence[str]) -> Callable[[object], str]:
    """A function that gives a name as the instance spells it. It leaves other text as it is."""
    exact, loose = set(names), {words.spelling(name): name for name in names}

    def respell(written: object) -> str:
        name = str(written) if str(written) in exact else from_cell(str(written))
        return name if name in exact else loose.get(words.spelling(name), name)

    return respell


def _claim_in(text: str, instance: Instance) -> float | None:
    """The makespan that a note claims. A comment claims nothing."""
    claim = _CLAIM.search(re.sub(r"(?m)^[ \t]*#.*", "", text))
    return _time(claim[1], "the makespan", instance) if claim else None


def _from_list(text: str, instance: Instance) -> Written:
    """Jobs in their order, between titles and notes."""
    names, n = set(instance.jobs), len(instance.jobs)
    rows = _rows_of_jobs(_CLAIM.sub("", text), names, _speller(instance.jobs))
    # An entry that is no job's name and no number is *unknown*. It is also *strange*, unless it is
    # written like the jobs. J9 beside J1 and J2 is a wrong job, but "week" is probably none.
    stems = set(map(words.stem, instance.jobs[:50])) - {None}
    unknown = {t for row in rows for t in row if t not in names and not is_number(number_in(t))}
    strange = {token for token in unknown if words.stem(token) not in stems}

    # Drop the lines with strange entries as notes, if the other lines hold n entries. A note must
    # begin with a heading, or have too many words to be the name of a further job.
    plain = [row for row in rows if strange.isdisjoint(row)]
    notes = [row for row in rows if not strange.isdisjoint(row)]
    longest = 1 if len(plain) == 1 else max(len(name.split()) for name in names)
    if sum(map(len, plain)) == n and all(len(r) > longest or words.meaning(r[0]) for r in notes):
        rows = plain
    tokens = [token for row in rows for token in row]
    if not tokens:
        raise InputError("the sequence is empty")

    # Any of these shows that the text was not understood, and not that the solution is wrong.
    left = [token for token in tokens if token in strange]
    parts = re.findall(r"\w+", " ".join(unknown.intersection(tokens)))
    # An entry such as "A+B" hides jobs: it was split at the wrong places.
    hides_a_job = any(part in names or (left and part.isdecimal()) for part in parts)
    is_prose = 2 * len(left) > len(tokens) or (left and len(tokens) > n)
    has_more_lists = len(tokens) > len(rows) > 1 and (len(tokens) >= 2 * n or n in map(len, rows))
    if hides_a_job or is_prose or has_more_lists:
        raise InputError(
            f"expected the {n} jobs in their order, or a table with the header "
            f"job,machine,start,end; but found {brief_list(left or tokens, 8)}"
        )
    return Written(tokens, makespan=_claim_in(text, instance))


def _rows_of_jobs(text: str, names: set[str], respell: Callable[[str], str]) -> list[list[str]]:
    """The entries of each line, without comments and punctuation."""
    lines = [line.strip() for line in text.split("\n")]
    # What looks like a comment is none if it begins with a job's name.
    starts = tuple(filter(_COMMENT.match, names))
    kept = [line for line in lines if not _COMMENT.match(line) or line.startswith(starts)]
    text = _NUMPY_SCALAR.sub(r"\1", "\n".join(kept)).strip()
    # Drop a word that stands before most numbers, as in "Chair 3, Chair 1", unless names have it.
    for noun, count in Counter(re.findall(r"\b([^\W\d_]+)[\s_#]*\d", text)).items():
        if 2 * count > len(names) > 1 and noun.casefold() not in " ".join(names).casefold():
            text = re.sub(rf"\b{noun}[\s_#]*(?=\d)", "", text)
    if (wrapped := _WRAPPED.fullmatch(text)) and not any(name[:1] in "[({<" for name in names):
        text = wrapped[1]
    return [row for line in text.split("\n") if (row := _split(line, names, respell))]


def _split(line: str, names: set[str], respell: Callable[[str], str]) -> list[str]:
    """Names may hold spaces, commas and dashes, so the split that finds most jobs is taken."""
    splits: list[list[str]] = []
    # Try the line as it is, and without its label and its final punctuation.
    for text in dict.fromkeys([line, _LABEL.sub("", line).strip("*!\u3002").rstrip(".") or line]):
        inner = re.sub(r"^(array\()?[\[({<]|[\])}>]+$", "", text)
        splits += ([t.strip().strip("'\"") for t in re.split(s, inner)] for s in _SEPARATORS)
        for delimiter in ", ":  # the names may be quoted
            splits += csv.reader([text[:100_000]], delimiter=delimiter, skipinitialspace=True)
        splits.append([text])  # or the whole line may be one name

    def share_known(tokens: list[str]) -> tuple[float, float]:
        named = sum(token in names for token in tokens)
        numbered = sum(token in names or number_in(token).isdecimal() for token in tokens)
        return numbered / (len(tokens) or 1), named / (len(tokens) or 1)

    return max((list(map(respell, filter(None, tokens))) for tokens in splits), key=share_known)


def _from_json(content: dict[str, Any], instance: Instance) -> Written:
    if content.get("format") in ("igdoe-result", "igdoe-schedule"):
        _check_version(content.get("version"))
    sequence, stated = content.get("sequence"), content.get("makespan", content.get("cmax"))
    if not isinstance(sequence, list) or {list, dict, type(None)} & set(map(type, sequence)):
        raise InputError('the JSON has no list of jobs named "sequence", as in [3, 1, 2]')
    tokens, operations = list(map(_speller(instance.jobs), sequence)), None
    if "start" in content and "end" in content:
        try:
            cells = []
            for job, starts, ends in zip(tokens, content["start"], content["end"], strict=True):
                machines = content.get("machines") or range(1, len(starts) + 1)
                cells += [(job, *rest) for rest in zip(machines, starts, ends, strict=True)]
        except (TypeError, ValueError):
            raise InputError('the JSON\'s "start" and "end" are not position x machine') from None
        operations = _operations(cells, instance)
    makespan = None if stated is None else _time(stated, "the makespan", instance)
    # igdoe saves 0-based rows, beside the jobs' names.
    base = 0 if "jobs" in content and ("format" in content or "0" in tokens) else None
    return Written(tokens, base, makespan, operations, optimal=content.get("optimal") is True)


def _role(heading: str) -> str:
    """What a schedule's column holds: one of the names in `HEADER`, or something else."""
    roles = (role for role, form in _HEADINGS.items() if re.fullmatch(form, heading[:50].lower()))
    return next(roles, words.meaning(heading))


def _is_header(cells: list[str]) -> bool:
    """A list of jobs may hold such words too, so most cells, or four of them, must be headings."""
    roles = set(map(_role, cells[:50])).intersection(HEADER)
    return "job" in roles and len(roles) >= max(2, min(4, len(cells) // 2))


def _from_table(grid: Grid, instance: Instance) -> Written | None:
    """A row per operation or per job, or None if no line is the header of such a table."""
    tops = [k for k, line in enumerate(grid.lines[:50]) if _is_header(line.cells)]
    if not tops:
        return None
    notes = [
        line for line in grid.lines[:50] + grid.lines[-5:] if _CLAIM.match(line.text().strip())
    ]
    lines = [line for line in grid.lines[tops[0] :] if line not in notes]
    table = find_table(replace(grid, lines=lines), NO_OPTIONS)
    # Of two columns such as Order and Job, the one that has the plain name counts.
    by_plainness = sorted(table.columns, key=lambda c: (c.heading.lower() in HEADER, -c.number))
    columns = {_role(column.heading): column.cells for column in by_plainness if any(column.cells)}
    has_times = "start" in columns or "end" in columns or "position" not in columns
    needed = Timed._fields if has_times else ("position", "job")
    if absent := [role for role in needed if role not in columns]:
        raise InputError(f"a schedule needs {brief_list(needed)}, but no {absent[0]} is given")
    for version in set(columns.get("version", "")) - {""}:
        _check_version(version)

    respell, names = _speller(instance.jobs), set(instance.jobs)
    timed, by_position = [], {}
    for place, *cells in zip(table.places, *columns.values(), strict=True):
        row = dict(zip(columns, cells, strict=True))
        job = respell(row["job"])
        if job not in names and "total" in map(words.meaning, cells):
            continue
        if not job or row.get("machine") == "":
            raise InputError(f"{place}: a name is missing")
        if row.get("position"):
            by_position[_time(row["position"], f"{place}: the position", instance)] = job
        if has_times:
            timed.append((job, row["machine"], row["start"], row["end"]))
    operations = _operations(timed, instance) if has_times else None
    # Without positions, the order is that of the start times.
    periods: dict[str, list[tuple[float, float]]] = {}
    for job, _, start, end in operations or []:
        periods.setdefault(job, []).append((start, end))
    tokens = [by_position[position] for position in sorted(by_position)]
    tokens = tokens or sorted(periods, key=lambda job: sorted(periods[job]))
    claim = _claim_in("\n".join(line.text() for line in notes), instance)
    return Written(tokens, makespan=claim, operations=operations)


def _operations(rows: Sequence[tuple[Any, ...]], instance: Instance) -> list[Timed]:
    """From each operation's job, machine, start and end, as they are written."""
    respell, operations = _speller(instance.machines), []
    for job, machine, *times in rows:
        what = f"a time of job {job[:40]} on machine {str(machine)[:40]}"
        start, end = (_time(time, what, instance) for time in times)
        operations.append(Timed(job, respell(machine), start, end))
    return operations


def _time(written: object, what: str, instance: Instance) -> float:
    text = str(written).strip()
    if instance.times.dtype.kind != "f" and re.fullmatch(r"[1-9]\d{0,2}([,' ]\d{3})+", text):
        text = re.sub(r"\D", "", text)  # where all times are whole, 1,234 is no decimal
    value = rough_value(text)
    if not is_number(text) or math.isnan(value):
        raise InputError(f"{what} is {brief(text)}; write a plain number, as in 41 or 7.5")
    return value


def _check_version(version: object) -> None:
    if rough_value(str(version)) != VERSION:
        raise InputError(f"format version {brief(version)}; this igdoe reads {VERSION}")
