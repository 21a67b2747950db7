"""A run's journal: one JSON object per line, only ever appended to.

A run is resumed by playing it again. Its random choices follow from the seed, and whatever it
once paid for (a reply, a run of the solver) is found here instead of being paid for again.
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
from sandbox.coeval import Record

VERSION = 2
FILE_NAME = "journal.jsonl"


class Section:
    """The records of one type, by key."""

    def __init__(self, journal: "Journal", kind: str) -> None:
        self._journal, self._kind = journal, kind
        self.records: dict[str, Record] = {}

    def get(self, key: str) -> Record | None:
        return self.records.get(key)

    def __setitem__(self, key: str, record: Record) -> None:
        if self.records.get(key) != record:
            self._journal.append({"type": self._kind, "key": key, **record})
            self.records[key] = record


class Journal:
    def __init__(
        self, file: IO[bytes], path: Path, settings: dict[str, object], version: int
    ) -> None:
        self._file, self._lock = file, threading.Lock()
        self.appended = 0  # records, by this process
        sections = {kind: Section(self, kind) for kind in ("chat", "run", "candidate", "score")}
        self.chats, self.runs, self.candidates, self.scores = sections.values()
        header = {"format": "scoe-journal", "version": version, "settings": settings}

        content = file.read()
        *lines, torn = content.split(b"\n")
        if not lines and not b'{"format": "scoe-journal"'.startswith(torn[:25]):
            raise InputError(f"{path} is not a journal of scoe")
        stored: dict[str, object] = {}
        for number, line in enumerate(lines, 1):
            try:
                record = json.loads(line)
                if number > 1 and "format" not in record:
                    section, key = sections[record.pop("type")], record.pop("key")
                    section.records[key] = record
                    continue
                found, stored = record["version"], dict(record["settings"])
            except (ValueError, KeyError, AttributeError, TypeError):
                raise InputError(f"{path}, line {number}: it is damaged") from None
            if found != version:
                raise InputError(
                    f"{path} has format version {found}; this scoe reads 1 to {VERSION}"
                )
        # Only stored settings are compared, so that a later release may add some.
        wanted = json.loads(json.dumps(settings))
        changed = [name for name in stored if stored[name] != wanted.get(name)]
        changes = {name: (stored[name], wanted.get(name)) for name in changed}
        if refused := {n: pair for n, pair in changes.items() if not self._may_change(n, *pair)}:
            raise _other_settings(path, refused)
        file.truncate(len(content) - len(torn))  # a line that a crash cut short was never finished
        if changed or not lines:
            self.append(header)

    def _may_change(self, name: str, old: object, new: object) -> bool:
        """Only what leaves the path so far as it is."""
        if name == "max_operators":
            return isinstance(old, int) and isinstance(new, int) and new > old
        if name == "append":  # a run ends at the first winner that it does not append
            return new == "always"
        # Until a model has answered, a mistyped name or request field may be corrected.
        return name in ("model", "extra") and not self.chats.records

    def append(self, record: Record) -> None:
        with self._lock:
            self.appended += 1
            self._file.write(json.dumps(record).encode() + b"\n")
            self._file.flush()
            if record.get("type") == "chat":  # these cost money, so they survive a power cut too
                os.fsync(self._file.fileno())


def _other_settings(path: Path, changes: dict[str, tuple[object, object]]) -> InputError:
    listed = "; ".join(
        f"{name} (was {old}, now {new})" if len(f"{old}{new}") < 80 else name
        for name, (old, new) in changes.items()
    )
    return InputError(
        f"{path.parent} holds a run with other settings: {listed}. "
        "Resume it with its own settings, or choose another --out"
    )


def version_of(folder: Path) -> int:
    """Of the run in `folder`, which keeps it to its end. Opening the journal names any damage."""
    with (
        suppress(OSError, ValueError, LookupError, TypeError),
        (folder / FILE_NAME).open("rb") as file,
    ):
        header = file.readline()
        if header.endswith(b"\n") and json.loads(header)["version"] == 1:
            return 1
    return VERSION


@contextmanager
def open_journal(folder: Path, settings: dict[str, object], version: int) -> Iterator[Journal]:
    path = folder / FILE_NAME
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder} is a file; --out must be a folder")
    if not path.exists() and any((folder / name).exists() for name in ("ensemble", "report.md")):
        raise InputError(f"{folder} holds an ensemble or a report but no journal; choose another")
    folder.mkdir(parents=True, exist_ok=True)
    with exclusive_log(path) as file:
        yield Journal(file, path, settings, version)
