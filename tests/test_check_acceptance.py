"""`check_acceptance`, on simulated logs and on those of real searches.

`python tests/test_check_acceptance.py 10000` counts the false alarms in so many correct logs.
"""

import json
import math
import random
import sys
import warnings

import numpy as np
import pytest

import igdoe

TIMES = [[50, 50], [50, 50]]
T = 2.0  # equation 6 for these times
pytestmark = pytest.mark.filterwarnings("error")


def metropolis(temperature=T, against="current"):
    def rule(candidate, seen, rng):
        loss = candidate - seen[against]
        return loss <= 0 or rng.random() < math.exp(-loss / temperature)

    return rule


def simulated_log(rule, length=1500, seed=0, spread=6, digits=0):
    """A search whose candidates depend on its current solution, and get worse as that improves."""
    rng = random.Random(seed)
    seen = dict.fromkeys(["current", "start", "best", "previous"], 1030)
    makespans, accepted = [1030], [True]
    for seen["step"] in range(length):
        candidate = round(rng.gauss(0.7 * seen["current"] + 300 + spread, spread), digits)
        makespans.append(candidate)
        accepted.append(rule(candidate, seen, rng))
        seen["previous"] = candidate
        if accepted[-1]:
            seen["current"], seen["best"] = candidate, min(seen["best"], candidate)
    return makespans, accepted


def false_alarms(logs):
    """How many correct logs fail, and in how many the interval misses the true temperature."""
    failed = missed = 0
    for seed in range(logs):
        rng = random.Random(seed)
        factor = rng.choice([0.1, 0.4, 0.4, 2])
        length, spread = rng.choice([10, 30, 100, 300, 1000]), rng.choice([2, 6, 20])
        log = simulated_log(metropolis(5 * factor), length, seed, spread, rng.choice([0, 0, 2]))
        try:
            with warnings.catch_warnings(action="ignore"):
                low, high = igdoe.check_acceptance(TIMES, *log, factor).interval or (0, math.inf)
            missed += not low <= 5 * factor <= high
        except AssertionError:
            failed += 1
    return failed, missed


def test_correct_logs_pass():
    failed, missed = false_alarms(200)
    assert (failed, missed <= 2) == (0, True)


@pytest.mark.parametrize("losses", [[1, 6, 2, 9, 4, 12, 3], [1, 2, 1, 3, 2, 2, 3]])
def test_the_chance_that_a_correct_log_fails_is_below_the_stated_one(losses):
    """Go through every course that the decisions can take, and add up those that fail."""
    chance_to_fail = 0
    for course in range(2 ** len(losses)):
        current, chance, makespans, accepted = 1000, 1, [1000], [True]
        for k, loss in enumerate(losses):
            makespans.append(current + loss)
            accepted.append(bool(course >> k & 1))
            chance *= math.exp(-loss / T) if accepted[-1] else 1 - math.exp(-loss / T)
            current += loss * accepted[-1]
        try:
            with warnings.catch_warnings(action="ignore"):
                igdoe.check_acceptance(TIMES, makespans, accepted)
        except AssertionError:
            chance_to_fail += chance
    assert chance_to_fail < 1 / 2000


def test_the_estimate_and_its_interval_have_a_closed_form_for_one_loss():
    accepted = [True] + [True, False, False] * 100  # a third is accepted, so exp(-2 / T) = 1 / 3
    makespans = [1000] + [1000 + 2 * sum(accepted[:k]) for k in range(1, len(accepted))]
    audit = igdoe.check_acceptance(TIMES, makespans, accepted)
    assert (audit.worse, audit.worse_accepted, audit.expected_temperature) == (300, 100, T)
    assert audit.temperature == pytest.approx(2 / math.log(3), rel=0.01)
    for end in audit.interval:
        chance = math.exp(-2 / end)
        drop = 100 * math.log(1 / 3 / chance) + 200 * math.log(2 / 3 / (1 - chance))
        assert 2 * drop == pytest.approx(10.83, rel=0.05)


def cooling(candidate, seen, rng):
    return metropolis(T * 0.995 ** seen["step"])(candidate, seen, rng)


def stale_exponent(candidate, seen, rng):
    return candidate <= seen["current"] or metropolis(against="best")(candidate, seen, rng)


def flipped(candidate, seen, rng):
    return candidate <= seen["current"] or not metropolis()(candidate, seen, rng)


def refuses_ties(candidate, seen, rng):
    return candidate != seen["current"] and metropolis()(candidate, seen, rng)


def reversed_rule(candidate, seen, rng):
    return metropolis()(-candidate, {"current": -seen["current"]}, rng)


@pytest.mark.parametrize(
    ("rule", "name", "cause"),
    [
        (metropolis(against="start"), "against-start", "never updated"),
        (metropolis(against="best"), "against-best", "best makespan so far"),
        (stale_exponent, "against-best", "best makespan so far"),
        (metropolis(against="previous"), "against-previous", "previous candidate"),
        (metropolis(-T), "always", "wrong sign"),
        (lambda candidate, seen, _: candidate <= seen["current"], "never", "never accepts"),
        (lambda *_: False, "nothing", "no candidate"),
        (reversed_rule, "reversed", "wrong sign"),
        (flipped, "flipped", "refuses with the probability"),
        (lambda c, seen, rng: c <= seen["current"] or rng.random() < 0.4, "fixed-chance", "fixed"),
        (lambda candidate, seen, _: candidate <= seen["current"] + 5, "threshold", "limit"),
        (cooling, "cooling", "falls"),
        (metropolis(10 * T), "against-current", "too high: the division by 10 is missing"),
        (metropolis(0.4), "never", "far too low"),
        (metropolis(T / 0.4), "against-current", "too high: .*the factor t is missing"),
        (refuses_ties, "against-current", "equal makespan"),
    ],
)
def test_a_wrong_rule_is_named(rule, name, cause):
    with pytest.raises(AssertionError, match=rf"(?s)best fit +{name}:.*likely cause .*{cause}"):
        igdoe.check_acceptance(TIMES, *simulated_log(rule, spread=8))


def test_one_better_candidate_that_was_refused_is_enough():
    makespans, accepted = simulated_log(metropolis())
    with pytest.raises(AssertionError, match=r"(?s)1501 was refused.*900 is better.*no usual rule"):
        igdoe.check_acceptance(TIMES, [*makespans, 900], [*accepted, False])


def test_a_log_of_the_current_makespans_is_named():
    makespans, accepted = simulated_log(metropolis())
    for k in np.flatnonzero(np.logical_not(accepted)):
        makespans[k] = makespans[k - 1]
    with pytest.raises(AssertionError, match="not the candidate's"):
        igdoe.check_acceptance(TIMES, makespans, accepted)


@pytest.mark.parametrize("length", [0, 1, 10])
def test_a_short_log_says_so(length):
    with pytest.warns(UserWarning, match="too short to tell"):
        audit = igdoe.check_acceptance(TIMES, *simulated_log(metropolis(), length))
    assert (audit.ok, audit.conclusive, "too short" in str(audit)) == (True, False, True)


def test_at_the_temperature_zero_nothing_worse_may_be_accepted():
    strict = simulated_log(lambda candidate, seen, _: candidate < seen["current"])
    assert igdoe.check_acceptance(TIMES, *strict, temperature_factor=0).rule == "never"
    with pytest.raises(AssertionError, match="accepted at the temperature 0"):
        igdoe.check_acceptance(TIMES, *simulated_log(metropolis()), temperature_factor=0)


def real_log(**options):
    instance, steps = igdoe.load("ta011"), []
    igdoe.solve(instance, "ig", max_iterations=600, seed=1, callback=steps.append, **options)
    steps = [step for step in steps if step.removed]
    start = igdoe.makespan(instance, igdoe.local_search(instance, igdoe.neh(instance)))
    makespans = [start, *(step.candidate_makespan for step in steps)]
    return makespans, [None, *(step.accepted for step in steps)]


def test_our_own_search_passes():
    assert igdoe.check_acceptance("ta011", *real_log()).conclusive


def test_the_rule_of_the_released_code_is_found_in_a_real_search():
    with pytest.raises(AssertionError, match=r"best fit +against-start"):
        igdoe.check_acceptance("ta011", *real_log(accept="against-start"))


@pytest.mark.parametrize(
    ("makespans", "accepted", "message"),
    [
        ([], [], "empty"),
        ([5, 6], [True], "2 makespans but 1 decisions"),
        (5, [True], "makespans must be a list"),
        ([5, math.nan], [1, 1], "entry 1: nan is not a makespan"),
        ([5, 6], [1, 0.3], "entry 1: a decision is"),
        ([5, 10**400], [1, 1], "too large"),
    ],
)
def test_a_bad_log_is_named(makespans, accepted, message):
    with pytest.raises(igdoe.InputError, match=message):
        igdoe.check_acceptance(TIMES, makespans, accepted)


@pytest.fixture
def audit_file(igdoe_cli, tmp_path):
    def run(text, *options):
        (tmp_path / "log.csv").write_text(text)
        return igdoe_cli("check", "ta001", "--acceptance", tmp_path / "log.csv", *options)

    return run


@pytest.mark.parametrize(
    ("header", "line"),
    [
        ("makespan,accepted", "{0},{1}"),
        ("", "{0:.0f} {1:d}"),
        ("# my run\nCmax;Accepted", "{0:.0f},0;{1:d}"),
        ('"","makespan","accept","candidate_makespan"', '"7",999,{1},{0}'),
        ("accepted\tcandidate", "{1}\t{0}"),
    ],
)
def test_a_file_gives_what_the_lists_give(audit_file, header, line):
    log = simulated_log(metropolis())
    lines = [line.format(*entry) for entry in zip(*log, strict=True)]
    status, out, _ = audit_file("\r\n".join([header, *lines]))
    assert (status, out) == (0, f"{igdoe.check_acceptance('ta001', *log)}\n")
    assert audit_file("\n".join([header, *lines]), "--temperature-factor", 4)[0] == 1


def test_the_json_of_an_audit_has_no_infinity(audit_file):
    status, out, _ = audit_file("1300,\n1301,1\n", "--json")
    found = json.loads(out, parse_constant=pytest.fail)
    assert (status, found["conclusive"], found["interval"][1]) == (0, False, None)


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("", [], "empty"),
        ("a,b\n1,1", [], "the header must name"),
        ("0,1300,1\n1,1290,1", [], "a header must name"),
        ("makespan,accepted\n1300,1\n1290\n1280,1", [], "line 3: a decision is"),
        ("1300,1\n\nx,1", [], "line 3: 'x' is not a makespan"),
        ("1300,1", ["--makespan", 0], "--makespan applies to a sequence"),
        ("1300,1", ["--temperature-factor", -1], "temperature_factor must be"),
    ],
)
def test_a_bad_file_or_option_is_named(audit_file, text, options, message):
    status, _, error = audit_file(text, *options)
    assert (status, message in error) == (2, True), error


if __name__ == "__main__":
    print("failed: {}, intervals that miss: {}".format(*false_alarms(int(sys.argv[1]))))
