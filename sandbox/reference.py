"""SCOE on one page: the paper's Algorithms 2 and 3. Read it with the paper open.

SCOE builds an ensemble of destruction operators, one stage at a time. In each stage, Co-ReEvo
has a language model write and improve candidates, and the best candidate joins the ensemble.

An operator is its source text, and an ensemble is a list of such texts. You give two functions:

* `model(prompt)` returns the language model's reply.
* `score(ensemble, instances, runs)` is F of equation 7: the ARPD of IG-DOE with that ensemble.
  Lower is better. It returns `math.inf` if an operator is invalid.

Nothing here is shared with the rest of `sandbox`, which adds isolation, a journal and fuller
prompts. With the same replies and scores, both choose the same parents, elites and ensemble.
"""

import math
import re
from collections.abc import Callable, Sequence
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np  # only for random numbers

Model = Callable[[str], str]
Scorer = Callable[[list[str], list[Any], int], float]

TASK = """Write `def destroy(sequence, times, rng)` in a Python code block. It is the destruction
operator of an iterated greedy search for the permutation flow shop. It returns the jobs to remove
from `sequence`. `times[job, machine]` is a NumPy array, and `rng` is a NumPy random generator."""
# As in ReEvo, a simple operator shows the model the format. It is also the first candidate.
SEED_OPERATOR = """def destroy(sequence, times, rng):
    return rng.choice(sequence, size=2, replace=False)
"""


class Candidate(NamedTuple):
    """An operator, and the score of the ensemble once the operator is appended to it."""

    code: str
    fitness: float


def scoe(
    model: Model,
    score: Scorer,
    training: Sequence[Any],
    max_operators: int = 6,  # K_max
    full_runs: int = 10,  # R_2
    seed: int = 1,
    **settings: Any,
) -> list[str]:
    """Algorithm 2: the ensemble. The other `settings` are those of `co_reevo`."""
    ensemble: list[str] = []  # line 1
    previous_fitness = math.inf
    while len(ensemble) < max_operators:  # line 2
        rng = np.random.default_rng([seed, len(ensemble) + 1])
        elites = co_reevo(model, score, training, ensemble, rng, **settings)  # line 3
        finalists = co_eval(score, elites, ensemble, training, full_runs)  # lines 4 to 6
        ranked = select_top(finalists, 1)  # lines 7 and 8
        if not ranked or ranked[0].fitness >= previous_fitness:  # line 9
            break  # line 10
        ensemble = [*ensemble, ranked[0].code]  # line 12
        previous_fitness = ranked[0].fitness  # line 13
    return ensemble  # lines 15 and 16


def co_reevo(
    model: Model,
    score: Scorer,
    training: Sequence[Any],
    ensemble: list[str],
    rng: np.random.Generator,
    sample: int = 10,  # S
    sample_runs: int = 5,  # R_1
    elites: int = 10,  # N_e
    evaluations: int = 76,  # max_fe
    initial: int = 30,  # N_init
    population: int = 10,  # N
    mutation_rate: float = 0.5,
) -> list[str]:
    """Algorithm 3: the best operators to append to `ensemble`.

    The defaults are those of section V-A and appendix E.
    """
    instances = [training[k] for k in sorted(rng.permutation(len(training))[:sample])]  # line 1
    state = extract_state(model, ensemble)  # line 2

    def generate(request: str) -> str:
        return code_in(model(f"{TASK}\n\n{state}\n\n{request}"))

    def evaluate(codes: list[str]) -> list[Candidate]:
        return co_eval(score, codes, ensemble, instances, sample_runs)

    request = f"A simple version:\n{block(SEED_OPERATOR)}\nWrite a better one."
    written = [generate(request) for _ in range(min(initial, evaluations - 1))]
    parents = evaluate([SEED_OPERATOR, *written])  # line 3: the population P
    archive = list(parents)  # line 4. It holds every evaluation, so its length counts them.
    lessons = "None yet."

    while len(archive) < evaluations:  # line 5. The last batches are cut to fit this budget.
        # The paper is silent on this: with fewer than two valid parents, we use the archive.
        if len(select_top(parents, 2)) < 2:
            parents = select_top(archive, max(2, population))
        pairs = select_pairs(parents, min(population, evaluations - len(archive)), rng)  # line 6
        hints = [model(f"{pair}\nGive a hint that explains this.") for pair in pairs]  # line 7
        crossed = [
            generate(f"{pair}\nHint: {hint}\nWrite an offspring that beats both.")
            for pair, hint in zip(pairs, hints, strict=True)
        ]
        offspring = evaluate(crossed)  # line 8
        archive += offspring  # line 9

        if hints:  # line 10
            lessons = model("\n".join([lessons, *hints, "Merge them into a few lessons."]))
        wanted = int(population * mutation_rate)  # Appendix E has half as many mutants as N.
        if not pairs:  # There was nothing to cross, so mutants take those places too.
            wanted += population
        best = select_top(archive, 1) or archive[:1]  # If none is valid, take the seed operator.
        request = f"The best version:\n{block(best[0].code)}\n{lessons}\nWrite a mutation of it."
        mutated = [generate(request) for _ in range(min(wanted, evaluations - len(archive)))]
        mutants = evaluate(mutated)  # line 11
        archive += mutants  # line 12
        parents = select_top(offspring + mutants, population)  # line 13

    return [candidate.code for candidate in select_top(archive, elites)]  # lines 15 and 16


def co_eval(
    score: Scorer, codes: list[str], ensemble: list[str], instances: Sequence[Any], runs: int
) -> list[Candidate]:
    """Equation 10: a candidate is judged by the ensemble that it completes, and not alone."""
    return [Candidate(code, score([*ensemble, code], list(instances), runs)) for code in codes]


def extract_state(model: Model, ensemble: list[str]) -> str:
    """Section IV-C: the model sums up each operator so far, so that it can write what they lack."""
    if not ensemble:
        return ""
    summaries = [model(f"Summarise this operator:\n{block(code)}") for code in ensemble]
    return "\n".join(["Your operator should cover what these miss:", *summaries])


def select_top(candidates: list[Candidate], count: int) -> list[Candidate]:
    """The best valid candidates, each code once. Of two with equal fitness, the earlier wins."""
    distinct: dict[str, Candidate] = {}
    for candidate in sorted(candidates, key=lambda candidate: candidate.fitness):
        if candidate.fitness < math.inf:
            distinct.setdefault(candidate.code, candidate)
    return list(distinct.values())[:count]


def select_pairs(parents: list[Candidate], count: int, rng: np.random.Generator) -> list[str]:
    """Appendix G: random pairs of valid parents, each written out for a prompt.

    A pair with equal fitness teaches nothing, so it is used only if there is no other.
    If there are fewer pairs than `count`, they are used again in turn.
    """
    every_pair = list(combinations(select_top(parents, len(parents)), 2))
    unequal = [(better, worse) for better, worse in every_pair if better.fitness < worse.fitness]
    pairs = unequal or every_pair
    if not pairs:
        return []
    order = rng.permutation(len(pairs))
    chosen = [pairs[order[k % len(pairs)]] for k in range(count)]
    return [
        f"This version did worse:\n{block(worse.code)}\nThis did better:\n{block(better.code)}"
        for better, worse in chosen
    ]


def block(code: str) -> str:
    """The code as a Markdown block, which is how chat models read and write it."""
    return f"```python\n{code.strip()}\n```"


def code_in(reply: str) -> str:
    """The last Markdown block of a reply, or the whole reply if it has none."""
    blocks: list[str] = re.findall(r"```\w*\n(.*?)```", reply, re.DOTALL) or [reply]
    return blocks[-1].strip() + "\n"
