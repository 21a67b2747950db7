"""Does racing pick better operators for its CPU time? One table of real runs, resampled.

python examples/benchmarks/racing.py CANDIDATES TABLE.json

If the table is missing, each candidate is first run alone, as in `quick`, on 12 instances with 4
seeds: 34 CPU-seconds each. Then the first stage of `scoe select` is played many times on runs
that are drawn from the table, whose means stand for the truth.
"""

import json
import sys
from pathlib import Path

import numpy as np

import igdoe
from sandbox import Sandbox, Score
from sandbox.evolution.evaluator import Evaluator
from sandbox.evolution.scoe import scoe
from sandbox.evolution.settings import PRESETS
from sandbox.evolution.state import Candidate, Evolution
from sandbox.scores import Measurement

QUICK, SEEDS, TRIALS = PRESETS["quick"], 4, 2000
TRAINING = [igdoe.load(name) for name in QUICK.instances]


def measure(candidates):
    with Sandbox() as box:
        scores = box.evaluate(candidates, (), TRAINING, runs=SEEDS, time_limit=QUICK.time_limit)
    return {score.name: [run.rpd for run in score.runs] for score in scores if score}


def play(table, settings):
    """How far the stage's winner is behind the best candidate, and how many runs it took."""
    drawn = np.random.default_rng(settings.seed).integers(SEEDS, size=(99, len(TRAINING)))
    paid = set()

    def coeval(candidates, _, plan):
        cases = [(s, TRAINING.index(i)) for s in range(plan.runs) for i in plan.instances]
        scores = []
        for (code,) in candidates:
            paid.update((code.name, plan.seed + s, i) for s, i in cases)
            rpd = [
                table[code.name][drawn[plan.seed - settings.seed + s, i] * len(TRAINING) + i]
                for s, i in cases
            ]
            runs = tuple(
                Measurement("", s, 0, v, 0, 0) for (s, _), v in zip(cases, rpd, strict=True)
            )
            scores.append(Score(code.name, sum(rpd) / len(rpd), runs=runs))
        return scores

    evolution = Evolution(settings, TRAINING)
    candidates = [Candidate(name, name, "file") for name in table]
    list(scoe(evolution, Evaluator(evolution, coeval, {}, {}), candidates))
    truth = {name: np.mean(rpd) for name, rpd in table.items()}
    return truth[evolution.ensemble[0].name] - min(truth.values()), len(paid)


if __name__ == "__main__":
    candidates, path = map(Path, sys.argv[1:])
    if not path.exists():
        path.write_text(json.dumps(measure(candidates)))
    table = json.loads(path.read_text())
    racing = QUICK.changed(max_operators=1, version=1)  # which has no check: it picks nothing
    rules = {"racing": racing}
    for elites, runs in [(5, 3), (6, 3), (7, 3), (5, 4)]:
        rules[f"fixed, Ne={elites}, R2={runs}"] = racing.changed(
            race=False, elites=elites, full_runs=runs
        )
    results = {
        name: np.array([play(table, rule.changed(seed=seed)) for seed in range(TRIALS)])
        for name, rule in rules.items()
    }
    for name, result in results.items():
        behind, runs = result.mean(axis=0)
        more = result[:, 0] - results["racing"][:, 0]
        margin = 1.96 * more.std() / TRIALS**0.5
        print(f"{name}: {runs:.0f} runs, {behind:.4f} behind the best", end="; ")
        print(f"{more.mean():.4f} ± {margin:.4f} more than racing")
