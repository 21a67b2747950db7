"""Reading a solution, which is typed or in a file. `solution_forms.py` knows its forms."""

import os
import re

from igdoe.display.text import aligned
from igdoe.errors import InputError
from igdoe.files import XLSX_START, decode, read_bytes
from igdoe.problem.instance import Instance
from igdoe.problem.job_names import match_jobs, permutation_faults
from igdoe.reading.written import Written

_FILE_NAME = re.compile(r"[^\s,;]*\.(txt|json|csv|sol|xlsx)")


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
    from igdoe.reading.solution_forms import from_text, from_workbook  # slow to import

    if source != "-" and not os.path.isfile(source):
        if _FILE_NAME.fullmatch(source) and source not in instance.jobs:
            raise InputError(f"{source}: no such file")
        return from_text(source, instance)
    try:
        content = read_bytes(source)
        if content.startswith(XLSX_START):
            return from_workbook(content, instance)
        return from_text(decode(content)[0], instance)
    except InputError as error:
        raise InputError(f"{source}: {error}") from None
