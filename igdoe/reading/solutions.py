"""Reading a sequence as people write it: typed, in a file, or as igdoe saved it."""

import csv
import io
import json
import math
import os
import re
from dataclasses import dataclass
from typing import NamedTuple

from igdoe.display.text import aligned, brief, from_cell, shorten
from igdoe.errors import InputError
from igdoe.files import XLSX_START, decode, read_bytes
from igdoe.problem.instance import Instance
from igdoe.problem.job_names import match_jobs, number_in, permutation_faults

# The format of the schedule files that `igdoe.save` writes.
HEADER = ["position", "job", "machine", "start", "end", "version"]
VERSION = 1

_ARROWS = r"-{1,2}>|=>|[\u2192\u21d2\u27f6>]"
_DASHES = r"\b[-\u2013\u2014]+\b|\s[-\u2013\u2014]+\s"  # but not a minus sign
_NUMPY_SCALAR = re.compile(r"(?:np|numpy)\.\w+\(([^()]*)\)")
# A sequence in brackets, as Python, NumPy, PyTorch or a paper prints it.
_WRAPPED = re.compile(
    r"(?:(?:np\.)?array|tensor)?[\[({<\u27e8]+(.*?)[\])}>\u27e9]+(?:,\s*dtype=.*)?", re.S
)
_FILE_NAME = re.compile(r"[^\s,;]*\.(txt|json|csv|sol|xlsx)")
_SYNONYMS = {"finish": "end", "in": "start", "out": "end"}  # in the header of a schedule
# What may stand between two jobs. Of two that find equally many jobs, the earlier is taken.
_SEPARATORS = (
    rf"{_ARROWS}|[\s,;]+",
    rf"{_ARROWS}|[,;\t]",
    rf"{_ARROWS}|\s[-\u2013\u2014]\s",
    rf"{_ARROWS}|{_DASHES}|[\s,;]+",
    _DASHES,
)


class Timed(NamedTuple):
    """One operation, as a file has it."""

    job: str
    machine: str
    start: float
    end: float


@dataclass(frozen=True)
class Written:
    """A sequence, and what else its source states.

    That may be 0 or 1 as the `base`, a makespan, times, or that the sequence is optimal.
    """

    tokens: list[str]
    base: int | None = None
    makespan: float | None = None
    operations: list[Timed] | None = None
    optimal: bool = False


def sequence_from_text(instance: Instance, text: str) -> list[int]:
    """The 0-based rows of a typed or saved sequence, which must be a permutation."""
    written = read_solution(text, instance)
    match = match_jobs(written.tokens, instance.jobs, written.base)
    if match.sequence is None:
        faults = permutation_faults(match.missing, match.repeated, match.unknown)
        summary = aligned({"read as": match.read_as, **faults}, 13)
        raise InputError(f"the sequence cannot be used:\n{summary}")
    return match.sequence


def read_solution(source: str, instance: Instance) -> Written:
    """From a file if one has that name ("-" is standard input), else from the text itself."""
    if source != "-" and not os.path.isfile(source):
        if _FILE_NAME.fullmatch(source) and source not in instance.jobs:
            raise InputError(f"{source}: no such file")
        return _parse(source, instance)
    try:
        content = read_bytes(source)
        if content.startswith(XLSX_START):
            return _parse(_as_csv(content), instance)
        return _parse(decode(content)[0], instance)
    except InputError as error:
        raise InputError(f"{source}: {error}") from None


def _as_csv(workbook: bytes) -> str:
    from igdoe.reading.workbook import grid_from_workbook

    text = io.StringIO()
    csv.writer(text).writerows(line.cells for line in grid_from_workbook(workbook, 1).lines)
    return text.getvalue()


def _parse(text: str, instance: Instance) -> Written:
    """The text is JSON, a schedule with a header, or else a list of jobs."""
    text = text.strip()
    if re.match(r'\{\s*["}]', text):
        return _from_json(text)
    first_line = text[:500].split("\n")[0].strip()
    for delimiter in ",;\t":
        header = [cell.strip(' "').lower() for cell in first_line.split(delimiter)]
        header = [_SYNONYMS.get(name, name) for name in header]
        if header[:2] == HEADER[:2] or set(Timed._fields) <= set(header):
            return _from_schedule(text, delimiter, header)
    names = set(instance.jobs)
    lines = [line.strip() for line in text.split("\n")]
    # A line that begins with # is a comment, unless it begins with a job's name.
    kept = [line for line in lines if not line.startswith("#") or _split(line, names)[0] in names]
    text = _NUMPY_SCALAR.sub(r"\1", "\n".join(kept))
    if (wrapped := _WRAPPED.fullmatch(text)) and not any(name[:1] in "[({<" for name in names):
        text = wrapped[1]
    tokens = [token for line in text.split("\n") if line for token in _split(line, names)]
    if not tokens:
        raise InputError("the sequence is empty")
    return Written(tokens)


def _split(line: str, names: set[str]) -> list[str]:
    """Names may hold spaces, commas and dashes, so the split that finds most jobs is taken."""
    inner = re.sub(r"^[\[(]|[\])]+$", "", line)
    splits = [[t.strip().strip("'\"") for t in re.split(between, inner)] for between in _SEPARATORS]
    for delimiter in ", ":  # the names may be quoted
        splits += csv.reader([line[:100_000]], delimiter=delimiter, skipinitialspace=True)
    splits.append([line])  # or the whole line may be one name

    def share_known(tokens: list[str]) -> tuple[float, float]:
        named = sum(token in names for token in tokens)
        numbered = sum(token in names or number_in(token).isdecimal() for token in tokens)
        return numbered / (len(tokens) or 1), named / (len(tokens) or 1)

    return max((list(filter(None, tokens)) for tokens in splits), key=share_known)


def _from_json(text: str) -> Written:
    try:
        content = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"it is not valid JSON: {error}") from None
    if content.get("format") in ("igdoe-result", "igdoe-schedule"):
        _check_version(content.get("version"))
    if not isinstance(content.get("sequence"), list):
        raise InputError('the JSON has no list named "sequence"')
    tokens, stated, operations = list(map(str, content["sequence"])), content.get("makespan"), None
    if "start" in content and "end" in content:
        try:
            operations = []
            for job, starts, ends in zip(tokens, content["start"], content["end"], strict=True):
                machines = content.get("machines") or range(1, len(starts) + 1)
                for machine, start, end in zip(machines, starts, ends, strict=True):
                    operations.append(Timed(job, str(machine), _time(str(start)), _time(str(end))))
        except (TypeError, ValueError):
            raise InputError('the JSON\'s "start" and "end" are not position x machine') from None
    makespan = stated if isinstance(stated, int | float) else None
    base = 0 if "jobs" in content else None  # igdoe saves 0-based rows, beside the jobs' names
    return Written(tokens, base, makespan, operations, optimal=content.get("optimal") is True)


def _from_schedule(text: str, delimiter: str, header: list[str]) -> Written:
    """One line per operation. Without positions, the order is that of the start times."""
    try:
        rows = list(csv.DictReader(io.StringIO(text), header, restval="", delimiter=delimiter))[1:]
        rows = [row for row in rows if row["job"]]
        for version in {row.get("version") or VERSION for row in rows}:
            _check_version(version)
        operations = None
        if set(Timed._fields) <= set(header) and any(row["start"] or row["end"] for row in rows):
            operations = list(map(_operation, rows))
        if "position" in header:
            jobs = {int(row["position"]): from_cell(row["job"]) for row in rows if row["position"]}
            return Written([jobs[position] for position in sorted(jobs)], operations=operations)
    except InputError:
        raise
    except (ValueError, csv.Error) as error:
        raise InputError(f"the schedule is damaged: {shorten(str(error), 80)}") from None
    times: dict[str, list[tuple[float, float]]] = {}
    for job, _, start, end in operations or []:
        times.setdefault(job, []).append((start, end))
    return Written(sorted(times, key=lambda job: sorted(times[job])), operations=operations)


def _operation(row: dict[str, str]) -> Timed:
    job, machine = from_cell(row["job"]), from_cell(row["machine"])
    return Timed(job, machine, _time(row["start"]), _time(row["end"]))


def _time(text: str) -> float:
    value = int(text) if text.strip().isdecimal() else float(text.replace(",", "."))
    if isinstance(value, float) and not math.isfinite(value):
        raise ValueError(f"{text} is not a time")
    return value


def _check_version(version: object) -> None:
    if str(version) != str(VERSION):
        raise InputError(f"format version {brief(version)}; this igdoe reads {VERSION}")
