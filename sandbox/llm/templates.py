"""The prompts of the paper's appendix D, in our own words.

Each is a text file in `prompts/`, in which `$name` marks a field. A user's folder can replace any.
"""

import os
import textwrap
from pathlib import Path
from string import Template

from igdoe import InputError
from igdoe.files import decode, read_bytes
from sandbox.isolation import allowed
from sandbox.llm.model import Messages

FOLDER = Path(__file__).with_name("prompts")


def read_overrides(given: str | os.PathLike[str] | None) -> dict[str, str]:
    """The texts in a user's folder, by name. An unknown name or field is an error."""
    if given is None:
        return {}
    folder = Path(given)
    shipped, found = _read_folder(FOLDER), _read_folder(folder)
    if not found:
        raise InputError(f"{folder} holds no .txt file")
    for name, text in found.items():
        if name not in shipped:
            raise InputError(f"{folder / name}.txt: the prompts are named {', '.join(shipped)}")
        known = Template(shipped[name]).get_identifiers()
        for unknown in set(Template(text).get_identifiers()) - set(known):
            listing = ", ".join(f"${field}" for field in known) or "none"
            raise InputError(
                f"{folder / name}.txt: ${unknown} is unknown; its fields are: {listing}. "
                "Write $$ for a dollar sign"
            )
    return found


def _read_folder(folder: Path) -> dict[str, str]:
    texts = {}
    for path in sorted(folder.glob("*.txt")):
        try:
            texts[path.stem] = decode(read_bytes(str(path)))[0].strip()
        except InputError as error:
            raise InputError(f"{path}: {error}") from None
    return texts


def allowed_names() -> str:
    """Every name that sandboxed code may use, as `scoe names` prints them."""

    def line(title: str, names: list[str]) -> str:
        return textwrap.fill(f"{title}: {' '.join(names)}", 100, subsequent_indent="  ")

    return "\n".join(
        [
            line("builtins", [*allowed.BUILTINS, *allowed.GUARDED_BUILTINS]),
            *(line(module, allowed.members(module)) for module in allowed.MODULES),
            line("attributes", sorted(allowed.ATTRIBUTES)),
        ]
    )


def allowed_in_brief() -> str:
    """The same in a few lines, because a prompt must fit into a small model's context."""
    modules = " ".join(name for name in allowed.MODULES if "." not in name and name != "igdoe")
    return (
        f"NumPy's array functions, methods and random distributions, and the computing parts of: "
        f"{modules.removeprefix('numpy ')}. Of igdoe: heads, tails, insertion and makespan. "
        "No other module (no SciPy, Numba or time), no files, and no double underscores but for "
        "common special methods."
    )


class Prompts:
    """The texts for one run.

    `form` is what the model writes: "destroy", "ensemble" or "local_search". A file whose
    name ends in the form, such as seed_ensemble.txt, takes the place of the plain one.
    A run whose journal has an earlier `version` keeps the texts that it began with. The folders
    `v1/` and `v2/` hold those that the next version changed.
    """

    def __init__(self, overrides: dict[str, str], form: str, version: int, accept: str) -> None:
        self._texts = _read_folder(FOLDER)
        for earlier in sorted(FOLDER.glob("v[0-9]"), reverse=True):
            if version <= int(earlier.name[1:]):
                self._texts |= _read_folder(earlier)
        self._texts |= overrides
        self._form = form
        rule = "acceptance_against_start" if accept == "against-start" else "acceptance"
        self._description = self.text("description", acceptance=self.text(rule))

    def text(self, name: str, **fields: str) -> str:
        """The text of that name, with its fields filled in."""
        text = self._texts.get(f"{name}_{self._form}", self._texts[name])
        return Template(text).safe_substitute(fields)

    def to_generator(self, name: str, setting: str, **fields: str) -> Messages:
        """A prompt that asks for code. It starts with the whole task."""
        parts = {part: self.text(part) for part in ("signature", "knowledge")}
        parts["description"] = self._description
        allowed = self._texts.get("allowed") or allowed_in_brief()
        task = self.text("task", allowed=allowed, setting=setting, **parts)
        return self._messages("system_generator", self.text(name, task=task, **fields))

    def to_reflector(self, name: str, **fields: str) -> Messages:
        """A prompt that asks for advice in words."""
        user = self.text(name, description=self._description, **fields)
        return self._messages("system_reflector", user)

    def _messages(self, system: str, user: str) -> Messages:
        return [{"role": "system", "content": self.text(system)}, {"role": "user", "content": user}]
