"""Reading a sequence as people write it: typed, in a file, or as igdoe saved it."""

import csv
import io
import json
import os
import re
from dataclasses import dataclass
from typing import Any

from igdoe.errors import InputError
from igdoe.output.saving import HEADER, VERSION
from igdoe.problem.instance import Instance
from igdoe.support.decoding import decode, read_bytes
from igdoe.support.files import from_cell


@dataclass(frozen=True)
class Written:
    """`base` is 0 or 1 where the source says so, and `makespan` is the one that it states."""

    tokens: list[str]
    base: int | None = None
    makespan: float | None = None


def read_solution(source: str, instance: Instance) -> Written:
    """From a file if one has that name ("-" is standard input), else from the text itself."""
    if source != "-" and not os.path.isfile(source):
        if re.fullmatch(r"[^\s,;]*\.(txt|json|csv|sol)", source) and source not in instance.jobs:
            raise InputError(f"{source}: no such file")
        return _parse(source, instance)
    try:
        content = read_bytes(source)
        return _parse(
            _as_csv(content) if content.startswith(b"PK\x03\x04") else decode(content)[0], instance
        )
    except InputError as error:
        raise InputError(f"{source}: {error}") from None


def _as_csv(workbook: bytes) -> str:
    from igdoe.reading.grid import grid_from_workbook

    text = io.StringIO()
    csv.writer(text).writerows(line.cells for line in grid_from_workbook(workbook, 1).lines)
    return text.getvalue()


def _parse(text: str, instance: Instance) -> Written:
    text = text.strip()
    if text.startswith("{"):
        return _from_json(text)
    if match := re.match(f"{HEADER[0]}(.){HEADER[1]}\\1", text):
        return _from_schedule(text, match[1])
    names = set(instance.jobs)
    lines = [line.strip() for line in text.split("\n")]
    kept = [line for line in lines if not line.startswith("#") or _split(line, names)[0] in names]
    tokens = [token for line in kept if line for token in _split(line, names)]
    if not tokens:
        raise InputError("the sequence is empty")
    return Written(tokens)


def _split(line: str, names: set[str]) -> list[str]:
    """Names may hold spaces and commas, so the split that finds most of them is taken."""
    inner = re.sub(r"^(?:array\()?[\[(]|[\])]+$", "", line)
    readings = [
        [token.strip("'\"") for token in re.split(r"[\s,;]+|->|→", inner)],
        [token.strip().strip("'\"") for token in re.split(r"[,;\t]|->|→", inner)],
        *(next(csv.reader([line[:100_000]], delimiter=d, skipinitialspace=True)) for d in ", "),
        [line],
    ]
    readings = [[token for token in tokens if token] for tokens in readings]
    if line[:1] != "#" and all(token.isdecimal() for token in readings[0]):
        return readings[0]
    return max(readings, key=lambda tokens: sum(t in names for t in tokens) / (len(tokens) or 1))


def _from_json(text: str) -> Written:
    try:
        content: dict[str, Any] = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"it is not valid JSON: {error}") from None
    if (
        content.get("format") in ("igdoe-result", "igdoe-schedule")
        and content.get("version") != VERSION
    ):
        raise InputError(f"format version {content.get('version')!r}; this igdoe reads {VERSION}")
    if not isinstance(content.get("sequence"), list):
        raise InputError('the JSON has no list named "sequence"')
    stated = content.get("makespan")
    return Written(
        list(map(str, content["sequence"])),
        0 if "jobs" in content else None,
        stated if isinstance(stated, int | float) else None,
    )


def _from_schedule(text: str, delimiter: str) -> Written:
    try:
        rows = list(csv.DictReader(io.StringIO(text), delimiter=delimiter))
        jobs = {int(row["position"]): from_cell(row["job"]) for row in rows if row["position"]}
    except (ValueError, AttributeError, csv.Error):
        raise InputError("the schedule's position and job columns are damaged") from None
    for version in {row.get("version") or str(VERSION) for row in rows} - {str(VERSION)}:
        raise InputError(f"format version {version!r}; this igdoe reads {VERSION}")
    return Written([jobs[position] for position in sorted(jobs)])


def resolve(
    tokens: list[str], instance: Instance, base: int | None
) -> tuple[list[int | None], str]:
    """The row of each token (None if it is no job), and how the tokens were understood."""
    n = len(instance.jobs)
    by_name = {name: row for row, name in enumerate(instance.jobs)}
    readings = {
        "1-based": {str(row + 1): row for row in range(n)},
        "0-based": {str(row): row for row in range(n)},
    }
    if base is not None:
        readings = {f"{base}-based": readings[f"{base}-based"]}
    elif by_name != readings["1-based"]:
        readings = {"job names": by_name, **readings}
    # The first of the readings that recognises the most tokens.
    read_as = max(readings, key=lambda key: sum(token in readings[key] for token in tokens))
    return [readings[read_as].get(token) for token in tokens], read_as
