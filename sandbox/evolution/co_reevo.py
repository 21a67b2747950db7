"""Algorithm 3, Co-ReEvo: a language model writes and improves one stage's candidates.

Its plain twin is `sandbox.reference.co_reevo`. This version can send an invalid candidate back
for repair, and it tells the model when two parents differ only by noise.
"""

from collections.abc import Generator, Sequence
from itertools import combinations

import numpy as np

from sandbox.evolution.author import Author, Pair
from sandbox.evolution.evaluator import Evaluator, Level
from sandbox.evolution.state import Candidate, Evolution, Scored, Stage, select_elites, select_top
from sandbox.scores import gain


def co_reevo(
    evolution: Evolution, stage: Stage, author: Author, evaluator: Evaluator
) -> Generator[Stage, None, list[Candidate]]:
    """Return the elites. On the way, yield the stage each time that a batch has been scored."""
    settings = evolution.settings

    def within_budget(wanted: int) -> int:
        return min(wanted, settings.evaluations - stage.evaluations)

    def co_eval(candidates: list[Candidate]) -> Generator[Stage, None, list[Scored]]:
        """Score the candidates on the sample, and add them to the archive (lines 4, 9 and 12)."""
        scored = evaluator.score(stage, candidates, Level.SAMPLE)
        stage.archive += scored
        if scored:
            yield stage
        if repairs := author.repair(stage, scored):
            scored += yield from co_eval(repairs)
        return scored

    stage.sample = evolution.random_sample(stage.rng)  # line 1
    stage.summary = author.extract_state(stage)  # line 2
    seed = author.seed_operator(stage)
    # The seed goes first, so that a broken sandbox shows before any candidate is paid for.
    population = yield from co_eval([seed])
    initial = author.initial(stage, seed, within_budget(settings.initial))
    population += yield from co_eval(initial)  # line 3
    lessons = "None yet."

    while stage.evaluations < settings.evaluations:  # line 5
        stage.generation += 1
        # The paper is silent on this: with fewer than two valid parents, we use the archive.
        if len(select_top(population, 2)) < 2:
            population = select_top(stage.archive, max(2, settings.population))
        pairs = select_pairs(population, within_budget(settings.population), stage.rng)  # line 6
        hints = author.short_term_reflection(stage, pairs)  # line 7
        offspring = yield from co_eval(author.crossover(stage, pairs, hints))  # line 8

        lessons = author.long_term_reflection(stage, lessons, pairs, hints)  # line 10
        stage.lessons.append(lessons)
        wanted = settings.mutants
        if not pairs:  # There was nothing to cross, so mutants take those places too.
            wanted += settings.population
        best = select_top(stage.archive, 1)
        elite = best[0].candidate if best else seed
        mutated = author.mutate(stage, elite, lessons, within_budget(wanted))
        mutants = yield from co_eval(mutated)  # line 11
        population = select_top(offspring + mutants, settings.population)  # line 13

    return select_elites(stage.archive, settings)  # lines 15 and 16


def select_pairs(population: Sequence[Scored], count: int, rng: np.random.Generator) -> list[Pair]:
    """Appendix G: random pairs of valid parents.

    A pair with equal fitness teaches nothing, so it is used only if there is no other.
    If there are fewer pairs than `count`, they are used again in turn.
    """
    every_pair = list(combinations(select_top(population, len(population)), 2))
    unequal = [(first, second) for first, second in every_pair if first.fitness != second.fitness]
    pairs = unequal or every_pair
    if not pairs:
        return []
    order = rng.permutation(len(pairs)).tolist()
    return [_compared(*pairs[order[k % len(pairs)]]) for k in range(count)]


def _compared(better: Scored, worse: Scored) -> Pair:
    """A candidate can rank higher only because its race was weaker. Their common runs decide."""
    if gain(better.score, over=worse.score).verdict == "worse":
        better, worse = worse, better
    return Pair(worse.candidate, better.candidate, gain(better.score, over=worse.score))
