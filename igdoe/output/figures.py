"""Making and saving matplotlib figures. matplotlib is imported on first use."""

import io
from pathlib import Path
from typing import Any

from igdoe.errors import InputError
from igdoe.support.checks import import_extra
from igdoe.support.files import check_writable, write_atomically

_FORMATS = (".png", ".svg", ".pdf")


def new_axes(width: float, height: float) -> Any:
    pyplot = import_extra("matplotlib.pyplot", "plot")
    return pyplot.subplots(figsize=(width, height), layout="constrained")[1]


def literal(text: str, longest: int = 40) -> str:
    """Users' text, shortened if need be, with no $...$ taken for mathematics."""
    return (text if len(text) <= longest else text[: longest - 1] + "…").replace("$", r"\$")


def check_figure_path(path: Path) -> None:
    if path.suffix.lower() not in _FORMATS:
        raise InputError(f"cannot write {path}: the name must end in {', '.join(_FORMATS)}")
    check_writable(path)
    import_extra("matplotlib", "plot").use("agg")  # a command never opens a window


def save_figure(ax: Any, path: Path) -> None:
    content = io.BytesIO()
    ax.figure.savefig(content, format=path.suffix[1:].lower(), dpi=130)
    import_extra("matplotlib.pyplot", "plot").close(ax.figure)
    write_atomically(path, content.getvalue())
