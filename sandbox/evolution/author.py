"""The steps of Algorithm 3 that need the language model: appendix G of the paper.

Each step fills in a prompt, asks the model, and reads the replies. As in ReEvo, the model has two
roles. The generator writes code, and the reflector gives advice in words.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from igdoe.search.loop import paper_threshold
from igdoe.study.paired import Gain
from sandbox.evolution.state import Candidate, Evolution, Scored, Stage
from sandbox.llm.conversation import Conversation
from sandbox.llm.extraction import extract_code, without_quoted_parent, without_thinking
from sandbox.llm.model import Messages
from sandbox.llm.templates import Prompts
from sandbox.records import IN_THE_ENSEMBLE, Record

_EXTRA_INITIAL_TEMPERATURE = 0.3  # As in ReEvo, this makes the first candidates more varied.
_LONGEST_REFLECTION = 2000  # characters
_LONGEST_TO_REPAIR = 20_000  # characters; a reply that rambles is not paid for twice
_MOST_SIZES_LISTED = 12


class Pair(NamedTuple):
    """Two parents, and how far the better one is ahead."""

    worse: Candidate
    better: Candidate
    gain: Gain


@dataclass(frozen=True)
class Author:
    """Writes candidates and reflections, by asking the model.

    `_known` holds the candidates that an earlier attempt at this run read from the same replies.
    They are used again, because a later release may find other code in a reply.
    """

    _evolution: Evolution
    _conversation: Conversation
    _prompts: Prompts
    _known: Mapping[str, Record]

    def extract_state(self, stage: Stage) -> str:
        """Line 2: the model sums up each operator so far, so that it can write what they lack."""
        if not stage.ensemble or self._evolution.settings.variant == "no-state":
            return ""
        summaries = []
        for k, member in enumerate(stage.ensemble):
            prompt = self._prompts.to_reflector("summary", code=member.source.strip())
            # The step is named after the operator, so later stages reuse its summary.
            (summary,) = self._reflect(f"summary/{member.name}", [prompt])
            summaries.append(f"Operator {k}. {summary}")
        return self._prompts.text("state", summaries="\n".join(summaries))

    def seed_operator(self, stage: Stage) -> Candidate:
        """The simple operator that shows the model the format. It is a candidate too."""
        return Candidate(f"s{stage.number}_seed", self._prompts.text("seed") + "\n", "seed")

    def initial(self, stage: Stage, seed: Candidate, count: int) -> list[Candidate]:
        """Line 3: the same prompt, asked `count` times."""
        prompt = self._to_generator(stage, "initial", seed=seed.source.strip())
        return self._generate(_step(stage, "initial"), "initial", [prompt] * count, [()] * count)

    def short_term_reflection(self, stage: Stage, pairs: list[Pair]) -> list[str]:
        """Line 7: a hint for each pair. The model is not asked to explain what is only noise."""
        prompts = []
        for pair in pairs:
            name = "tie_reflection" if self._is_tie(pair) else "short_reflection"
            prompts.append(self._to_reflector(stage, name, **self._fields(pair)))
        return self._reflect(_step(stage, "short_reflection"), prompts)

    def crossover(self, stage: Stage, pairs: list[Pair], hints: list[str]) -> list[Candidate]:
        """Line 8: an offspring of each pair, which follows that pair's hint."""
        prompts = [
            self._to_generator(stage, "crossover", reflection=hint, **self._fields(pair))
            for pair, hint in zip(pairs, hints, strict=True)
        ]
        parents = [(pair.worse.name, pair.better.name) for pair in pairs]
        return self._generate(_step(stage, "crossover"), "crossover", prompts, parents)

    def long_term_reflection(
        self, stage: Stage, lessons: str, pairs: list[Pair], hints: list[str]
    ) -> str:
        """Line 10: the lessons so far, merged with this generation's hints."""
        if not hints:
            return lessons
        listed = "\n".join(
            f"- (an untested idea) {hint}" if self._is_tie(pair) else f"- {hint}"
            for pair, hint in zip(pairs, hints, strict=True)
        )
        prompt = self._to_reflector(stage, "long_reflection", previous=lessons, hints=listed)
        (merged,) = self._reflect(_step(stage, "long_reflection"), [prompt])
        return merged or lessons

    def mutate(self, stage: Stage, elite: Candidate, lessons: str, count: int) -> list[Candidate]:
        """Line 11: `count` variations of the best candidate so far."""
        code = elite.source.strip()
        prompt = self._to_generator(stage, "mutation", elite=code, reflection=lessons)
        parents = [(elite.name,)] * count
        return self._generate(_step(stage, "mutation"), "mutation", [prompt] * count, parents)

    def repair(self, stage: Stage, batch: list[Scored]) -> list[Candidate]:
        """If the settings allow it, send each invalid candidate back once, with its error."""
        if (
            not self._evolution.settings.repair
            or not batch
            or batch[0].candidate.origin in ("seed", "repair")
        ):
            return []
        prompts, parents = [], []
        for candidate, score in batch:
            code, fault = candidate.source.strip(), score.fault
            is_own_fault = fault and not fault.message.startswith(IN_THE_ENSEMBLE)
            if fault and is_own_fault and 0 < len(code) <= _LONGEST_TO_REPAIR:
                error = f"{fault.kind}: {fault.message} {candidate.note}".strip()
                prompts.append(self._to_generator(stage, "repair", code=code, error=error))
                parents.append((candidate.name,))
        step = _step(stage, f"{batch[0].candidate.origin}_repair")
        return self._generate(step, "repair", prompts, parents) if prompts else []

    def _is_tie(self, pair: Pair) -> bool:
        """Whether the parents differ only by noise. Release 0.1.0 did not look at that."""
        return self._evolution.settings.version > 1 and not pair.gain.is_real

    def _fields(self, pair: Pair) -> dict[str, str]:
        standing = "scored alike, within noise" if self._is_tie(pair) else "did clearly better"
        return {
            "worse": pair.worse.source.strip(),
            "better": pair.better.source.strip(),
            "gain": str(pair.gain),
            "standing": standing,
        }

    def _to_generator(self, stage: Stage, name: str, **fields: str) -> Messages:
        return self._prompts.to_generator(name, self._setting(stage), state=stage.summary, **fields)

    def _to_reflector(self, stage: Stage, name: str, **fields: str) -> Messages:
        return self._prompts.to_reflector(name, setting=self._setting(stage), **fields)

    def _setting(self, stage: Stage) -> str:
        """Tell the model what its candidates are run on, and how they are scored."""
        settings, text = self._evolution.settings, self._prompts.text
        sizes = sorted({instance.times.shape for instance in self._evolution.training})
        if len(sizes) > _MOST_SIZES_LISTED:  # Take evenly spaced ones, with both ends.
            last, steps = len(sizes) - 1, _MOST_SIZES_LISTED - 1
            sizes = [sizes[k * last // steps] for k in range(_MOST_SIZES_LISTED)]
        listed = ", ".join(f"{jobs} x {machines}" for jobs, machines in sizes)
        parts = [text("training", budget=str(settings.limits()), sizes=listed)]
        if settings.variant != "reevo":  # That variant has one operator, so it never switches.
            each = dict.fromkeys(f"{paper_threshold(jobs)} for {jobs} jobs" for jobs, _ in sizes)
            threshold = settings.threshold or f"1000 / sqrt(n) ({', '.join(each)})"
            parts.append(text("switching", threshold=str(threshold)))
        if self._evolution.partners(stage):
            parts.append(text("cooperation"))
        return " ".join(parts)

    def _reflect(self, step: str, prompts: list[Messages]) -> list[str]:
        answers = self._conversation.ask(step, prompts, self._evolution.settings.llm_temperature)
        return [without_thinking(reply.text)[:_LONGEST_REFLECTION] for reply, _ in answers]

    def _generate(
        self, step: str, origin: str, prompts: list[Messages], parents: Sequence[tuple[str, ...]]
    ) -> list[Candidate]:
        """A candidate for each prompt. `parents` has the names of each one's parents."""
        temperature = self._evolution.settings.llm_temperature
        if origin == "initial":
            temperature += _EXTRA_INITIAL_TEMPERATURE
        function = self._evolution.settings.function
        answers = self._conversation.ask(step, prompts, round(temperature, 9))
        candidates = []
        for k, (reply, take) in enumerate(answers):
            name = f"{step}_{k + 1}"
            if take > 1:
                name += f"_take{take}"
            source = self._known.get(name, {}).get("source")
            if not source:
                code = extract_code(reply.text, function)
                source = without_quoted_parent(code, prompts[k][-1]["content"], function)
            candidates.append(Candidate(name, source, origin, parents[k], reply.note))
        return candidates


def _step(stage: Stage, role: str) -> str:
    """The name of a place in the run, such as s2_g1_crossover. The journal's keys build on it."""
    return f"s{stage.number}_g{stage.generation}_{role}"
