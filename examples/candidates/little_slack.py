"""Removes three jobs whose operations have the least slack. Model-written."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from igdoe import heads, tails


def destroy(sequence: NDArray[Any], times: NDArray[Any], rng: np.random.Generator) -> NDArray[Any]:
    through = heads(times, sequence) + tails(times, sequence) - times[sequence]
    slack = (through[0, 0] - through).astype(float).mean(axis=1)
    score = slack.std() * rng.gumbel(size=len(sequence)) - slack
    return sequence[np.argsort(-score, kind="stable")[:3]]
