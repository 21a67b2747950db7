"""Algorithm 2: build the ensemble one operator at a time, with CoEval on two levels.

A third level, which the paper lacks, checks each stage's winner on fresh seeds.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import asdict, dataclass, field, replace

import numpy as np

from igdoe import Instance
from sandbox.coeval import Candidate, CoEval, Plan
from sandbox.evolution.journal import Journal
from sandbox.evolution.racing import race
from sandbox.evolution.settings import Settings
from sandbox.isolation.messages import Code
from sandbox.scores import Gain, Score, gain

SCREENING, FINAL, CHECK = 1, 2, 3  # the levels
RANDOM_REMOVAL = Code(
    "random removal",
    "def destroy(sequence, times, rng):\n"
    "    return sequence[rng.choice(len(sequence), min(4, len(sequence)), replace=False)]\n",
)
NO_LOCAL_SEARCH = Code(
    "random removal, no local search",
    "def local_search(sequence, times, rng):\n    return sequence\n",
)


@dataclass(frozen=True)
class Individual:
    name: str
    source: str
    origin: str  # "seed", "initial", "crossover", "mutation", "repair", "file" or "given"
    parents: tuple[str, ...] = ()
    note: str = ""  # what was wrong with the model's reply


Scored = tuple[Individual, Score]


@dataclass(frozen=True)
class Check:
    """On fresh seeds: the ensemble with a stage's winner, and without it.

    An empty ensemble cannot run, so there the baseline takes its place.
    """

    with_winner: Score
    without: Score
    baseline: Score | None  # only in a run's first stage

    @property
    def gain(self) -> Gain | None:
        """None if the ensemble has failed on its own."""
        return gain(self.with_winner, over=self.without) if self.without else None


@dataclass
class Stage:
    number: int  # the place in the ensemble that it fills, from 1
    ensemble: list[Individual]
    rng: np.random.Generator
    sample: list[Instance]
    generation: int = 0
    tried: list[Scored] = field(default_factory=list)  # on the first level: the archive
    lessons: list[str] = field(default_factory=list)  # the long-term reflection of each generation
    finalists: list[Scored] = field(default_factory=list)  # the best first
    winner: Scored | None = None
    check: Check | None = None
    accepted: bool | None = None  # None until the stage has ended

    @property
    def evaluations(self) -> int:
        """A repair takes the place of its original."""
        return sum(individual.origin != "repair" for individual, _ in self.tried)


def fitness(scored: Scored) -> float:
    return math.inf if scored[1].arpd is None else scored[1].arpd


def rank(scored: Scored) -> tuple[int, float]:
    """Lower is better. Means over different seeds do not compare, so a race's survivors lead."""
    return -len(scored[1].runs), fitness(scored)


def select_top(pool: Sequence[Scored], count: int) -> list[Scored]:
    """The best valid candidates, each code once; ties go to the earlier."""
    distinct: dict[str, Scored] = {}
    for scored in sorted((s for s in pool if s[1].valid), key=rank):
        distinct.setdefault(scored[0].source, scored)
    return list(distinct.values())[:count]


class Scoe:
    """`stages` and `ensemble` are up to date at any moment, so a stopped run can report.

    `on_progress` is called after each batch of candidates, and at each stage's end.
    """

    def __init__(
        self,
        settings: Settings,
        training: Sequence[Instance],
        coeval: CoEval,
        journal: Journal,
        given: Sequence[Individual] = (),
        on_progress: Callable[[Stage], None] = lambda stage: None,
    ) -> None:
        self.settings, self.training, self.on_progress = settings, training, on_progress
        self._coeval, self._journal = coeval, journal
        self.stages: list[Stage] = []
        self.ensemble = list(given)

    def run(self, propose: Callable[[Stage], object]) -> str:
        """`propose` fills a stage's archive, by calling `screen`. Returns why the run ended."""
        while len(self.ensemble) < self.settings.stages:  # line 2
            stage = self._new_stage()
            propose(stage)  # line 3
            self._find_winner(stage)  # lines 4 to 8
            stage.accepted = stage.winner is not None and self._improves(stage, stage.winner)
            if stage.winner and stage.accepted:
                self.ensemble.append(stage.winner[0])  # line 12
            self.on_progress(stage)
            if not stage.winner:
                return f"stage {stage.number} had no valid candidate"
            if not stage.accepted:
                return f"stage {stage.number} did not improve the ensemble"
        return "the ensemble has reached its largest size"

    def screen(self, stage: Stage, individuals: Sequence[Individual]) -> list[Scored]:
        """The first level of CoEval, on the stage's sample. The results join its archive."""
        for individual in individuals:
            record = {**asdict(individual), "parents": list(individual.parents)}
            self._journal.candidates[individual.name] = record
        scored = self._score(stage, individuals, SCREENING)
        stage.tried += scored
        if scored:
            self.on_progress(stage)
        return scored

    def source_of(self, name: str) -> str | None:
        """As an earlier attempt read it, whose release may have read replies differently."""
        record = self._journal.candidates.get(name)
        return str(record["source"]) if record else None

    def wrote_nothing_valid(self) -> bool:
        """Whether there were candidates besides the seed operator, and all were invalid."""
        written = [score for s in self.stages for each, score in s.tried if each.origin != "seed"]
        return bool(written) and not any(written)

    def codes(self, *individuals: Individual) -> Candidate:
        if self.settings.variant != "no-stages":
            return tuple(Code(each.name, each.source) for each in individuals)
        return tuple(
            Code(f"{each.name}_{k}", f"{each.source}\n\ndestroy = destroy_{k}\n")
            for each in individuals
            for k in range(1, 5)
        )

    def partners(self, stage: Stage) -> list[Individual]:
        """What the stage's candidates are scored with."""
        return [] if self.settings.variant == "no-coeval" else stage.ensemble

    def _new_stage(self) -> Stage:
        number = len(self.ensemble) + 1
        rng = np.random.default_rng([self.settings.seed, number])
        chosen = sorted(rng.permutation(len(self.training))[: self.settings.sample])
        stage = Stage(number, list(self.ensemble), rng, [self.training[k] for k in chosen])
        self.stages.append(stage)
        return stage

    def _find_winner(self, stage: Stage) -> None:
        elites = [individual for individual, _ in select_top(stage.tried, self.settings.elites)]
        stage.finalists = sorted(self._score(stage, elites, FINAL), key=rank)
        for place, (individual, score) in enumerate(stage.finalists):
            if not score:
                continue
            check = self._check(stage, individual) if self.settings.version > 1 else None
            if check and not check.with_winner:  # a fault that only the fresh seeds brought out
                stage.finalists[place] = individual, check.with_winner
                continue
            stage.winner, stage.check = (individual, score), check
            return

    def _check(self, stage: Stage, winner: Individual) -> Check:
        plan, members = self._plan(stage, CHECK), self.codes(*stage.ensemble)
        plain = (RANDOM_REMOVAL if self.settings.target == "destroy" else NO_LOCAL_SEARCH,)
        with_winner, without = self._coeval(
            [self.codes(winner), () if members else plain], members, plan
        )
        if stage is not self.stages[0]:
            return Check(with_winner, without, None)
        return Check(with_winner, without, self._coeval([plain], (), plan)[0])

    def _improves(self, stage: Stage, winner: Scored) -> bool:
        """Line 9, or the rule that replaces it. A first operator always joins."""
        if self.settings.append == "always" or not stage.ensemble:
            return True
        if self.settings.append == "confirmed":
            return bool(stage.check and stage.check.gain and stage.check.gain.is_real)
        if len(self.stages) > 1 and (previous := self.stages[-2].winner):
            return fitness(winner) < fitness(previous)
        # The ensemble was given, so it has no score yet.
        given = self.codes(*self.partners(stage) or stage.ensemble[-1:])
        (score,) = self._coeval([()], given, self._plan(stage, FINAL))
        return fitness(winner) < fitness((stage.ensemble[-1], score))

    def _plan(self, stage: Stage, level: int) -> Plan:
        settings = self.settings
        return Plan(
            stage.sample if level == SCREENING else self.training,
            (settings.sample_runs, settings.full_runs, settings.check_runs)[level - 1],
            settings.limits(),
            settings.first_seed(level, stage.number),
            settings.threshold,
            settings.temperature_factor,
        )

    def _score(self, stage: Stage, individuals: Sequence[Individual], level: int) -> list[Scored]:
        if not individuals:
            return []
        plan, partners = self._plan(stage, level), self.codes(*self.partners(stage))

        def measure(chosen: Sequence[int], runs: int) -> list[Score]:
            candidates = [self.codes(individuals[k]) for k in chosen]
            return self._coeval(candidates, partners, replace(plan, runs=runs))

        if self.settings.race:
            scores = race(measure, len(individuals), plan.runs)
        else:
            scores = measure(range(len(individuals)), plan.runs)
        scored = list(zip(individuals, scores, strict=True))
        for individual, score in scored:
            self._journal.scores[f"{stage.number}/{level}/{individual.name}"] = {
                "arpd": score.arpd,
                "calls": score.calls,
                "fault": score.fault and asdict(score.fault),
            }
        return scored


def from_files(stage: Stage, codes: Sequence[Code]) -> list[Individual]:
    """`scoe select`: in place of Co-ReEvo, every candidate that is not in the ensemble yet."""
    taken = {member.source for member in stage.ensemble}
    return [Individual(c.name, c.source, "file") for c in codes if c.source not in taken]
