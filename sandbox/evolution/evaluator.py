"""How SCOE uses CoEval: on which instances, with which seeds, and with how many runs.

The paper has two levels (section IV-C). New candidates are scored on a sample of the training set,
and the elites on all of it. A third level, which is ours, confirms the winner on fresh seeds.
"""

from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace
from enum import IntEnum

from sandbox.coeval import CoEval, Plan
from sandbox.evolution.racing import race
from sandbox.evolution.state import Candidate, Confirmation, Evolution, Scored, Stage
from sandbox.isolation.messages import Code
from sandbox.records import Record
from sandbox.scores import Score

# What a first winner is compared with, for each kind of function that can be evolved.
BASELINES = {
    "destroy": Code(
        "random removal",
        "def destroy(sequence, times, rng):\n"
        "    return sequence[rng.choice(len(sequence), min(4, len(sequence)), replace=False)]\n",
    ),
    "local_search": Code(
        "random removal, no local search",
        "def local_search(sequence, times, rng):\n    return sequence\n",
    ),
}


class Level(IntEnum):
    """The numbers are part of the journal's keys."""

    SAMPLE = 1
    FULL = 2
    FRESH = 3


@dataclass(frozen=True)
class Evaluator:
    """Scores a stage's candidates. It notes each of them, and each score, for the journal."""

    _evolution: Evolution
    _coeval: CoEval
    _candidates: dict[str, Record]
    _scores: dict[str, Record]

    def score(self, stage: Stage, candidates: Sequence[Candidate], level: Level) -> list[Scored]:
        """CoEval of each candidate, appended to the stage's ensemble."""
        if not candidates:
            return []
        for candidate in candidates:
            record = asdict(candidate) | {"parents": list(candidate.parents)}
            self._candidates[candidate.name] = record
        evolution, plan = self._evolution, self._plan(stage, level)
        partners = evolution.codes(*evolution.partners(stage))
        if stage.baseline is None and evolution.settings.version > 2:
            # This is the stage's first batch. The baseline only serves the report and the plot.
            (stage.baseline,) = self._coeval([(BASELINES[evolution.settings.function],)], (), plan)

        def measure(chosen: Sequence[int], runs: int) -> list[Score]:
            additions = [evolution.codes(candidates[k]) for k in chosen]
            return self._coeval(additions, partners, replace(plan, runs=runs))

        if evolution.settings.race:
            scores = race(measure, len(candidates), plan.runs)
        else:
            scores = measure(range(len(candidates)), plan.runs)
        for candidate, score in zip(candidates, scores, strict=True):
            self._scores[f"{stage.number}/{level.value}/{candidate.name}"] = {
                "arpd": score.arpd,
                "calls": score.calls,
                "fault": score.fault and asdict(score.fault),
            }
        return list(map(Scored, candidates, scores))

    def score_ensemble(self, stage: Stage) -> Scored:
        """What the last operator of a given ensemble would have scored as a stage's winner."""
        members = self._evolution.partners(stage) or stage.ensemble[-1:]
        (score,) = self._coeval(
            [()], self._evolution.codes(*members), self._plan(stage, Level.FULL)
        )
        return Scored(stage.ensemble[-1], score)

    def confirm(self, stage: Stage, winner: Candidate) -> Confirmation:
        """Run the ensemble with the winner and without it, on seeds that nothing has used yet."""
        evolution, plan = self._evolution, self._plan(stage, Level.FRESH)
        members = evolution.codes(*stage.ensemble)
        baseline = (BASELINES[evolution.settings.function],)
        instead = () if members else baseline  # An empty ensemble cannot run.
        with_winner, without = self._coeval([evolution.codes(winner), instead], members, plan)
        if stage is not evolution.stages[0]:
            return Confirmation(with_winner, without, None)
        return Confirmation(with_winner, without, self._coeval([baseline], (), plan)[0])

    def _plan(self, stage: Stage, level: Level) -> Plan:
        """Each level has seeds of its own, so that a candidate's luck does not carry over.

        The second level's seeds are the same in every stage, so that line 9 of Algorithm 2
        compares like with like. The third level's are new in every stage.
        """
        settings = self._evolution.settings
        instances, runs, seed = stage.sample, settings.sample_runs, settings.seed
        if level >= Level.FULL:
            instances = list(self._evolution.training)
            runs = settings.full_runs
            seed += settings.sample_runs
        if level == Level.FRESH:
            runs = settings.check_runs
            seed += settings.full_runs + (stage.number - 1) * settings.check_runs
        return Plan(
            instances,
            runs,
            settings.limits(),
            seed,
            settings.threshold,
            settings.temperature_factor,
            settings.accept,
        )
