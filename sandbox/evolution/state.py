"""What has happened so far in a run of SCOE: its stages, their candidates, and the ensemble.

The algorithms keep this state up to date at every moment, so a stopped run can still report.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from igdoe import Instance
from igdoe.study.paired import Gain
from sandbox.evolution.settings import Settings
from sandbox.isolation.messages import Code, Fault
from sandbox.scores import Score, gain


@dataclass(frozen=True)
class Candidate:
    """An operator that may join the ensemble. The journal stores these fields by name."""

    name: str
    source: str
    origin: str  # "seed", "initial", "crossover", "mutation", "repair", "file" or "given"
    parents: tuple[str, ...] = ()
    note: str = ""  # What was wrong with the model's reply, if anything.


class Scored(NamedTuple):
    """A candidate with its score from CoEval."""

    candidate: Candidate
    score: Score

    @property
    def fitness(self) -> float:
        """F of equation 10. Lower is better, and an invalid candidate has infinity."""
        return math.inf if self.score.arpd is None else self.score.arpd

    def rank(self) -> tuple[int, float]:
        """A key to sort by, with the best first.

        Means over different seeds cannot be compared. So a candidate that lasted longer in a
        race comes first, whatever its mean. Without racing, all have the same number of runs.
        """
        return -len(self.score.runs), self.fitness


def select_top(pool: Sequence[Scored], count: int) -> list[Scored]:
    """SelectTop of Algorithm 3: the best valid candidates, each code once.

    Of two with equal fitness, the earlier wins.
    """
    distinct: dict[str, Scored] = {}
    for scored in sorted(pool, key=Scored.rank):
        if scored.score.valid:
            distinct.setdefault(scored.candidate.source, scored)
    return list(distinct.values())[:count]


def select_elites(archive: Sequence[Scored], settings: Settings) -> list[Candidate]:
    """Line 15 of Algorithm 3: the best candidates of the archive.

    Models often write one operator in several wordings. With `settings.distinct`, only the first
    of those takes a place.
    """
    elites: list[Scored] = []
    for scored in select_top(archive, len(archive)):
        is_copy = any(_ran_identically(scored.score, elite.score) for elite in elites)
        if not (settings.distinct and is_copy):
            elites.append(scored)
    return [elite.candidate for elite in elites[: settings.elites]]


def _ran_identically(first: Score, second: Score) -> bool:
    """Whether all their common runs ended alike. That says nothing of one that was never called."""
    common = list(zip(first.runs, second.runs, strict=False))
    were_called = any(ours.calls and theirs.calls for ours, theirs in common)
    return were_called and all(ours.makespan == theirs.makespan for ours, theirs in common)


@dataclass(frozen=True)
class Confirmation:
    """A stage's winner, run again on fresh seeds. The paper has no such step.

    The best of many noisy scores is partly the luckiest. Fresh seeds show the true gain.

    Attributes:
        with_winner: the score of the ensemble with the winner appended.
        without: the score of the ensemble alone. If it is empty, the baseline takes its place.
        baseline: the score of classical IG. Only a run's first stage measures it.
    """

    with_winner: Score
    without: Score
    baseline: Score | None

    @property
    def gain(self) -> Gain | None:
        """What the winner adds. It is None if the ensemble failed on its own."""
        return gain(self.with_winner, over=self.without) if self.without else None


@dataclass
class Stage:
    """One pass through the loop of Algorithm 2.

    Attributes:
        number: the place in the ensemble that this stage fills, counted from 1.
        ensemble: the operators that were chosen before this stage.
        rng: draws the sample and the pairs of parents.
        sample: the training instances on which new candidates are scored.
        baseline: the score of classical IG on the sample. Old journals do not have it.
        summary: the model's description of the ensemble, which the paper calls the state.
        generation: how many generations of Co-ReEvo have begun.
        archive: every candidate so far, with its score on the sample.
        lessons: the long-term reflection of each generation.
        finalists: the elites with their scores on the whole training set, the best first.
        winner, confirmation: the best finalist, and how it did on fresh seeds.
        appended: whether the winner joined the ensemble. It is None until the stage has ended.
    """

    number: int
    ensemble: list[Candidate]
    rng: np.random.Generator
    sample: list[Instance] = field(default_factory=list)
    baseline: Score | None = None
    summary: str = ""
    generation: int = 0
    archive: list[Scored] = field(default_factory=list)
    lessons: list[str] = field(default_factory=list)
    finalists: list[Scored] = field(default_factory=list)
    winner: Scored | None = None
    confirmation: Confirmation | None = None
    appended: bool | None = None

    @property
    def evaluations(self) -> int:
        """What line 5 of Algorithm 3 counts. A repair takes the place of its original."""
        return sum(candidate.origin != "repair" for candidate, _ in self.archive)

    @property
    def faults(self) -> dict[Candidate, Fault]:
        """The invalid candidates and repairs, whether they failed on the sample or as finalists."""
        everyone = self.archive + self.finalists
        return {candidate: score.fault for candidate, score in everyone if score.fault}

    @property
    def has_nothing_valid(self) -> bool:
        """Whether there are candidates besides the seed operator, and all of them are invalid."""
        written = [score for candidate, score in self.archive if candidate.origin != "seed"]
        return bool(written) and not any(written)


@dataclass
class Evolution:
    """A whole run. `ensemble` starts with the operators that the user gave, if there are any."""

    settings: Settings
    training: Sequence[Instance]
    ensemble: list[Candidate] = field(default_factory=list)
    stages: list[Stage] = field(default_factory=list)

    def begin_stage(self) -> Stage:
        """Each stage has its own random numbers, so its draws do not depend on earlier stages."""
        number = len(self.ensemble) + 1
        rng = np.random.default_rng([self.settings.seed, number])
        self.stages.append(Stage(number, list(self.ensemble), rng))
        return self.stages[-1]

    def random_sample(self, rng: np.random.Generator) -> list[Instance]:
        """RandomSample of Algorithm 3: S training instances, in the order of the training set."""
        chosen = rng.permutation(len(self.training))[: self.settings.sample]
        return [self.training[k] for k in sorted(chosen)]

    def partners(self, stage: Stage) -> list[Candidate]:
        """The operators that the stage's candidates are scored together with."""
        return [] if self.settings.variant == "no-coeval" else stage.ensemble

    def codes(self, *candidates: Candidate) -> tuple[Code, ...]:
        """The operators that these candidates stand for, as the sandbox takes them."""
        if self.settings.variant != "no-stages":
            return tuple(Code(each.name, each.source) for each in candidates)
        # Without stages, one candidate defines a whole ensemble: destroy_1 to destroy_4.
        return tuple(
            Code(f"{each.name}_{k}", f"{each.source}\n\ndestroy = destroy_{k}\n")
            for each in candidates
            for k in range(1, 5)
        )

    def has_failed(self) -> bool:
        """Whether the run ended for want of valid candidates.

        A run of an earlier release goes on after such a stage, so it fails only if all are such.
        """
        deciding = self.stages[-1:] if self.settings.version > 2 else self.stages
        return bool(deciding) and all(stage.has_nothing_valid for stage in deciding)
