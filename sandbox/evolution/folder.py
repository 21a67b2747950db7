"""The files of a run folder, other than its journal. All of them follow from the journal."""

import csv
import io
import warnings
from collections.abc import Iterator
from importlib.util import find_spec
from pathlib import Path

from igdoe.display.tables import as_text
from igdoe.display.text import as_cell
from igdoe.files import write_atomically
from sandbox.evolution.plot import MARK, draw
from sandbox.evolution.stages import Scoe, Stage
from sandbox.scores import Measurement, Score

RUNS_VERSION = 1
_RUNS_HEADER = ",".join(["version", "stage", "level", "candidate", *Measurement._fields])
_LESSONS_TITLE = "# Lessons of a SCOE run"


def write_folder(scoe: Scoe, folder: Path, report: str) -> None:
    _write_ensemble(scoe, folder / "ensemble")
    _write_candidates(scoe, folder / "candidates")
    _replace_own(folder / "runs.csv", _runs(scoe).encode(errors="replace"), _RUNS_HEADER)
    if any(stage.lessons for stage in scoe.stages):
        _replace_own(folder / "lessons.md", _lessons(scoe).encode(errors="replace"), _LESSONS_TITLE)
    if find_spec("matplotlib"):
        _replace_own(folder / "convergence.png", draw(scoe), MARK)
    else:
        report += "\nFor convergence.png, install the `plot` extra and run the command again.\n"
    write_atomically(folder / "report.md", f"# SCOE run\n\n{report}".encode(errors="replace"))


def _replace_own(path: Path, content: bytes, mark: str) -> None:
    """Release 0.1.0 did not use these names, so a folder may have a user's file under one."""
    if path.exists():
        with path.open("rb") as file:
            if mark.encode() not in file.read(200):
                warnings.warn(f"{path} is not scoe's, so it is left as it is", stacklevel=1)
                return
    write_atomically(path, content)


def _write_ensemble(scoe: Scoe, folder: Path) -> None:
    """A run only ever adds to its ensemble; but a higher --max-operators may widen the numbers."""
    digits = len(str(max(scoe.settings.stages, 4) - 1))
    for index, code in enumerate(scoe.codes(*scoe.ensemble)):
        folder.mkdir(exist_ok=True)
        *narrower, path = dict.fromkeys(
            folder / f"o{index:0{width}}_{code.name}.py" for width in range(1, digits + 1)
        )
        write_atomically(path, code.source.encode())
        for earlier in narrower:
            earlier.unlink(missing_ok=True)


def _write_candidates(scoe: Scoe, folder: Path) -> None:
    """A candidate never changes, so each is written once."""
    for stage in scoe.stages:
        for individual, _ in stage.tried:
            if not (path := folder / f"{individual.name}.py").exists():
                folder.mkdir(exist_ok=True)
                write_atomically(path, individual.source.encode())


def _runs(scoe: Scoe) -> str:
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    for stage in scoe.stages:
        for level, name, score in _scores(stage):
            for run in score.runs:
                shown = run._replace(instance=as_cell(run.instance), rpd=round(run.rpd, 6))
                writer.writerow([RUNS_VERSION, stage.number, level, as_cell(name), *shown])
    return f"{_RUNS_HEADER}\n{text.getvalue()}"


def _scores(stage: Stage) -> Iterator[tuple[str, str, Score]]:
    for level, scored in (("sample", stage.tried), ("full", stage.finalists)):
        yield from ((level, individual.name, score) for individual, score in scored)
    if stage.winner and stage.check:
        yield "check", stage.winner[0].name, stage.check.with_winner
        if stage.ensemble:
            yield "check", "(without it)", stage.check.without
        if stage.check.baseline:
            yield "check", f"({stage.check.baseline.name})", stage.check.baseline


def _lessons(scoe: Scoe) -> str:
    parts = [_LESSONS_TITLE, "These are the model's own words, not findings."]
    for stage in scoe.stages:
        for generation, lessons in enumerate(stage.lessons, 1):
            quoted = [f"> {as_text(line, 'markdown')}" for line in lessons.splitlines()]
            parts += [f"## Stage {stage.number}, generation {generation}", "\n".join(quoted)]
    return "\n\n".join(parts) + "\n"
