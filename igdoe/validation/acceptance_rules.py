"""The acceptance rules that a log is compared with: the right one, and the usual mistakes.

All are written in one form. A rule gives each candidate a *loss*. A candidate whose loss is at
most 0 is accepted. Any other is accepted with the probability exp(-loss / T). The right rule takes
the loss against the current makespan. Each mistake takes it in another way.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from igdoe.problem.times import Array
from igdoe.validation.acceptance_log import Log

RULES = {
    "against-current": "it compares with the current makespan",
    "against-start": "it compares with the first makespan: the current one is never updated",
    "against-best": "it compares with the best makespan so far, not with the current one",
    "against-previous": "it compares with the previous candidate, even if that was refused",
    "always": "it always accepts, as it would with a wrong sign in the exponent, or a huge T",
    "never": "it never accepts a worse candidate, as it would if T were 0 or far too low",
    "nothing": "it accepts no candidate at all",
    "reversed": "it has a wrong sign: it takes the higher makespan for the better one",
    "flipped": "it refuses with the probability with which it should accept: is `<` a `>`?",
    "fixed-chance": "it accepts a worse candidate with a fixed probability, whatever the loss",
    "threshold": "it accepts every loss up to a limit: is the random number drawn only once?",
    "cooling": "the temperature falls during the run, but it should be constant",
}
RARE_RULES = ("against-previous", "flipped", "fixed-chance", "threshold", "cooling")
_LIMITS = np.geomspace(1 / 4, 16, 4)  # in temperatures; changing T fills the gaps between them
_COOLING_RATES = np.geomspace(1e-4, 0.1, 10)  # each candidate divides T by exp(rate)


class Model(NamedTuple):
    """One form of a rule, applied to a log. Its arrays have an entry per decision.

    Attributes:
        accepted: the decisions; the other way round, for a rule that does the opposite.
        has_temperature: False if the losses are only 0 or infinite, so that T has no effect.
    """

    rule: str
    losses: Array
    accepted: Array
    has_temperature: bool = True

    def log_likelihood(self, temperatures: Array) -> Array:
        """For each temperature, the logarithm of the probability of all the decisions."""
        accepted_loss = np.maximum(self.losses[self.accepted], 0).sum()
        refused, counts = np.unique(self.losses[~self.accepted], return_counts=True)
        if (refused <= 0).any():
            return np.full(len(temperatures), -math.inf)
        totals = []
        # In blocks, so that a long log needs little memory.
        for block in np.array_split(temperatures, 1 + len(refused) // 10_000):
            with np.errstate(over="ignore", divide="ignore"):
                refusal_chances = -np.expm1(-refused / block[:, None])  # 1 - exp(-loss / T)
                totals.append(np.log(refusal_chances) @ counts - accepted_loss / block)
        return np.concatenate(totals)


def current_makespans(log: Log) -> Array:
    """For each candidate after the start, the makespan of the last one accepted before it."""
    last_accepted = np.maximum.accumulate(np.where(log.accepted, np.arange(len(log.accepted)), 0))
    return np.asarray(log.makespans[last_accepted[:-1]])


def models(log: Log, counted: Array, usual_loss: float) -> Iterator[Model]:
    """Every rule in each of its forms, on the `counted` candidates. The right rule comes first."""
    candidates, accepted = log.makespans[1:][counted], log.accepted[1:][counted]
    current = current_makespans(log)
    losses = candidates - current[counted]
    is_worse = losses > 0
    yield Model("against-current", losses, accepted)
    for rule, references in [
        ("against-start", np.full(len(current), log.makespans[0])),
        ("against-best", np.minimum.accumulate(current)),
        ("against-previous", log.makespans[:-1]),
    ]:
        its_losses = candidates - references[counted]
        yield Model(rule, its_losses, accepted)
        # The code may tell better from worse correctly, and be wrong only in the exponent.
        yield Model(rule, np.where(is_worse, its_losses, 0), accepted)
    yield Model("always", np.zeros(len(losses)), accepted, has_temperature=False)
    yield Model("never", np.where(is_worse, math.inf, 0), accepted, has_temperature=False)
    yield Model("nothing", np.full(len(losses), math.inf), accepted, has_temperature=False)
    yield Model("reversed", -losses, accepted)
    yield Model("flipped", losses, accepted ^ is_worse)
    yield Model("fixed-chance", np.where(is_worse, usual_loss, 0), accepted)
    for limit in usual_loss * _LIMITS:
        # A high power makes the probability fall from 1 to 0 close to the limit.
        steep = np.clip(losses / limit, 0, 100) ** 16
        yield Model("threshold", usual_loss * steep, accepted)
    for rate in _COOLING_RATES:
        # A lower temperature acts like a larger loss. The cap keeps that within a float's range.
        growth = np.exp(np.minimum(rate * np.flatnonzero(counted), 100))
        yield Model("cooling", losses * growth, accepted)


def wrong_temperatures(times: Array, factor: float, makespan: float) -> dict[str, float]:
    """Each usual mistake in equation 6, T = t * sum / (10 n m), with the T that it gives."""
    n, m = times.shape
    right = factor * float(times.sum()) / (10 * n * m)
    return {
        "the division by 10 is missing": right * 10,
        "the division by the number of machines is missing": right * m,
        "the division by the number of jobs is missing": right * n,
        "the division by n m is missing": right * n * m,
        "the sum is multiplied by 10, not divided": right * 100,
        "the factor t is missing": right / factor,
        "the factor t itself is used as the temperature": factor,
        "the loss is multiplied by T, not divided": 1 / right,
        "the loss is not divided by T": 1,
        "T is cut to an integer": math.floor(right),
        "the loss is taken in per cent": right * makespan / 100,
        "the loss is divided by the makespan": right * makespan,
    }
