"""The benchmark instances by name: their sizes, best known makespans, sets and files."""

import os
import re
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path

from igdoe.problem.instance import Instance

_INDUSTRIAL_SIZES = ((80, 20), (100, 20), (100, 40), (200, 20), (200, 40), (300, 20))


@dataclass(frozen=True)
class Entry:
    """One benchmark instance, without its times.

    Attributes:
        digest: a hash of its times, by which a file is recognised.
        ub_2015: the upper bound that Vallada, Ruiz and Framinan published with the VRF set.
        seed: what Taillard's generator makes it from.
    """

    family: str  # "taillard", "vrf" or "industrial"
    name: str
    jobs: int
    machines: int
    digest: str | None = None
    best_known: int | None = None
    ub_2015: int | None = None
    seed: int | None = None

    @property
    def shape(self) -> tuple[int, int]:
        return self.jobs, self.machines

    def matches(self, instance: Instance) -> bool:
        """Whether the instance has this size and, if a digest is known, these times."""
        return instance.times.shape == self.shape and self.digest in (None, instance.digest)


@cache
def entries() -> dict[str, Entry]:
    """Every benchmark instance, by its name in lower case."""
    found = []
    for line in Path(__file__).with_name("benchmarks.txt").read_text().splitlines():
        if not line.startswith("#"):
            # The last field is the seed for Taillard's instances, and the bound of 2015 for VRF's.
            name, size, digest, best, last = line.split()
            jobs, machines = map(int, size.split("x"))
            entry = Entry("vrf", name, jobs, machines, digest, int(best), ub_2015=int(last))
            if name.startswith("ta"):
                entry = replace(entry, family="taillard", ub_2015=None, seed=int(last))
            found.append(entry)
    for jobs, machines in _INDUSTRIAL_SIZES:
        for k in (1, 2):
            found.append(Entry("industrial", f"RealPFSP_{jobs}_{machines}_{k}", jobs, machines))
    return {entry.name.lower(): entry for entry in found}


def find(name: str) -> Entry | None:
    """Accepts the usual spellings: ta51, Ta051, VFR100_20_1, vrf_100_20_01."""
    name = name.lower()
    if match := re.fullmatch(r"tai?(\d{1,3})", name):
        name = f"ta{int(match[1]):03}"
    elif match := re.fullmatch(r"v(?:fr|rf)_?(\d{1,3})_(\d\d?)_(\d\d?)", name):
        name = "vfr{}_{}_{}".format(*map(int, match.groups()))
    return entries().get(name)


def sets() -> dict[str, list[Entry]]:
    """The instances of each named set. The parts of VRF differ in their number of jobs."""

    def of(family: str, fewest: int = 0, most: int = 800) -> list[Entry]:
        return [e for e in entries().values() if e.family == family and fewest <= e.jobs <= most]

    return {
        "taillard": of("taillard"),
        "vrf": of("vrf"),
        "vrf-small": of("vrf", most=60),
        "vrf-large": of("vrf", 100),
        "vrf-train": of("vrf", 100, 200),
        "vrf-test": of("vrf", 300),
        "industrial": of("industrial"),
    }


def identify(instance: Instance) -> Entry | None:
    """The benchmark that has exactly these times, if any."""
    same_size = [e for e in entries().values() if e.shape == instance.times.shape]
    digest = instance.digest if same_size else ""
    return next((entry for entry in same_size if entry.digest == digest), None)


def with_bounds(instance: Instance) -> Instance:
    """The instance with its best known makespan, if it is a benchmark."""
    entry = identify(instance)
    if entry is None:
        return instance
    return replace(instance, best_known=entry.best_known, ub_2015=entry.ub_2015)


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
