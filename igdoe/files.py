"""Reading files in any usual encoding, and writing files without losing anything."""

import codecs
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO

from igdoe.errors import InputError

MAX_BYTES = 128 * 2**20
XLSX_START = b"PK\x03\x04"  # an xlsx workbook is a zip archive
# UTF-32 first: its little-endian mark begins with UTF-16's.
_MARKS = {
    "utf-32": (codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE),
    "utf-16": (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE),
}


def read_bytes(source: str) -> bytes:
    """The content of a file, or of standard input for "-"."""
    try:
        if source == "-":
            content = sys.stdin.buffer.read(MAX_BYTES + 1)
        else:
            with Path(source).open("rb") as file:
                content = file.read(MAX_BYTES + 1)
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}") from None
    if len(content) > MAX_BYTES:
        raise InputError(f"it is past the limit of {MAX_BYTES // 2**20} MB")
    return content


def decode(content: bytes, encoding: str | None = None) -> tuple[str, str]:
    """The text with "\\n" line ends, and the encoding that was used."""
    encoding = encoding or _detect(content)
    try:
        text = content.decode(encoding)
    except LookupError:
        raise InputError(f"unknown encoding {encoding!r}") from None
    except UnicodeError:
        raise InputError(f"it is not valid {encoding}; name another with --encoding") from None
    if "\0" in text:
        raise InputError("it is not text; save it as CSV or xlsx")
    text = text.replace("\ufeff", "").rstrip("\x1a")  # \x1a ends old DOS files
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n"), encoding


def _detect(content: bytes) -> str:
    """Guess the encoding: by a byte-order mark, else by zero bytes, else by trying to decode."""
    for encoding, marks in _MARKS.items():
        if content.startswith(marks):
            return encoding
    start = content[:2000]
    for offset, encoding in enumerate(("utf-16-be", "utf-16-le")):
        if start[offset::2].count(0) > len(start) / 4:
            return encoding
    # Digits are the same in every legacy code page, so a wrong guess can only garble names.
    for encoding in ("utf-8", "cp1252"):
        try:
            content.decode(encoding)
        except UnicodeError:
            continue
        return encoding
    return "latin-1"


def check_writable(path: Path) -> None:
    """Fail now, not after the long run whose result belongs at `path`."""
    if path.is_dir():
        raise InputError(f"cannot write {path}: it is a folder")
    if not path.parent.is_dir():
        raise InputError(f"cannot write {path}: the folder {path.parent} does not exist")
    try:
        _beside(path).touch()
        _beside(path).unlink()
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}") from None


def write_atomically(path: Path, content: bytes) -> None:
    """Afterwards `path` holds all of `content`, or whatever it held before."""
    target = path.resolve()  # write through a symbolic link, not over it
    temporary = _beside(target)
    try:
        with temporary.open("wb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        temporary.replace(target)
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}") from None
    finally:
        if os.path.exists(temporary):
            temporary.unlink()


def _beside(path: Path) -> Path:
    """A temporary name in the same folder, since only there is a rename atomic."""
    return path.with_name(f".{path.name[:100]}.{os.getpid()}.part")


@contextmanager
def exclusive_log(path: Path) -> Iterator[IO[bytes]]:
    """Open an append-only file that no other process is writing. The lock ends when we exit."""
    try:
        file = path.open("a+b")
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}") from None
    with file:
        if sys.platform != "win32":
            import fcntl

            try:
                # Unlike flock, this lock is not inherited by the workers that we fork.
                fcntl.lockf(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except (BlockingIOError, PermissionError):
                raise InputError(f"{path} is in use by another process") from None
        file.seek(0)
        yield file
