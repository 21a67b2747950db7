"""Algorithm 3, Co-ReEvo: one stage's candidates, written and improved by a chat model."""

from collections.abc import Sequence
from itertools import combinations

from sandbox.evolution.conversation import Conversation
from sandbox.evolution.settings import Settings
from sandbox.evolution.stages import Individual, Scoe, Scored, Stage, fitness, select_top
from sandbox.llm.completions import Messages
from sandbox.llm.extraction import extract_code, without_thinking
from sandbox.llm.templates import Prompts

_INITIAL_HEAT = 0.3
_LONGEST_REFLECTION = 2000

Pair = tuple[Individual, Individual]  # worse, better


class CoReEvo:
    def __init__(self, scoe: Scoe, stage: Stage, model: Conversation, prompts: Prompts) -> None:
        self._scoe, self._stage, self._model, self._prompts = scoe, stage, model, prompts
        self._settings = scoe.settings
        self._generation = 0

    def run(self) -> None:
        """Line 1 is the stage's sample; line 15 selects from its archive, `stage.tried`."""
        settings, stage, screen = self._settings, self._stage, self._scoe.screen
        state = self._extract_state()  # line 2
        seed = Individual(f"s{stage.number}_seed", self._prompts.text("seed") + "\n", "seed")
        screen(stage, [seed])  # before any call is paid for: it shows that the sandbox works
        first = self._prompts.to_generator("initial", state=state, seed=seed.source.strip())
        screen(stage, self._generate("initial", [first] * self._room(settings.initial)))  # line 3
        population, lessons = list(stage.tried), "None yet."

        while len(stage.tried) < settings.evaluations:  # line 5
            self._generation += 1
            pairs = self._select_pairs(population, self._room(settings.population))
            hints = self._short_term_reflection(pairs)
            offspring = screen(stage, self._crossover(pairs, hints, state))  # line 8
            lessons = self._long_term_reflection(lessons, hints)
            # With no pair to cross, mutants take the offspring's places too.
            count = self._room(settings.mutants + (0 if pairs else settings.population))
            elite = next(iter(select_top(stage.tried, 1)), (seed,))[0]
            mutants = screen(stage, self._mutate(elite, lessons, state, count))  # line 11
            population = select_top(offspring + mutants, settings.population)

    def _room(self, wanted: int) -> int:
        return min(wanted, self._settings.evaluations - len(self._stage.tried))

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
        chosen = [pairs[order[k % len(order)]] for k in range(count if pairs else 0)]
        return [(worse[0], better[0]) for better, worse in chosen]

    def _short_term_reflection(self, pairs: list[Pair]) -> list[str]:
        prompts = [
            self._prompts.to_reflector("short_reflection", **_fields(pair)) for pair in pairs
        ]
        return self._reflect(self._step("short_reflection"), prompts)

    def _crossover(self, pairs: list[Pair], hints: list[str], state: str) -> list[Individual]:
        prompts = [
            self._prompts.to_generator("crossover", state=state, reflection=hint, **_fields(pair))
            for pair, hint in zip(pairs, hints, strict=True)
        ]
        return self._generate("crossover", prompts, pairs)

    def _long_term_reflection(self, previous: str, hints: list[str]) -> str:
        if not hints:
            return previous
        listed = "\n".join(f"- {hint}" for hint in hints)
        prompt = self._prompts.to_reflector("long_reflection", previous=previous, hints=listed)
        return self._reflect(self._step("long_reflection"), [prompt])[0] or previous

    def _mutate(self, elite: Individual, lessons: str, state: str, count: int) -> list[Individual]:
        prompt = self._prompts.to_generator(
            "mutation", state=state, elite=elite.source.strip(), reflection=lessons
        )
        return self._generate("mutation", [prompt] * count, [(elite,)] * count)

    def _step(self, role: str) -> str:
        return f"s{self._stage.number}_g{self._generation}_{role}"

    def _reflect(self, step: str, prompts: list[Messages]) -> list[str]:
        replies = self._model.ask(step, prompts, self._settings.llm_temperature)
        return [without_thinking(reply.text)[:_LONGEST_REFLECTION] for reply in replies]

    def _generate(
        self, origin: str, prompts: list[Messages], parents: Sequence[Sequence[Individual]] = ()
    ) -> list[Individual]:
        step, heat = self._step(origin), _INITIAL_HEAT if origin == "initial" else 0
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


def _fields(pair: Pair) -> dict[str, str]:
    return {"worse": pair[0].source.strip(), "better": pair[1].source.strip()}


def calls_per_stage(settings: Settings) -> int:
    """Chat calls of a stage in which every generation has pairs, without the state's summary."""
    left = settings.evaluations - 1
    calls, left = left, left - settings.initial
    while left > 0:
        calls += min(left, settings.population) + 1
        left -= settings.population + settings.mutants
    return calls
