"""What `sandbox.evolve` and `sandbox.select` return."""

import html
from dataclasses import dataclass, field
from pathlib import Path

from igdoe.display.tables import Table
from igdoe.study.paired import Gain
from sandbox.evolution.state import Stage
from sandbox.isolation.messages import Code
from sandbox.scores import Score


@dataclass(frozen=True)
class StageResult:
    """One stage of SCOE.

    Attributes:
        number: the place in the ensemble that the stage was to fill, counted from 1.
        winner: its best operator, or None if it had no valid one or did not end.
        score: the score of the ensemble with the winner, on the whole training set.
        gain: what the winner gained on fresh seeds; a first operator, over random removal.
            It has `mean`, `margin` (of the 95 % interval) and `is_real` (beyond noise).
        appended: whether the winner joined the ensemble. It is None if the stage did not end.
        candidates: the score of every candidate and repair, on the stage's sample.
        finalists: the scores of the elites on the whole training set, the best first.
    """

    number: int
    winner: Code | None = field(repr=False)
    score: Score | None
    gain: Gain | None
    appended: bool | None
    candidates: list[Score] = field(repr=False)
    finalists: list[Score] = field(repr=False)


def stage_result(stage: Stage) -> StageResult:
    """The public view of a stage."""
    winner = score = None
    if stage.winner:
        candidate, score = stage.winner
        winner = Code(candidate.name, candidate.source)
    gain = stage.confirmation.gain if stage.confirmation else None
    candidates = [scored.score for scored in stage.archive]
    finalists = [scored.score for scored in stage.finalists]
    return StageResult(stage.number, winner, score, gain, stage.appended, candidates, finalists)


@dataclass(frozen=True, repr=False)
class RunResult:
    """A run of SCOE. `print` shows its whole report, and a notebook shows its main tables.

    Attributes:
        ensemble: the operators, in order. `Sandbox.solve` takes this list.
        stages: what each stage found.
        failed: whether the run ended because a stage had no valid candidate.
        status: a sentence on why the run ended.
        report: the whole report, as text.
        folder: where the run is stored.
    """

    ensemble: list[Code]
    stages: list[StageResult]
    failed: bool
    status: str
    report: str
    folder: Path
    _tables: list[Table] = field(default_factory=list, compare=False)

    def __str__(self) -> str:
        return self.report

    def __repr__(self) -> str:
        return f"<RunResult: {self._members()} {self.status}>"

    def _repr_html_(self) -> str:
        # These classes keep a notebook from reading $...$ in a name as mathematics.
        text = html.escape(f"{self.status} {self._members()}")
        opening = f'<p class="tex2jax_ignore mathjax_ignore">{text}</p>'
        return opening + "".join(table.to_html() for table in self._tables)

    def _members(self) -> str:
        return f"The ensemble is {', '.join(code.name for code in self.ensemble) or 'empty'}."
