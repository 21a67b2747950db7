"""Making and saving matplotlib figures. matplotlib is imported on first use."""

import io
import warnings
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, cast

from igdoe.display.text import printable
from igdoe.errors import InputError
from igdoe.extras import import_extra
from igdoe.files import check_writable, write_atomically

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_FORMATS = (".png", ".svg", ".pdf")


def new_axes(width: float, height: float, given: "Axes | None" = None) -> "Axes":
    """Those of a new figure, of this size in inches, unless some are `given`."""
    if given is not None:
        if not isinstance(given, import_extra("matplotlib.axes", "plot").Axes):
            raise InputError("ax must be one matplotlib Axes; to save, use .figure.savefig(path)")
        return cast("Axes", given)
    pyplot = import_extra("matplotlib.pyplot", "plot")
    ax: Axes = pyplot.subplots(figsize=(width, height), layout="constrained")[1]
    return ax


class Lettering:
    """Draws users' text in one figure. Pass `families` wherever `show`'s text goes.

    Installed fonts fill in for characters that the usual one lacks. If none has them, there is
    one warning, where matplotlib would give one per character and draw empty boxes.
    """

    def __init__(self, texts: Iterable[str]) -> None:
        fonts = import_extra("matplotlib.font_manager", "plot")
        self.families = list(fonts.FontProperties().get_family())
        self._lacking = set(printable("".join(texts)))

        def take_characters_of(family: str) -> bool:
            path = fonts.findfont(fonts.FontProperties(family=[family]))
            known = fonts.get_font(path).get_charmap()
            found = {character for character in self._lacking if ord(character) in known}
            self._lacking -= found
            return bool(found)

        for family in self.families:
            take_characters_of(family)
        regular = (f for f in fonts.fontManager.ttflist if (f.weight, f.style) == (400, "normal"))
        for family in sorted({font.name for font in regular}):
            # "Last Resort" has a box for every character.
            if self._lacking and "Last" not in family and take_characters_of(family):
                self.families.append(family)
        if self._lacking:
            warnings.warn(
                f"no installed font has {' '.join(sorted(self._lacking)[:5])}, so the chart shows "
                "numbers or ? in place of some names; install one (such as Noto Sans CJK), and "
                "delete matplotlib's cached list of fonts",
                stacklevel=3,
            )

    def can_show(self, text: str) -> bool:
        return self._lacking.isdisjoint(text)

    def show(self, text: str, longest: int = 40) -> str:
        """The text, shortened in the middle if need be, with no $...$ taken for mathematics."""
        text = "".join("?" if c in self._lacking else c for c in printable(text))
        if len(text) > longest:
            text = f"{text[: longest // 2]}…{text[1 - longest // 2 :]}"
        return text.replace("$", r"\$")

    def labels(self, names: Iterable[str], kind: str, longest: int = 40) -> list[str]:
        """A label for each name. Those that cannot be drawn or told apart get their number."""
        shown = [
            self.show(name, longest) if self.can_show(name) else f"{kind} {number}"
            for number, name in enumerate(names, 1)
        ]
        if len(set(shown)) == len(shown):
            return shown
        return [f"{number}: {label}" for number, label in enumerate(shown, 1)]


def check_figure_path(path: Path) -> None:
    if path.suffix.lower() not in _FORMATS:
        raise InputError(f"cannot write {path}: the name must end in {', '.join(_FORMATS)}")
    check_writable(path)
    import_extra("matplotlib", "plot").use("agg")  # a command never opens a window


def save_figure(ax: "Axes", path: Path) -> None:
    content, figure = io.BytesIO(), ax.get_figure(root=True)
    assert figure is not None
    figure.savefig(content, format=path.suffix[1:].lower(), dpi=130)
    import_extra("matplotlib.pyplot", "plot").close(figure)
    write_atomically(path, content.getvalue())
