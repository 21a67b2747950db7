"""The files of a run folder, other than its journal. All of them follow from the journal."""

import warnings
from collections.abc import Iterator
from importlib.util import find_spec
from pathlib import Path

from igdoe.display.tables import as_text, csv_text
from igdoe.display.text import as_cell
from igdoe.files import write_atomically
from sandbox.evolution.state import Evolution, Stage
from sandbox.runs.plot import MARK, draw
from sandbox.scores import Measurement, Score

RUNS_VERSION = 1
_RUNS_HEADER = ",".join(["version", "stage", "level", "candidate", *Measurement._fields])
_LESSONS_TITLE = "# Lessons of a SCOE run"


def write_folder(evolution: Evolution, folder: Path, report: str) -> None:
    """Bring every file up to date. `report` is the text of report.md."""
    _write_ensemble(evolution, folder / "ensemble")
    _write_candidates(evolution, folder / "candidates")
    _replace_own(folder / "runs.csv", _runs(evolution).encode(errors="replace"), _RUNS_HEADER)
    if any(stage.lessons for stage in evolution.stages):
        _replace_own(
            folder / "lessons.md", _lessons(evolution).encode(errors="replace"), _LESSONS_TITLE
        )
    if find_spec("matplotlib"):
        _replace_own(folder / "convergence.png", draw(evolution), MARK)
    else:
        report += "\nFor convergence.png, install the `plot` extra and run the command again.\n"
    write_atomically(folder / "report.md", f"# SCOE run\n\n{report}".encode(errors="replace"))


def _replace_own(path: Path, content: bytes, mark: str) -> None:
    """Write the file, unless it is a user's own: one of ours has `mark` near its start.

    Release 0.1.0 did not use these names, so its folders may hold a user's file under one of them.
    """
    if path.exists():
        with path.open("rb") as file:
            if mark.encode() not in file.read(200):
                warnings.warn(f"{path} is not scoe's, so it is left as it is", stacklevel=1)
                return
    write_atomically(path, content)


def remove_former_members(evolution: Evolution, folder: Path) -> None:
    """Take out of `ensemble/` the candidates that are no longer in the ensemble.

    This is needed only after a higher cap has changed the run's path. They stay in `candidates/`.
    """
    members = dict(enumerate(code.name for code in evolution.codes(*evolution.ensemble)))
    for path in (folder / "ensemble").glob("o[0-9]*_*.py"):
        place, _, name = path.stem[1:].partition("_")
        is_member = place.isdecimal() and members.get(int(place)) == name
        # In the variant without stages, the file of the candidate has no number at its end.
        originals = [folder / "candidates" / f"{each}.py" for each in (name, name[:-2])]
        if not is_member and any(original.exists() for original in originals):
            path.unlink()


def _write_ensemble(evolution: Evolution, folder: Path) -> None:
    """The files are numbered, so that their names sort in the ensemble's order."""
    digits = len(str(max(evolution.settings.largest_ensemble, 4) - 1))
    for index, code in enumerate(evolution.codes(*evolution.ensemble)):
        folder.mkdir(exist_ok=True)
        path = folder / f"o{index:0{digits}}_{code.name}.py"
        write_atomically(path, code.source.encode())
        # If --max-operators was raised, the same operator may be there under a shorter number.
        for fewer in range(len(str(index)), digits):
            (folder / f"o{index:0{fewer}}_{code.name}.py").unlink(missing_ok=True)


def _write_candidates(evolution: Evolution, folder: Path) -> None:
    """A candidate never changes, so each is written once."""
    for stage in evolution.stages:
        for candidate, _ in stage.archive:
            if not (path := folder / f"{candidate.name}.py").exists():
                folder.mkdir(exist_ok=True)
                write_atomically(path, candidate.source.encode())


def _runs(evolution: Evolution) -> str:
    """The text of runs.csv: a line for each run that is part of a score."""
    rows = []
    for stage in evolution.stages:
        for level, name, score in _scores(stage):
            for run in score.runs:
                shown = run._replace(instance=as_cell(run.instance), rpd=round(run.rpd, 6))
                rows.append([RUNS_VERSION, stage.number, level, as_cell(name), *shown])
    return f"{_RUNS_HEADER}\n{csv_text(rows)}"


def _scores(stage: Stage) -> Iterator[tuple[str, str, Score]]:
    """The level, the candidate's name and the score, for each score of the stage."""
    for level, scored in (("sample", stage.archive), ("full", stage.finalists)):
        yield from ((level, candidate.name, score) for candidate, score in scored)
    if stage.baseline:
        yield "sample", f"({stage.baseline.name})", stage.baseline
    if stage.winner and stage.confirmation:
        yield "check", stage.winner.candidate.name, stage.confirmation.with_winner
        if stage.ensemble:
            yield "check", "(without it)", stage.confirmation.without
        if stage.confirmation.baseline:
            yield "check", f"({stage.confirmation.baseline.name})", stage.confirmation.baseline


def _lessons(evolution: Evolution) -> str:
    parts = [_LESSONS_TITLE, "These are the model's own words, not findings."]
    for stage in evolution.stages:
        for generation, lessons in enumerate(stage.lessons, 1):
            quoted = [f"> {as_text(line, 'markdown')}" for line in lessons.splitlines()]
            parts += [f"## Stage {stage.number}, generation {generation}", "\n".join(quoted)]
    return "\n\n".join(parts) + "\n"
