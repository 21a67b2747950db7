"""`check(..., algorithm="neh")`, against NEH on plain lists with every way of breaking ties."""

import random
import re
from itertools import permutations

import numpy as np
import pytest
from helpers import random_times, simulate

import igdoe
from igdoe.validation import neh as neh_module


def best_insertions(times, sequence, job):
    options = [(*sequence[:k], job, *sequence[k:]) for k in range(len(sequence) + 1)]
    makespans = [simulate(times, option) for option in options]
    return [each for each, value in zip(options, makespans, strict=True) if value == min(makespans)]


def all_that_neh_gives(times):
    sequences = {()}
    for _ in times:
        longer = set()
        for sequence in sequences:
            totals = {job: sum(row) for job, row in enumerate(times) if job not in sequence}
            for job in totals:
                if totals[job] == max(totals.values()):
                    longer.update(best_insertions(times, sequence, job))
        sequences = longer
    return sequences


def plain_neh(times, choose, tie_key=lambda job: job):
    sequence = ()
    for job in sorted(range(len(times)), key=lambda job: (-sum(times[job]), tie_key(job))):
        sequence = choose(best_insertions(times, sequence, job))
    return sequence


def equal_totals(jobs, machines, seed):
    return np.random.default_rng(seed).multinomial(8 * machines, [1 / machines] * machines, jobs)


@pytest.mark.parametrize("seed", range(12))
def test_exactly_the_sequences_that_some_tie_rule_gives_are_accepted(seed):
    times = equal_totals(5, 4, seed) if seed % 2 else random_times(5, 3, seed, high=5)
    times[: seed % 3, 0] += 1  # so that a group may follow another
    answers = {
        order: neh_module.judge_neh(times, np.array(order), "abcde", 0).answer
        for order in permutations(range(5))
    }
    expected = all_that_neh_gives(times.tolist())
    assert answers == {order: order in expected for order in answers}


@pytest.mark.parametrize("forwards", [True, False])
def test_each_search_is_exact_on_its_own(forwards):
    times = equal_totals(5, 4, seed=3)
    expected = all_that_neh_gives(times.tolist())
    assert 0 < len(expected) < 120
    for order in permutations(range(5)):
        replay = neh_module.Replay(
            np.array(order), lambda *step: neh_module.best_positions(times, 0, *step)
        )
        replay.group = list(range(5))
        assert list(replay._search(forwards))[-1] == (order in expected)


def test_the_tie_rule_is_named():
    times = random_times(25, 5, seed=1, high=10).tolist()
    sequences = {
        "rule: first; tied jobs: lowest": plain_neh(times, lambda options: options[0]),
        "rule: last; tied jobs: highest": plain_neh(times, lambda o: o[-1], lambda job: -job),
        "rule: least idle time;": igdoe.solve(times, "neh-tb").sequence,
        "in no usual way": plain_neh(times, random.Random(0).choice),
    }
    for words, sequence in sequences.items():
        verdict = igdoe.check(times, sequence, algorithm="neh")
        assert (verdict.ok, words in verdict.reproduction) == (True, True), verdict


def test_the_first_wrong_insertion_is_named_with_its_true_makespans():
    times = random_times(12, 5, seed=4).tolist()
    jobs = sorted(range(12), key=lambda job: -sum(times[job]))
    sequence = ()
    for job in jobs:
        options = best_insertions(times, sequence, job)
        if job == jobs[6]:
            best, sequence = options[0], (job, *sequence)
            wrong = sequence
        else:
            sequence = options[0]
    verdict = igdoe.check(times, sequence, algorithm="neh")
    named = list(map(int, re.findall(r"\d+", verdict.reproduction)))
    place = best.index(jobs[6]) + 1
    assert named == [7, jobs[6], 1, simulate(times, wrong), place, simulate(times, best)]
    assert (verdict.ok, igdoe.check(times, sequence).ok) == (False, True)


@pytest.mark.parametrize("seed", range(3))
def test_many_tied_jobs_in_a_random_order_are_accepted(seed):
    times, rng = equal_totals(30, 5, seed).tolist(), random.Random(seed)
    assert igdoe.check(times, plain_neh(times, rng.choice, lambda _: rng.random()), algorithm="neh")


def test_past_its_effort_it_is_undecided(monkeypatch):
    monkeypatch.setattr(neh_module, "EFFORT", 50)
    verdict = igdoe.check(equal_totals(40, 5, 0), range(40), algorithm="neh")
    assert (verdict.reproduced, verdict.ok, verdict.cause) == (None, False, None)
    assert "undecided: up to 40 jobs" in str(verdict)


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("unit", [0.1, 1 / 3, np.float32(1 / 3)])
def test_ties_that_rounding_breaks_are_still_ties(unit, seed):
    times = random_times(12, 4, seed, high=6).astype(type(unit)) * unit
    assert igdoe.check(times, plain_neh(times, lambda options: options[0]), algorithm="neh")


def test_huge_times_are_exact():
    times = random_times(8, 4).astype(object) * 10**400
    assert igdoe.check(times, igdoe.neh(times), algorithm="neh")
    assert "reversed" in igdoe.check(times, igdoe.neh(times)[::-1], algorithm="neh").cause


def test_the_command(igdoe_cli):
    jobs = [job + 1 for job in igdoe.neh("ta001")]
    status, out, _ = igdoe_cli("check", "ta001", *jobs, "--algorithm", "neh")
    assert (status, "NEH           gives it" in out) == (0, True)
    status, out, _ = igdoe_cli("check", "ta001", *jobs[::-1], "--algorithm", "neh")
    assert (status, "is reversed" in out) == (1, True)
