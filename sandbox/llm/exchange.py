"""The exchange: any model, with no key. Prompts go out as files, and replies come back as files."""

import hashlib
import json
import re
import signal
import sys
import threading
from contextlib import suppress
from pathlib import Path

from igdoe import InputError
from igdoe.files import decode, read_bytes, write_atomically
from sandbox.llm.model import MAX_REPLY_BYTES, Prompt, Reply, estimated_reply

_POLL_SECONDS = 0.25
_QUIET_POLLS = 4  # a reply that has not changed for so long is taken to be whole


class Exchange:
    """NAME.prompt.txt waits for NAME.reply.txt; then both move to `answered/`.

    A name ends in a digest of the prompt and of `run`, so that replies that were meant for
    another run are never taken.
    """

    def __init__(self, folder: Path, run: str) -> None:
        if folder.exists() and not folder.is_dir():
            raise InputError(f"{folder} is a file; --exchange must be a folder")
        self._folder, self._answered, self._run = folder, folder / "answered", run

    def begin_batch(self, prompts: int) -> int:
        """Tell the user what to do. The whole batch is put into the folder at once."""
        waiting = f"{prompts} prompts wait" if prompts > 1 else "A prompt waits"
        how = "answer NAME.prompt.txt in NAME.reply.txt"
        print(f"{waiting} in {self._folder}: {how}", file=sys.stderr)
        return prompts

    def complete(self, prompt: Prompt, abort: threading.Event) -> Reply:
        """One reply, however long it takes, unless `abort` is set."""
        identity = json.dumps([self._run, prompt.key, prompt.messages])
        digest = hashlib.sha256(identity.encode()).hexdigest()[:8]
        name = re.sub(r"[^A-Za-z0-9]+", "_", prompt.key)[:80] + f"_{digest}"
        prompt_file = self._folder / f"{name}.prompt.txt"
        reply_file = self._folder / f"{name}.reply.txt"
        self._answered.mkdir(parents=True, exist_ok=True)
        if (self._answered / reply_file.name).exists():
            # An earlier attempt crashed after it moved the files, but before it saved the reply.
            answer = _read(self._answered / reply_file.name)
        else:
            write_atomically(prompt_file, prompt.text.encode(errors="replace"))
            answer = _wait_for(reply_file, abort)
            for path in (prompt_file, reply_file):
                with suppress(FileNotFoundError):  # Whoever answered may have tidied up.
                    path.replace(self._answered / path.name)
        return estimated_reply(prompt, answer)


def _wait_for(path: Path, abort: threading.Event) -> str:
    """The text of the file, once it is there and nothing writes to it any more."""
    last_seen, quiet_polls = None, 0
    while not abort.wait(_POLL_SECONDS):
        with suppress(FileNotFoundError):
            status = path.stat()
            seen = status.st_size, status.st_mtime_ns
            quiet_polls = quiet_polls + 1 if seen == last_seen else 0
            last_seen = seen
            is_whole = quiet_polls >= _QUIET_POLLS and not _is_being_written(path)
            if is_whole and (text := _read(path)):  # An editor may make an empty file first.
                return text
    raise InputError(f"{path} was not written")


def _read(path: Path) -> str:
    advice = "replace it with the model's reply as plain text, and the same command resumes"
    if not path.is_file() or path.stat().st_size > MAX_REPLY_BYTES:
        raise InputError(f"{path} is not a file of at most {MAX_REPLY_BYTES} bytes; {advice}")
    try:
        return decode(read_bytes(str(path)))[0].strip()
    except InputError as error:
        raise InputError(f"{path}: {str(error).partition(';')[0]}; {advice}") from None


def _is_being_written(path: Path) -> bool:
    """Linux refuses a read lease while a program such as `model > reply` has the file open."""
    if sys.platform != "linux" or not path.is_file():
        return False
    import fcntl

    try:
        with path.open("rb") as file:
            # A writer that comes meanwhile would otherwise end us with SIGIO.
            fcntl.fcntl(file, fcntl.F_SETSIG, signal.SIGURG)
            fcntl.fcntl(file, fcntl.F_SETLEASE, fcntl.F_RDLCK)
    except OSError as error:  # any other error means that this file has no leases
        return isinstance(error, BlockingIOError)
    return False
