"""What all plots share: making a figure, drawing users' text in it, and saving it.

matplotlib is optional (the `plot` extra), so it is imported only when something is drawn.
"""

import io
import warnings
from collections.abc import Iterable
from pathlib import Path
from types import ModuleType
from typing import TYPE_CHECKING, Any, cast

from igdoe.display.text import printable
from igdoe.errors import InputError
from igdoe.extras import import_extra
from igdoe.files import check_writable, write_atomically

# The plots import this name for their annotations. Only a type checker needs the real class.
if TYPE_CHECKING:
    from matplotlib.axes import Axes as AnyAxes
    from matplotlib.figure import Figure

    class Axes(AnyAxes):
        """What a plot returns. Its figure is a whole one, so it has `savefig`."""

        figure: Figure

else:
    Axes = AnyAxes = Any

__all__ = [
    "AnyAxes",
    "Axes",
    "Lettering",
    "check_figure_path",
    "matplotlib",
    "new_axes",
    "save_figure",
]

_FORMATS = (".png", ".svg", ".pdf")


def matplotlib(module: str) -> ModuleType:
    """Import a module of matplotlib, such as "pyplot", or say how to install it."""
    return import_extra(f"matplotlib.{module}", "plot")


def new_axes(width: float, height: float, given: AnyAxes | None = None) -> Axes:
    """The axes to draw on: those that the user has `given`, or a new figure's. Sizes are inches."""
    if given is None:
        _, given = matplotlib("pyplot").subplots(figsize=(width, height), layout="constrained")
    elif not isinstance(given, matplotlib("axes").Axes):
        raise InputError("ax must be one matplotlib Axes; to save, use .figure.savefig(path)")
    return cast(Axes, given)


class Lettering:
    """Chooses the fonts for the users' `texts` in one figure, and makes labels of those texts.

    Where the usual font lacks a character, other installed fonts fill in. If no font has it,
    there is one warning. (matplotlib would warn for each character, and draw empty boxes.)

    Attributes:
        families: the chosen fonts. Pass them to matplotlib together with any text from here.
    """

    def __init__(self, texts: Iterable[str]) -> None:
        fonts = matplotlib("font_manager")
        self.families = list(fonts.FontProperties().get_family())
        self._lacking = set(printable("".join(texts)))  # the characters that no chosen font has
        # The usual fonts come first. Only regular fonts may fill in: neither bold nor italic.
        installed = fonts.fontManager.ttflist
        regular = {font.name for font in installed if (font.weight, font.style) == (400, "normal")}
        for family in [*self.families, *sorted(regular)]:
            # The font "Last Resort" claims every character, but draws only boxes.
            if self._lacking and "Last" not in family:
                path = fonts.findfont(fonts.FontProperties(family=[family]))
                known = fonts.get_font(path).get_charmap()
                found = {character for character in self._lacking if ord(character) in known}
                self._lacking -= found
                if found and family not in self.families:
                    self.families.append(family)
        if self._lacking:
            warnings.warn(
                f"no installed font has {' '.join(sorted(self._lacking)[:5])}, so the chart shows "
                "numbers or ? in place of some names; install one (such as Noto Sans CJK), and "
                "delete matplotlib's cached list of fonts",
                stacklevel=3,
            )

    def can_show(self, text: str) -> bool:
        """Whether the chosen fonts have every character of the text."""
        return self._lacking.isdisjoint(text)

    def show(self, text: str, longest: int = 40) -> str:
        """The text as it will be drawn. A long one loses its middle."""
        text = "".join(c if self.can_show(c) else "?" for c in printable(text))
        if len(text) > longest:
            text = f"{text[: longest // 2]}…{text[1 - longest // 2 :]}"
        return text.replace("$", r"\$")  # or matplotlib would read $...$ as mathematics

    def labels(self, names: Iterable[str], kind: str, longest: int = 40) -> list[str]:
        """A distinct label for each name.

        A name that cannot be drawn becomes its `kind` and its number, such as "machine 2". If
        shortening makes two labels equal, all of them get their number in front.
        """
        shown = [
            self.show(name, longest) if self.can_show(name) else f"{kind} {number}"
            for number, name in enumerate(names, 1)
        ]
        if len(set(shown)) == len(shown):
            return shown
        return [f"{number}: {label}" for number, label in enumerate(shown, 1)]


def check_figure_path(path: Path) -> None:
    """For a command, before its work: raise whatever would stop a figure from being saved."""
    if path.suffix.lower() not in _FORMATS:
        raise InputError(f"cannot write {path}: the name must end in {', '.join(_FORMATS)}")
    check_writable(path)
    import_extra("matplotlib", "plot").use("agg")  # a command never opens a window


def save_figure(ax: Axes, path: Path) -> None:
    """Write the whole figure that holds `ax`, atomically, and close it."""
    figure = ax.get_figure(root=True)
    assert figure is not None
    content = io.BytesIO()
    figure.savefig(content, format=path.suffix[1:].lower(), dpi=130)
    matplotlib("pyplot").close(figure)
    write_atomically(path, content.getvalue())
