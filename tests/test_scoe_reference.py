"""The real SCOE against `sandbox.reference`. The model and the scores here are scripted."""

import math
import re
import zlib
from collections import Counter
from pathlib import Path

import numpy as np
import pytest
from chat_server import role
from helpers import random_times

import igdoe
from sandbox import Fault, Score, reference
from sandbox.evolution.author import Author
from sandbox.evolution.evaluator import BASELINES, Evaluator
from sandbox.evolution.scoe import scoe
from sandbox.evolution.settings import PRESETS
from sandbox.evolution.state import Evolution
from sandbox.llm.conversation import Conversation, Spending
from sandbox.llm.model import Reply
from sandbox.llm.templates import Prompts
from sandbox.scores import Measurement

TRAINING = [igdoe.Instance(random_times(4, 2, seed), f"shop{seed}") for seed in range(14)]


class Script:
    """A model and a scorer for both versions. It notes all that they are asked.

    Few `codes` make copies common, and few `values` make ties common.
    """

    def __init__(self, seed, codes=10**6, values=10**6, invalid=0.2):
        self.seed, self.codes, self.values, self.invalid = seed, codes, values, invalid
        self.calls, self.shown, self.advised, self.scored = Counter(), [], [], []

    def draw(self, *things):
        return np.random.default_rng(zlib.crc32(repr((self.seed, things)).encode())).random()

    def model(self, prompt):
        kind = role({"messages": [{"content": prompt}]})
        self.calls[kind] += 1
        if kind != "summary":  # The real code asks for each operator's summary only once.
            self.shown.append((kind, re.findall(r"```python\n(.*?)```", prompt, re.S)))
            self.advised.append(sorted(set(re.findall(r"advice-\w+-\d+", prompt))))
        if kind in ("summary", "short", "long"):
            return f"advice-{kind}-{self.calls[kind] if kind != 'summary' else 0}."
        number = int(self.codes * self.draw(kind, self.calls[kind]))
        return f"```python\ndef destroy(sequence, times, rng):\n    return {number}\n```"

    def score(self, ensemble, instances, runs):
        names = [instance.name for instance in instances]
        self.scored.append((ensemble, names, runs))
        if self.draw(ensemble[-1], runs) < self.invalid:
            return math.inf
        return float(int(self.values * self.draw(ensemble, names, runs)))

    def begin_batch(self, prompts):
        return 1

    def complete(self, prompt, abort):
        return Reply(self.model(prompt.messages[-1]["content"]), 0, 0)

    def coeval(self, additions, ensemble, plan):
        scores = []
        for addition in additions:
            # The reference has no baseline and confirms no winner, so neither is scripted.
            value = 0.0
            is_baseline = addition == (BASELINES["destroy"],)
            if plan.runs != PRESETS["paper"].check_runs and not is_baseline:
                sources = [code.source for code in (*ensemble, *addition)]
                value = self.score(sources, plan.instances, plan.runs)
            runs = (Measurement("", 0, 0, value, 1, 0),)
            failed = Score("", fault=Fault("error", ""))
            scores.append(Score("", value, runs=runs) if value < math.inf else failed)
        return scores


def real_scoe(script, **changes):
    evolution = Evolution(PRESETS["paper"].changed(**changes), TRAINING)
    prompts = Prompts({}, "destroy", evolution.settings.version, "metropolis")
    author = Author(evolution, Conversation(script, {}, Spending()), prompts, {})
    list(scoe(evolution, Evaluator(evolution, script.coeval, {}, {}), author))
    return [member.source for member in evolution.ensemble]


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(
    ("script", "changes"),
    [
        ({}, {}),
        ({"codes": 12, "values": 4}, {}),
        ({"values": 1}, {}),
        ({"invalid": 0.8}, {"evaluations": 41, "initial": 6, "population": 4, "elites": 20}),
        ({}, {"evaluations": 18, "initial": 5, "population": 3, "elites": 2, "sample": 3}),
    ],
    ids=["the paper's sizes", "copies and ties", "all tied", "mostly invalid", "small"],
)
def test_both_choose_the_same_parents_elites_and_ensemble(seed, script, changes):
    plain, real = Script(seed, **script), Script(seed, **script)
    expected = reference.scoe(plain.model, plain.score, TRAINING, seed=seed, **changes)
    assert real_scoe(real, seed=seed, **changes) == expected
    assert real.shown == plain.shown  # the parents of each crossover and mutation
    assert real.advised == plain.advised  # the state, hints and lessons in each prompt
    assert real.scored == plain.scored  # the samples, the candidates and the elites
    assert {"crossover", "mutation"} <= set(plain.calls)


def test_a_winner_that_only_ties_is_not_appended():
    script = Script(0, values=1, invalid=0)
    assert len(reference.scoe(script.model, script.score, TRAINING)) == 1
    assert len(real_scoe(script)) == 1


def test_each_stage_draws_its_own_sample():
    script = Script(0)
    real_scoe(script, append="always", evaluations=2)
    samples = {tuple(names) for _, names, runs in script.scored if runs == 5}
    assert len(samples) > 4 and {len(names) for names in samples} == {10}


def test_parents_come_from_the_last_generation():
    script = Script(0, invalid=0)
    reference.co_reevo(script.model, script.score, TRAINING, [], np.random.default_rng(0))
    codes = [ensemble[-1] for ensemble, _, _ in script.scored]
    parents = [set(shown) for kind, shown in script.shown if kind == "crossover"]
    generations = [codes[:31], codes[31:46], codes[46:61]]
    for number, generation in enumerate(generations):
        assert set().union(*parents[10 * number : 10 * number + 10]) <= set(generation)


def test_the_reference_is_one_page_and_stands_alone():
    source = Path(reference.__file__).read_text("utf-8")
    assert len(source.splitlines()) <= 200
    assert not re.search(r"^\s*(from|import) (sandbox|igdoe)", source, re.M)
