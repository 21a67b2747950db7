"""The line that a run prints after each batch of candidates, and the counts behind it.

The report and the plot take their counts from here too, so that all three agree.
"""

import re
from collections import Counter
from collections.abc import Iterable
from typing import NamedTuple

from igdoe.display.text import printable
from sandbox.evolution.state import Evolution, Stage, select_top
from sandbox.scores import with_error

_LONGEST_REASON = 150  # characters


class Tally(NamedTuple):
    """Each candidate and each repair is either valid or invalid."""

    candidates: int
    repairs: int
    valid: int
    invalid: int

    def __str__(self) -> str:
        return self.text(f"{self.candidates}")

    def text(self, candidates: str) -> str:
        """The counts in words, with `candidates` as the text for the first."""
        repairs = {0: "", 1: " and 1 repair"}.get(self.repairs, f" and {self.repairs} repairs")
        return f"{candidates} candidates{repairs}, {self.valid} valid, {self.invalid} invalid"


def tally(stage: Stage) -> Tally:
    """The stage's counts so far. The seed operator is one of the candidates."""
    scored, invalid = len(stage.archive), len(stage.faults)
    return Tally(stage.evaluations, scored - stage.evaluations, scored - invalid, invalid)


def reasons(stages: Iterable[Stage]) -> Counter[tuple[str, str]]:
    """How many candidates were invalid, for each kind of fault and each message."""
    counts: Counter[tuple[str, str]] = Counter()
    for stage in stages:
        for candidate, fault in stage.faults.items():
            # Without the operator's name and line, equal faults count together.
            gist = re.sub(r"^operator '[^']*' |^\S+: |(?: on )?line \d+(?:: )?", " ", fault.message)
            counts[fault.kind, (candidate.note or gist.strip())[:_LONGEST_REASON]] += 1
    return counts


def progress(evolution: Evolution, stage: Stage) -> str:
    """One line on where the stage stands."""
    if stage.appended is not None:
        return printable(f"stage {stage.number}: {_outcome(stage)}; {tally(stage)}")
    if stage.archive[0].candidate.origin == "file":
        line = f"stage {stage.number}: {tally(stage)}"
    else:
        counts = tally(stage).text(f"{stage.evaluations} of {evolution.settings.evaluations}")
        line = f"stage {stage.number}, generation {stage.generation}: {counts}"
    if stage.has_nothing_valid:
        line += "; NOTHING THAT WAS WRITTEN IS VALID"
    else:
        for best, score in select_top(stage.archive, 1):
            line += f"; the best is {best.name}, ARPD {with_error(score)}"
    for (kind, reason), count in reasons([stage]).most_common(1):
        line += f"; the commonest fault ({count} of them) is {kind}: {reason}"
    return printable(line)


def _outcome(stage: Stage) -> str:
    """What a finished stage has found. A gain is given only if it is beyond noise."""
    if stage.winner is None:
        return "no valid candidate"
    verdict = "appended" if stage.appended else "did not append"
    text = f"{verdict} {stage.winner.candidate.name}, ARPD {with_error(stage.winner.score)}"
    gain = stage.confirmation.gain if stage.confirmation else None
    if gain is None:
        return text
    on_fresh_seeds = {
        "better": f"it gains {gain} on fresh seeds",
        "worse": f"it loses {gain._replace(mean=-gain.mean)} on fresh seeds",
        "within noise": "on fresh seeds, its effect is within noise",
    }
    return f"{text}; {on_fresh_seeds[gain.verdict]}"
