"""Where downloaded benchmark files are kept."""

import os
from pathlib import Path

from igdoe.benchmarks.catalogue import Entry


def folder() -> Path:
    """`IGDOE_DATA` if it is set, else a folder in the user's cache."""
    if chosen := os.environ.get("IGDOE_DATA"):
        return Path(chosen).expanduser()
    cache = os.environ.get("XDG_CACHE_HOME") or os.environ.get("LOCALAPPDATA")
    return (Path(cache) if cache else Path.home() / ".cache") / "igdoe"


def relative_path(entry: Entry) -> Path:
    """Where the file belongs, within `folder()`."""
    if entry.family == "industrial":
        return Path("industrial", f"{entry.name}.txt")
    number = int(entry.name.rpartition("_")[2])
    name = f"vrf_{entry.jobs:03}_{entry.machines:02}_{number:02}.txt"
    return Path("vrf", "large" if entry.jobs >= 100 else "small", name)


def locate(entry: Entry) -> Path | None:
    """Find the file: where it belongs, with fewer subfolders, or named as its authors name it."""
    parts = relative_path(entry).parts
    places = [Path(*parts[k:]) for k in range(len(parts))] + [Path(f"{entry.name}_Gap.txt")]
    return next((folder() / place for place in places if (folder() / place).is_file()), None)
