"""Racing: spend the runs on the candidates that may still win. The paper does not race.

In each round, every candidate that is still in gets one more run on each instance. Then the better
half goes on, except for any candidate that is clearly behind the leader.
"""

import math
from collections.abc import Callable, Sequence

from sandbox.scores import Score, gain

# Scores the candidates with these indices, over so many runs on each instance.
Measure = Callable[[Sequence[int], int], list[Score]]


def race(measure: Measure, candidates: int, rounds: int) -> list[Score]:
    """The latest score of each candidate.

    Even a last survivor runs every round, so that it can be compared with those of other races.
    """
    scores: dict[int, Score] = {}
    running = list(range(candidates))
    for runs in range(1, rounds + 1):
        scores.update(zip(running, measure(running, runs), strict=True))
        valid = [k for k in running if scores[k].valid]
        ranked = sorted(valid, key=lambda k: scores[k].arpd or 0)
        better_half = ranked[: _places_in_next_round(len(ranked))]
        running = [k for k in better_half if not gain(scores[ranked[0]], over=scores[k]).is_real]
    return list(scores.values())


def most_entries(candidates: int, rounds: int) -> int:
    """The most candidates that can be in each round, added up over the rounds."""
    entries = 0
    for _ in range(rounds):
        entries += candidates
        candidates = _places_in_next_round(candidates)
    return entries


def _places_in_next_round(running: int) -> int:
    """Half of them, rounded up; but at least two, so that there still is a race."""
    return max(min(2, running), math.ceil(running / 2))
