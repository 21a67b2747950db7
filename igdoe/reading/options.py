"""The options that settle how an ambiguous file is read."""

from collections.abc import Sequence
from dataclasses import dataclass

from igdoe.errors import InputError

LAYOUTS = ("job-rows", "machine-rows", "pairs", "long")


@dataclass(frozen=True)
class ReadOptions:
    """None means: tell it from the content. See `igdoe.load`."""

    layout: str | None = None
    pick: int | str | None = None
    header: bool | None = None
    labels: bool | None = None
    decimal: str | None = None
    encoding: str | None = None

    def __post_init__(self) -> None:
        if self.layout not in (None, *LAYOUTS):
            raise InputError(f"layout must be one of {', '.join(LAYOUTS)}; got {self.layout!r}")
        if self.decimal not in (None, ".", ","):
            raise InputError(f"decimal must be '.' or ','; got {self.decimal!r}")

    def refuse_for(self, source: str) -> None:
        """For a source that needs no reading: an option may describe it, but not change it."""
        true_of_it = {"layout": "job-rows", "pick": 1, "header": False, "labels": False}
        for name, value in true_of_it.items():
            if getattr(self, name) not in (None, value, str(value)):
                raise InputError(f"{name} applies to files and DataFrames, not to {source}")


NO_OPTIONS = ReadOptions()


def choose(names: Sequence[str], pick: int | str | None, what: str) -> int:
    """The index of the instance or sheet meant by `pick`: a name, or a number from 1."""
    if pick is None and len(names) == 1:
        return 0
    wanted = str(pick).lower()
    if isinstance(pick, str) and wanted in (lowered := [name.lower() for name in names]):
        return lowered.index(wanted)
    if wanted.isdecimal() and 1 <= int(wanted) <= len(names):
        return int(wanted) - 1
    listing = ", ".join(f"{number}: {name}" for number, name in enumerate(names, 1))
    problem = f"it holds {len(names)} {what}s" if pick is None else f"it has no {what} {pick!r}"
    raise InputError(f"{problem}; choose one by number or name with --pick. {listing}")
