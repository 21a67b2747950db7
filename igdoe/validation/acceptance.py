"""`igdoe.check_acceptance`: audit the decisions of line 13 of Algorithm 1.

Some decisions are wrong on their own, such as a better candidate that is refused. The others are
random, so only the whole log can speak against them. For that we use a likelihood ratio:

    the mean probability of the decisions under all the rules and temperatures that we try
    -------------------------------------------------------------------------------------
    their probability under the right rule, at the right temperature

If the code is right, this ratio is a martingale with the mean 1. By Ville's inequality it then
reaches K with a probability of at most 1 / K. That holds for a log of any length, and however
the candidates depend on earlier decisions.
"""

from __future__ import annotations  # so that `help` shows the short names of types

import math
import warnings
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import SupportsFloat

import numpy as np

from igdoe.arguments import require_amount
from igdoe.display.tables import html_summary
from igdoe.display.text import aligned
from igdoe.errors import InputError
from igdoe.problem.instance import Source
from igdoe.problem.times import Array
from igdoe.reading.load import as_instance
from igdoe.search.acceptance import PAPERS_FACTOR
from igdoe.validation.acceptance_log import Log, as_log
from igdoe.validation.acceptance_rules import (
    RARE_RULES,
    RULES,
    Model,
    current_makespans,
    models,
    wrong_temperatures,
)
from igdoe.validation.mistakes import in_words
from igdoe.validation.rounding import tolerance_for

# These four are logarithms of ratios of probabilities.
_TO_FAIL = math.log(2000)  # K: so a correct log fails at most once in 2,000
_TO_RULE_OUT = math.log(100)  # a rule that explains the log so much worse than another is out
_RARITY = math.log(30)  # a rare mistake must explain the log so much better to be named
_INTERVAL_DROP = 10.83 / 2  # half the 99.9 % point of chi-squared with one degree of freedom
_MULTIPLES = 2.0 ** np.linspace(-16, 20, 145)  # of the right temperature: those that are tried
_SEEN_FACTOR = 3  # a log is long enough only if it would show a temperature so far off


@dataclass(frozen=True, repr=False)
class Audit:
    """What a log shows. Printed, it is the summary of `igdoe check --acceptance`.

    Attributes:
        candidates, worse, worse_accepted: how many came after the start, how many were worse than
            the current solution, and how many of those were accepted.
        expected_temperature: T of equation 6.
        rule: the name of the rule that explains the log best; None if none that we know can.
        rivals: other rules that the log cannot rule out.
        temperature, interval: the estimate of T under that rule, and its 99.9 % interval.
        fault, cause: why the log fails, and a mistake that would give it. Empty if it passes.
    """

    candidates: int
    worse: int
    worse_accepted: int
    expected_temperature: float
    rule: str | None = None
    rivals: tuple[str, ...] = ()
    temperature: float | None = None
    interval: tuple[float, float] | None = None
    fault: str = ""
    cause: str = ""

    @property
    def ok(self) -> bool:
        """Whether nothing in the log speaks against the code."""
        return not self.fault

    @property
    def conclusive(self) -> bool:
        """False if the log passes, but is too short to rule out the usual mistakes.

        "against-best" does not count here. If a search stays at its best makespan, as it does on a
        small instance, that rule makes the same decisions however long the log is.
        """
        return not self.ok or self.rivals in ((), ("against-best",))

    def __bool__(self) -> bool:
        return self.ok

    def __repr__(self) -> str:
        return f"<Audit of {self.candidates} candidates: {self._outcome()}>"

    def __str__(self) -> str:
        return aligned(self._summary(), 13)

    def _repr_html_(self) -> str:
        return html_summary("Audit of the acceptance rule", self._summary())

    def _outcome(self) -> str:
        if self.fault:
            return f"is wrong: {self.fault}"
        if not self.conclusive:
            return "undecided: the log is too short to tell"
        if self.rivals:
            return "holds, though against-best would have made nearly the same decisions"
        return "holds"

    def _summary(self) -> dict[str, str]:
        worse = f"{self.worse_accepted} of the {self.worse} worse ones were accepted"
        temperature = f"should be {self.expected_temperature:.3g}"
        if self.temperature is not None and self.interval is not None:
            low, high = self.interval
            temperature += f"; the log gives {self.temperature:.3g}"
            temperature += f" (99.9 % interval: {low:.3g} to {high:.3g})"
        return {
            "acceptance": self._outcome(),
            "candidates": f"{self.candidates}; {worse}",
            "best fit": f"{self.rule}: {RULES[self.rule]}" if self.rule else "no usual rule",
            "also fits": ", ".join(self.rivals),
            "temperature": temperature,
            "likely cause": self.cause,
        }


def check_acceptance(
    times: Source,
    makespans: Iterable[SupportsFloat],
    accepted: Iterable[object],
    temperature_factor: float = PAPERS_FACTOR,
) -> Audit:
    """Test a log of your search against the paper's acceptance rule, or raise AssertionError.

    The error says which rule explains the log best. A correct log fails less than once in 1,000.
    A log that is too short to tell passes with a warning, and its audit is not `conclusive`.

    Args:
        times: anything that `solve` takes. The temperature depends on it.
        makespans: of the start, and then of each candidate, whether it was accepted or not.
        accepted: True or False for each of those. The entry for the start is ignored.
        temperature_factor: t of equation 6. With 0, no worse candidate may be accepted.

    >>> igdoe.check_acceptance("ta001", [1300, 1290], [True, False])  # doctest: +ELLIPSIS
    Traceback (most recent call last):
    AssertionError: acceptance    is wrong: candidate 1 was refused, but its 1290 is better ...
    """
    audit = audit_log(times, as_log(makespans, accepted), temperature_factor)
    if not audit.ok:
        raise AssertionError(str(audit))
    if not audit.conclusive:
        rivals = ", ".join(audit.rivals)
        warnings.warn(f"the log is too short to tell: it also fits {rivals}", stacklevel=2)
    return audit


def audit_log(instance: Source, log: Log, temperature_factor: float) -> Audit:
    """Judge a log. A fault is part of the audit that is returned."""
    times = as_instance(instance).times
    factor = require_amount("temperature_factor", temperature_factor)
    try:
        per_factor = float(times.sum()) / (10 * times.size)  # equation 6, without t
    except OverflowError:
        raise InputError("the times are too large to compare with a temperature") from None
    expected = factor * per_factor
    # The temperatures to try lie around this one, which must not be 0.
    centre = expected or PAPERS_FACTOR * per_factor or 1.0

    current = current_makespans(log)
    losses, accepted = log.makespans[1:] - current, log.accepted[1:]
    # A candidate as good as the current solution says nothing about the temperature.
    is_tie = abs(losses) <= tolerance_for(times, 0) * current
    is_worse = (losses > 0) & ~is_tie
    tried = list(models(log, ~is_tie, centre))
    right = tried[0] if expected else next(model for model in tried if model.rule == "never")
    right_fit = _fit(right, centre)
    evidence = _evidence_by_rule(tried, centre)

    audit = Audit(len(losses), int(is_worse.sum()), int((is_worse & accepted).sum()), expected)
    fault = _impossible_decision(log, losses, is_tie, expected)
    mean_fit = _log_mean([value for value, _ in evidence.values()])
    if not fault and mean_fit - right_fit >= _TO_FAIL:
        fault = "a correct rule would hardly ever make these decisions"
    if not fault:
        audit = replace(audit, rule=right.rule, rivals=_rivals(tried, right, centre))
        return _with_temperature(audit, right, centre)

    # Where a common mistake and a rare one fit equally well, the common one is named.
    scores = {rule: fit - _RARITY * (rule in RARE_RULES) for rule, (fit, _) in evidence.items()}
    best, *others = sorted(scores, key=lambda rule: -scores[rule])
    if scores[best] == -math.inf:
        return replace(audit, fault=fault)
    rivals = tuple(rule for rule in others if scores[best] - scores[rule] < _TO_RULE_OUT)
    audit = replace(audit, fault=fault, rule=best, rivals=rivals)
    audit = _with_temperature(audit, evidence[best][1], centre)
    return replace(audit, cause=_likely_cause(audit, log, is_tie, times, factor))


def _impossible_decision(log: Log, losses: Array, is_tie: Array, temperature: float) -> str:
    """Describe a decision that the right rule never makes, if there is one."""
    accepted = log.accepted[1:]
    faults = {
        "was refused, but its {} is better than the current {}": (losses < 0) & ~is_tie & ~accepted
    }
    if temperature > 0:  # exp(-0 / T) is 1
        faults["was refused, but its {} is as good as the current {}"] = (losses <= 0) & ~accepted
    else:
        words = "was accepted at the temperature 0, but its {} is worse than the current {}"
        faults[words] = (losses > 0) & ~is_tie & accepted
    for words, is_faulty in faults.items():
        if is_faulty.any():
            k = int(is_faulty.argmax())
            makespans = log.makespans[k + 1], current_makespans(log)[k]
            return f"candidate {k + 1} " + words.format(*(f"{each:.15g}" for each in makespans))
    return ""


def _fit(model: Model, temperature: float) -> float:
    return float(model.log_likelihood(np.array([temperature]))[0])


def _log_mean(logarithms: Array | list[float]) -> float:
    """The logarithm of the mean of some probabilities, which are given as logarithms too."""
    return float(np.logaddexp.reduce(logarithms)) - math.log(len(logarithms))


def _evidence_by_rule(tried: list[Model], centre: float) -> dict[str, tuple[float, Model]]:
    """For each rule, the logarithm of the log's mean probability, and the form that fits best.

    Code with one mistake has the right temperature, so that gets half of the weight. A mean, unlike
    a maximum, gives no advantage to a rule that has more forms or a temperature to adjust.
    """
    fits: dict[str, list[tuple[float, Model]]] = {}
    for model in tried:
        fit = _fit(model, centre)
        if model.has_temperature:
            fit = _log_mean([fit, _log_mean(model.log_likelihood(centre * _MULTIPLES))])
        fits.setdefault(model.rule, []).append((fit, model))
    return {
        rule: (_log_mean([fit for fit, _ in forms]), max(forms, key=lambda form: form[0])[1])
        for rule, forms in fits.items()
    }


def _rivals(tried: list[Model], right: Model, centre: float) -> tuple[str, ...]:
    """The main mistakes that explain a passing log nearly as well as the right rule does."""
    if right.has_temperature:
        rules = ["against-start", "against-best", "always", "never"]
        fits = {
            f"a temperature {_SEEN_FACTOR} times too high": _fit(right, centre * _SEEN_FACTOR),
            f"a temperature {_SEEN_FACTOR} times too low": _fit(right, centre / _SEEN_FACTOR),
        }
    else:
        rules, fits = ["against-current", "against-start", "always"], {}
    for rule in rules:
        fits[rule] = max(_fit(model, centre) for model in tried if model.rule == rule)
    return tuple(name for name, fit in fits.items() if _fit(right, centre) - fit < _TO_RULE_OUT)


def _with_temperature(audit: Audit, model: Model, centre: float) -> Audit:
    """Add the most likely temperature under this model, and the interval of those that fit."""
    if not model.rule.startswith("against") or not (model.losses > 0).any():
        return audit
    grid = centre * _MULTIPLES
    for _ in range(3):  # each round looks more closely at the range that fits
        fits = model.log_likelihood(grid)
        fitting = np.flatnonzero(fits >= fits.max() - _INTERVAL_DROP)
        estimate, low, high = grid[[fits.argmax(), fitting[0], fitting[-1]]].tolist()
        below, above = max(fitting[0] - 1, 0), min(fitting[-1] + 1, len(grid) - 1)
        grid = np.geomspace(grid[below], grid[above], len(grid))
    # Without an accepted worse candidate T may be 0, and without a refused one it may be infinite.
    decisions = model.accepted[model.losses > 0]
    if not decisions.any():
        estimate = low = 0.0
    if decisions.all():
        estimate = high = math.inf
    return replace(audit, temperature=estimate, interval=(low, high))


def _likely_cause(audit: Audit, log: Log, is_tie: Array, times: Array, factor: float) -> str:
    """The mistake behind a failing log, as far as the rule that fits best shows it."""
    refused = ~log.accepted[1:]
    if audit.rule == "always" and refused.any():  # so every refused candidate is a tie
        return "the log holds the current makespan after each decision, not the candidate's"
    if audit.rule is not None and audit.rule != "against-current":
        return RULES[audit.rule]
    low, high = audit.interval or (0, math.inf)
    if low <= audit.expected_temperature <= high and (refused & is_tie).any():
        return "a candidate with an equal makespan is refused, but exp(0) is 1"
    cause = "the temperature is too high"
    if (audit.temperature or 0) < audit.expected_temperature:
        cause = "the temperature is too low"
    if audit.expected_temperature > 0:
        wrong = wrong_temperatures(times, factor, float(log.makespans.mean()))
        if mistakes := in_words(name for name, value in wrong.items() if low <= value <= high):
            cause += f": {mistakes}"
    return cause
