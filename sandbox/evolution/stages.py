"""Algorithm 2: build the ensemble one operator at a time, with CoEval on two levels."""

import math
from collections.abc import Callable, Sequence
from dataclasses import asdict, dataclass, field

import numpy as np

from igdoe import Instance
from sandbox.evolution.coeval import Candidate, CoEval, Plan, Score
from sandbox.evolution.journal import Journal
from sandbox.evolution.settings import Settings
from sandbox.isolation.messages import Code


@dataclass(frozen=True)
class Individual:
    name: str
    source: str
    origin: str  # "seed", "initial", "crossover", "mutation" or "file"
    parents: tuple[str, ...] = ()
    note: str = ""  # what was wrong with the model's reply


Scored = tuple[Individual, Score]


@dataclass
class Stage:
    number: int
    ensemble: list[Individual]
    rng: np.random.Generator
    sample: list[Instance]
    tried: list[Scored] = field(default_factory=list)  # on the first level: the archive
    finalists: list[Scored] = field(default_factory=list)
    accepted: bool = False


def fitness(scored: Scored) -> float:
    return math.inf if scored[1].arpd is None else scored[1].arpd


def select_top(pool: Sequence[Scored], count: int) -> list[Scored]:
    """The best valid candidates, each code once; ties go to the earlier."""
    distinct: dict[str, Scored] = {}
    for scored in sorted((s for s in pool if s[1].valid), key=fitness):
        distinct.setdefault(scored[0].source, scored)
    return list(distinct.values())[:count]


class Scoe:
    """`stages` and `ensemble` are up to date at any moment, so a stopped run can report."""

    def __init__(
        self,
        settings: Settings,
        training: Sequence[Instance],
        coeval: CoEval,
        journal: Journal,
        say: Callable[[str], None],
    ) -> None:
        self.settings, self.training, self.say = settings, training, say
        self._coeval, self._journal = coeval, journal
        self.stages: list[Stage] = []
        self.ensemble: list[Individual] = []

    def run(self, propose: Callable[[Stage], None]) -> str:
        """`propose` fills a stage's archive, by calling `screen`. Returns why the run ended."""
        settings, previous = self.settings, math.inf
        while len(self.ensemble) < settings.stages:  # line 2
            stage = self._new_stage()
            propose(stage)  # line 3
            elites = [individual for individual, _ in select_top(stage.tried, settings.elites)]
            if not elites:
                return f"stage {stage.number} had no valid candidate"
            stage.finalists = self._score(stage, elites, level=2)  # lines 4 to 6
            best = min(stage.finalists, key=fitness)
            if fitness(best) >= previous:  # line 9
                return f"stage {stage.number} did not improve the ensemble"
            self.ensemble.append(best[0])
            previous, stage.accepted = fitness(best), True
            self.say(f"stage {stage.number}: appended {best[0].name}, ARPD {previous:.4f}")
        return "the ensemble has reached its largest size"

    def screen(self, stage: Stage, individuals: Sequence[Individual]) -> list[Scored]:
        """The first level of CoEval, on the stage's sample. The results join its archive."""
        for individual in individuals:
            record = {**asdict(individual), "parents": list(individual.parents)}
            self._journal.candidates[individual.name] = record
        scored = self._score(stage, individuals, level=1)
        stage.tried += scored
        return scored

    def source_of(self, name: str) -> str | None:
        """As an earlier attempt read it, whose release may have read replies differently."""
        record = self._journal.candidates.get(name)
        return str(record["source"]) if record else None

    def wrote_nothing_valid(self) -> bool:
        """Whether there were candidates besides the seed operator, and all were invalid."""
        written = [score for s in self.stages for each, score in s.tried if each.origin != "seed"]
        return bool(written) and not any(written)

    def codes(self, individual: Individual) -> Candidate:
        if self.settings.variant != "no-stages":
            return (Code(individual.name, individual.source),)
        return tuple(
            Code(f"{individual.name}_{k}", f"{individual.source}\n\ndestroy = destroy_{k}\n")
            for k in range(1, 5)
        )

    def _new_stage(self) -> Stage:
        number = len(self.stages) + 1
        rng = np.random.default_rng([self.settings.seed, number])
        chosen = sorted(rng.permutation(len(self.training))[: self.settings.sample])
        stage = Stage(number, list(self.ensemble), rng, [self.training[k] for k in chosen])
        self.stages.append(stage)
        return stage

    def _score(self, stage: Stage, individuals: Sequence[Individual], level: int) -> list[Scored]:
        settings = self.settings
        if not individuals:
            return []
        # The second level has seeds of its own, so luck on the first does not carry over;
        # they are the same in every stage, so that line 9 compares like with like.
        instances, runs, seed = stage.sample, settings.sample_runs, settings.seed
        if level == 2:
            instances, runs, seed = list(self.training), settings.full_runs, seed + runs
        plan = Plan(
            instances,
            runs,
            settings.limits(),
            seed,
            settings.threshold,
            settings.temperature_factor,
        )
        partners = [] if settings.variant == "no-coeval" else stage.ensemble
        ensemble = [code for member in partners for code in self.codes(member)]
        scores = self._coeval([self.codes(i) for i in individuals], ensemble, plan)
        scored = list(zip(individuals, scores, strict=True))
        for individual, score in scored:
            self._journal.scores[f"{stage.number}/{level}/{individual.name}"] = {
                "arpd": score.arpd,
                "calls": score.calls,
                "fault": score.fault and asdict(score.fault),
            }
        valid = [fitness(item) for item in scored if item[1].valid]
        best = f", best ARPD {min(valid):.4f}" if valid else ""
        self.say(f"stage {stage.number}, level {level}: {len(valid)} of {len(scored)} valid{best}")
        return scored


def from_files(scoe: Scoe, codes: Sequence[Code]) -> Callable[[Stage], None]:
    """`scoe select`: in place of Co-ReEvo, every candidate that is not in the ensemble yet."""

    def propose(stage: Stage) -> None:
        taken = {member.source for member in stage.ensemble}
        scoe.screen(
            stage, [Individual(c.name, c.source, "file") for c in codes if c.source not in taken]
        )

    return propose
