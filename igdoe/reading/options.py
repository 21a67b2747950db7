"""The options that settle how an ambiguous file is read."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

from igdoe.display.text import brief, brief_list
from igdoe.errors import InputError
from igdoe.problem.instance import Instance

LAYOUTS = ("job-rows", "machine-rows", "pairs", "long")
ASK_FOR_LAYOUT = "say which with --layout job-rows or --layout machine-rows"


@dataclass(frozen=True)
class ReadOptions:
    """The options of `igdoe.load`. For one that is not given, the content decides."""

    layout: str | None = None
    pick: int | str | None = None
    header: bool | None = None
    labels: bool | None = None
    decimal: str | None = None
    encoding: str | None = None
    machines: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        if self.layout not in (None, *LAYOUTS):
            raise InputError(f"layout must be one of {', '.join(LAYOUTS)}; got {self.layout!r}")
        if self.decimal not in (None, ".", ","):
            raise InputError(f"decimal must be '.' or ','; got {self.decimal!r}")

    def refuse_for(self, source: str) -> None:
        """Refuse any option that would change a source that needs no reading."""
        usual = {"layout": "job-rows", "pick": 1, "header": False, "labels": False, "machines": ()}
        for name, value in usual.items():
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
    if _is_position(wanted, names):
        return int(wanted) - 1
    listing = ", ".join(f"{number}: {name[:40]}" for number, name in enumerate(names[:40], 1))
    fault = f"it holds {len(names)} {what}s" if pick is None else f"it has no {what} {brief(pick)}"
    raise InputError(f"{fault}; choose one by number or name with --pick. {listing}")


def _is_position(text: str, names: Sequence[str]) -> bool:
    return text.isdecimal() and len(text) < 10 and 1 <= int(text) <= len(names)


def as_machines(given: str | Iterable[str | int] | None) -> tuple[str, ...]:
    """The option `machines`, from a list or from text such as `Cut,Weld,"Sand, fine"`."""
    import csv

    if given is None:
        return ()
    if not isinstance(given, Iterable):
        raise InputError(f"machines must be a list of names or numbers; got {brief(given)}")
    if isinstance(given, str):
        given = next(csv.reader([given[:100_000].replace("\n", " ")], skipinitialspace=True))
    names = tuple(str(name).strip() for name in given)
    if not names or not all(names):
        raise InputError("machines must name at least one machine, and no name may be empty")
    return names


def find_machines(wanted: Sequence[str], names: Sequence[str], required: bool = True) -> list[int]:
    """The index in `names` of each wanted machine. Case, and a unit in brackets, need not match.

    If `required`, a number from 1 will do too, and an unknown machine is an error.
    Otherwise an unknown machine gives an empty list.
    """
    exact = {name: k for k, name in reversed(list(enumerate(names)))}  # the first of equal names
    loose = {re.split(r"[(\[]", name)[0].strip(" :=").casefold(): k for name, k in exact.items()}
    found = []
    for name in wanted:
        k = exact.get(name, loose.get(name.casefold()))
        if k is None and not required:
            return []
        if k is None and _is_position(name, names):
            k = int(name) - 1
        if k is None:
            known = brief_list([other or str(k) for k, other in enumerate(names, 1)], 20)
            raise InputError(f"--machines: there is no {brief(name)}, only {known}")
        if k in found:
            raise InputError(f"--machines: {brief(name)} is named twice")
        found.append(k)
    return found


def pick_machines(instance: Instance, wanted: Sequence[str]) -> Instance:
    """The instance with only these machines, in this order. Its known bounds no longer hold."""
    picked = find_machines(wanted, instance.machines)
    names = [instance.machines[k] for k in picked]
    unused = [f"machine {brief(name)}" for name in instance.machines if name not in names]
    unbounded = replace(instance, best_known=None, ub_2015=None)
    return replace(unbounded, times=instance.times[:, picked], machines=names, left_out=unused)


def machines_option(names: Sequence[str]) -> str:
    """The option that picks these machines, ready to be pasted."""
    import shlex

    quoted = [f'"{name[:60]}"' if "," in name else name[:60] for name in names[:25]]
    return f"--machines {shlex.quote(','.join(quoted))}{',...' if len(names) > 25 else ''}"
