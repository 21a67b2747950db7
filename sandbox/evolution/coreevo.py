"""Algorithm 3, Co-ReEvo: one stage's candidates, written and improved by a chat model."""

from collections.abc import Sequence
from itertools import chain, combinations, cycle
from typing import NamedTuple

from igdoe.search.loop import paper_threshold
from sandbox.coeval import IN_THE_ENSEMBLE
from sandbox.evolution.conversation import Conversation
from sandbox.evolution.settings import Settings
from sandbox.evolution.stages import Individual, Scoe, Scored, Stage, fitness, select_top
from sandbox.llm.completions import Messages
from sandbox.llm.extraction import extract_code, without_thinking
from sandbox.llm.templates import Prompts
from sandbox.scores import Gain, gain

_INITIAL_HEAT = 0.3
_LONGEST_REFLECTION = 2000
_LONGEST_TO_REPAIR = 20_000  # characters; a reply that rambles is not paid for twice
_MOST_SIZES = 12


class Pair(NamedTuple):
    """Two parents. They are `tied` if the gain of the better one is within noise."""

    worse: Individual
    better: Individual
    gain: Gain
    tied: bool

    def fields(self) -> dict[str, str]:
        return {
            "worse": self.worse.source.strip(),
            "better": self.better.source.strip(),
            "gain": str(self.gain),
            "standing": "scored alike, within noise" if self.tied else "did clearly better",
        }


class CoReEvo:
    def __init__(self, scoe: Scoe, stage: Stage, model: Conversation, prompts: Prompts) -> None:
        self._scoe, self._stage, self._model, self._prompts = scoe, stage, model, prompts
        self._settings = scoe.settings
        self._setting, self._state = self._describe_setting(), ""

    def run(self) -> None:
        """Line 1 is the stage's sample; line 15 selects from its archive, `stage.tried`."""
        settings, stage = self._settings, self._stage
        self._state = self._extract_state()  # line 2
        seed = Individual(f"s{stage.number}_seed", self._prompts.text("seed") + "\n", "seed")
        self._scoe.screen(stage, [seed])  # before any call is paid for: the sandbox must work
        first = self._to_generator("initial", seed=seed.source.strip())
        self._screen(self._generate("initial", [first] * self._room(settings.initial)))  # line 3
        population, lessons = list(stage.tried), "None yet."

        while stage.evaluations < settings.evaluations:  # line 5
            stage.generation += 1
            pairs = self._select_pairs(population, self._room(settings.population))
            hints = self._short_term_reflection(pairs)
            offspring = self._screen(self._crossover(pairs, hints))  # line 8
            lessons = self._long_term_reflection(lessons, pairs, hints)
            stage.lessons.append(lessons)
            # With no pair to cross, mutants take the offspring's places too.
            count = self._room(settings.mutants + (0 if pairs else settings.population))
            elite = next(iter(select_top(stage.tried, 1)), (seed,))[0]
            mutants = self._screen(self._mutate(elite, lessons, count))  # line 11
            population = select_top(offspring + mutants, settings.population)

    def _room(self, wanted: int) -> int:
        return min(wanted, self._settings.evaluations - self._stage.evaluations)

    def _describe_setting(self) -> str:
        """What the candidates are run on, and how they are scored."""
        settings, text = self._settings, self._prompts.text
        sizes = sorted({instance.times.shape for instance in self._scoe.training})
        if len(sizes) > _MOST_SIZES:  # an even choice, with both ends
            sizes = [sizes[k * (len(sizes) - 1) // (_MOST_SIZES - 1)] for k in range(_MOST_SIZES)]
        listed = ", ".join(f"{jobs} x {machines}" for jobs, machines in sizes)
        parts = [text("training", budget=str(settings.limits()), sizes=listed)]
        if settings.switches:
            each = dict.fromkeys(f"{paper_threshold(jobs)} for {jobs} jobs" for jobs, _ in sizes)
            threshold = settings.threshold or f"1000 / sqrt(n) ({', '.join(each)})"
            parts.append(text("switching", threshold=str(threshold)))
        if self._scoe.partners(self._stage):
            parts.append(text("cooperation"))
        return " ".join(parts)

    def _extract_state(self) -> str:
        members = self._stage.ensemble
        if not members or self._settings.variant == "no-state":
            return ""
        summaries = []
        for k, member in enumerate(members):
            # The step is named after the operator, so later stages reuse its summary.
            prompt = self._prompts.to_reflector("summary", code=member.source.strip())
            (summary,) = self._reflect(f"summary/{member.name}", [prompt])
            summaries.append(f"Operator {k}. {summary}")
        return self._prompts.text("state", summaries="\n".join(summaries))

    def _select_pairs(self, population: Sequence[Scored], count: int) -> list[Pair]:
        """Random pairs, of unequal fitness if there are any. The archive fills in for the dead."""
        parents = select_top(population, len(population))
        if len(parents) < 2:
            parents = select_top(self._stage.tried, max(2, self._settings.population))
        pairs = list(combinations(parents, 2))
        pairs = [(a, b) for a, b in pairs if fitness(a) != fitness(b)] or pairs
        order = self._stage.rng.permutation(len(pairs)).tolist()
        return [self._pair(*pairs[order[k % len(order)]]) for k in range(count if pairs else 0)]

    def _pair(self, better: Scored, worse: Scored) -> Pair:
        ahead = gain(better[1], over=worse[1])
        if ahead.verdict == "worse":  # it only lasted longer, in a weaker race
            return self._pair(worse, better)
        return Pair(worse[0], better[0], ahead, self._settings.version > 1 and not ahead.is_real)

    def _short_term_reflection(self, pairs: list[Pair]) -> list[str]:
        prompts = [
            self._prompts.to_reflector(
                "tie_reflection" if pair.tied else "short_reflection",
                setting=self._setting,
                **pair.fields(),
            )
            for pair in pairs
        ]
        return self._reflect(self._step("short_reflection"), prompts)

    def _crossover(self, pairs: list[Pair], hints: list[str]) -> list[Individual]:
        prompts = [
            self._to_generator("crossover", reflection=hint, **pair.fields())
            for pair, hint in zip(pairs, hints, strict=True)
        ]
        return self._generate("crossover", prompts, [(p.worse, p.better) for p in pairs])

    def _long_term_reflection(self, previous: str, pairs: list[Pair], hints: list[str]) -> str:
        if not hints:
            return previous
        listed = "\n".join(
            f"- (an untested idea) {hint}" if pair.tied else f"- {hint}"
            for pair, hint in zip(pairs, hints, strict=True)
        )
        prompt = self._prompts.to_reflector(
            "long_reflection", setting=self._setting, previous=previous, hints=listed
        )
        return self._reflect(self._step("long_reflection"), [prompt])[0] or previous

    def _mutate(self, elite: Individual, lessons: str, count: int) -> list[Individual]:
        prompt = self._to_generator("mutation", elite=elite.source.strip(), reflection=lessons)
        return self._generate("mutation", [prompt] * count, [(elite,)] * count)

    def _screen(self, individuals: list[Individual]) -> list[Scored]:
        """Score a batch. With `repair`, the model gets one more try at each invalid candidate."""
        scored = self._scoe.screen(self._stage, individuals)
        broken = [
            (individual, f"{score.fault.kind}: {score.fault.message} {individual.note}".strip())
            for individual, score in scored
            if score.fault and not score.fault.message.startswith(IN_THE_ENSEMBLE)
            if 0 < len(individual.source.strip()) <= _LONGEST_TO_REPAIR
        ]
        if not (self._settings.repair and broken):
            return scored
        prompts = [
            self._to_generator("repair", code=individual.source.strip(), error=error)
            for individual, error in broken
        ]
        role = f"{individuals[0].origin}_repair"
        repaired = self._generate("repair", prompts, [(each,) for each, _ in broken], role)
        return scored + self._scoe.screen(self._stage, repaired)

    def _step(self, role: str) -> str:
        return f"s{self._stage.number}_g{self._stage.generation}_{role}"

    def _to_generator(self, name: str, **fields: str) -> Messages:
        return self._prompts.to_generator(name, self._setting, state=self._state, **fields)

    def _reflect(self, step: str, prompts: list[Messages]) -> list[str]:
        replies = self._model.ask(step, prompts, self._settings.llm_temperature)
        return [without_thinking(reply.text)[:_LONGEST_REFLECTION] for reply in replies]

    def _generate(
        self,
        origin: str,
        prompts: list[Messages],
        parents: Sequence[Sequence[Individual]] = (),
        role: str = "",
    ) -> list[Individual]:
        step, heat = self._step(role or origin), _INITIAL_HEAT if origin == "initial" else 0
        replies = self._model.ask(step, prompts, round(self._settings.llm_temperature + heat, 9))
        return [
            Individual(
                f"{step}_{k + 1}",
                self._scoe.source_of(f"{step}_{k + 1}")
                or extract_code(reply.text, self._settings.function),
                origin,
                tuple(parent.name for parent in parents[k]) if parents else (),
                reply.note,
            )
            for k, reply in enumerate(replies)
        ]


def batches(settings: Settings) -> list[tuple[str, int]]:
    """The origin and the size of each batch, in a stage in which every generation has pairs."""
    wanted = chain(
        [("seed", 1), ("initial", settings.initial)],
        cycle([("crossover", settings.population), ("mutation", settings.mutants)]),
    )
    planned, left = [], settings.evaluations
    while left:
        origin, size = next(wanted)
        planned.append((origin, min(size, left)))
        left -= min(size, left)
    return planned


def calls_per_stage(settings: Settings) -> int:
    """Without the state's summary and repairs. A pair is reflected on, and so is a generation."""
    reflections = sum(size + 1 for origin, size in batches(settings) if origin == "crossover")
    return settings.evaluations - 1 + reflections
