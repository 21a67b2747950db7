"""Racing: runs go to the candidates that may still win."""

import math
from collections.abc import Callable, Sequence

from sandbox.scores import Score, gain

# Scores of the candidates with these indices, over so many runs on each instance.
Measure = Callable[[Sequence[int], int], list[Score]]


def race(measure: Measure, candidates: int, rounds: int) -> list[Score]:
    """Each candidate's latest score. A round adds a run on every instance for those still in.

    Even a last survivor runs every round, so that it compares with those of other races.
    """
    scores: dict[int, Score] = {}
    running = list(range(candidates))
    for runs in range(1, rounds + 1):
        scores.update(zip(running, measure(running, runs), strict=True))
        ranked = sorted((k for k in running if scores[k]), key=lambda k: scores[k].arpd or 0)
        running = [
            k
            for k in ranked[: _places(len(ranked))]
            if not gain(scores[ranked[0]], over=scores[k]).is_real  # else it is a clear loser
        ]
    return list(scores.values())


def most_entries(candidates: int, rounds: int) -> int:
    """The sum over the rounds of the candidates that can be in them."""
    entries = 0
    for _ in range(rounds):
        entries, candidates = entries + candidates, _places(candidates)
    return entries


def _places(running: int) -> int:
    """The better half goes on."""
    return max(min(2, running), math.ceil(running / 2))
