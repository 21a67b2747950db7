"""From a path or standard input to text."""

import codecs
import sys
from pathlib import Path

from igdoe.errors import InputError

MAX_BYTES = 128 * 2**20
# UTF-32 first: its little-endian mark begins with UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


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
    for mark, encoding in _MARKS:
        if content.startswith(mark):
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
