"""A run's journal: a file with one JSON object per line, which is only ever appended to.

A run is resumed by playing it again. Its random choices follow from the seed. Whatever it once
paid for (a reply, or a run of the solver) is found here, and is not paid for again.

The first line is a header with the version and the settings. A later header replaces it.
Every other line is a record with a "type" and a "key".
"""

import json
import os
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO

from igdoe import InputError
from igdoe.files import exclusive_log
from sandbox.evolution.settings import RELEASES, VERSION
from sandbox.records import Record

FILE_NAME = "journal.jsonl"
_FIRST_BYTES = b'{"format": "scoe-journal"'


class Section(dict[str, Record]):
    """The records of one type, by key. Assigning a new record also appends it to the file."""

    def __init__(self, journal: "Journal", kind: str) -> None:
        self._journal = journal
        self._kind = kind

    def __setitem__(self, key: str, record: Record) -> None:
        if self.get(key) != record:
            self._journal.append({"type": self._kind, "key": key, **record})
            super().__setitem__(key, record)


class Journal:
    """An open journal. `appended` counts the lines that this process has added."""

    def __init__(self, file: IO[bytes], path: Path, settings: Record, version: int) -> None:
        self._file = file
        self._lock = threading.Lock()
        self.appended = 0
        self._sections = {
            kind: Section(self, kind) for kind in ("chat", "run", "candidate", "score")
        }
        self.chats, self.runs, self.candidates, self.scores = self._sections.values()

        content = file.read()
        *lines, unfinished_line = content.split(b"\n")  # A crash may have cut the last line short.
        if not lines and not _FIRST_BYTES.startswith(unfinished_line[: len(_FIRST_BYTES)]):
            raise InputError(f"{path} is not a journal of scoe")
        stored = self._read(lines, path, version)
        wanted = json.loads(json.dumps(settings))  # As the file would hold them: lists, not tuples.
        # Only stored settings are compared, so that a later release may add some.
        changed = [name for name in stored if stored[name] != wanted.get(name)]
        refused = [name for name in changed if not self._may_change(name, stored, wanted)]
        if refused:
            listed = "; ".join(_change(name, stored[name], wanted.get(name)) for name in refused)
            raise InputError(
                f"{path.parent} holds a run with other settings: {listed}. "
                "Resume it with its own settings, or choose another --out"
            )
        file.truncate(len(content) - len(unfinished_line))
        if changed or not lines:
            self.append({"format": "scoe-journal", "version": version, "settings": settings})

    def append(self, record: Record) -> None:
        """Add one line. Any thread may call this."""
        with self._lock:
            self.appended += 1
            self._file.write(json.dumps(record).encode() + b"\n")
            self._file.flush()
            if record.get("type") == "chat":  # These cost money, so they must survive a power cut.
                os.fsync(self._file.fileno())

    def _read(self, lines: list[bytes], path: Path, version: int) -> Record:
        """Fill the sections, and return the settings of the last header."""
        settings: Record = {}
        for number, line in enumerate(lines, 1):
            try:
                record = json.loads(line)
                if number > 1 and "format" not in record:
                    section, key = self._sections[record.pop("type")], record.pop("key")
                    section.update({key: record})  # Unlike an assignment, this appends nothing.
                    continue
                found, settings = record["version"], dict(record["settings"])
            except (ValueError, KeyError, AttributeError, TypeError):
                raise InputError(f"{path}, line {number}: it is damaged") from None
            if found != version:
                raise InputError(
                    f"{path} has format version {found}; this scoe reads 1 to {VERSION}"
                )
        return settings

    def _may_change(self, name: str, stored: Record, wanted: Record) -> bool:
        """A setting may change only if the run so far would have been the same with the new one."""
        old, new = stored[name], wanted.get(name)
        if name == "max_operators":
            return isinstance(old, int) and isinstance(new, int) and new > old
        if name == "append":  # The run has appended every winner, except perhaps its last.
            return bool(new == "always")
        # Until a model has answered, a mistyped name or request field may be corrected.
        return name in ("model", "extra") and not self.chats


def _change(name: str, old: object, new: object) -> str:
    """A changed setting, with its two values if they are short."""
    return f"{name} (was {old}, now {new})" if len(f"{old}{new}") < 80 else name


def version_of(folder: Path) -> int:
    """The version of the run in `folder`. If the journal is damaged, opening it will say so."""
    with (
        suppress(OSError, ValueError, LookupError, TypeError),
        (folder / FILE_NAME).open("rb") as file,
    ):
        header = file.readline()
        if header.endswith(b"\n") and (version := json.loads(header)["version"]) in RELEASES:
            return int(version)
    return VERSION


@contextmanager
def open_journal(folder: Path, settings: Record, version: int) -> Iterator[Journal]:
    """Open or create the folder's journal, and keep other processes from writing to it."""
    path = folder / FILE_NAME
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder} is a file; --out must be a folder")
    if not path.exists() and any((folder / name).exists() for name in ("ensemble", "report.md")):
        raise InputError(f"{folder} holds an ensemble or a report but no journal; choose another")
    folder.mkdir(parents=True, exist_ok=True)
    with exclusive_log(path) as file:
        yield Journal(file, path, settings, version)
