import csv
from fractions import Fraction

import numpy as np
import pytest
from helpers import brute_force, cases, random_times, simulate
from hypothesis import given
from hypothesis import strategies as st

import igdoe
from igdoe import reference
from igdoe.kernels import vectorised
from igdoe.kernels.batched import BatchedKernel
from igdoe.problem.bounds import lower_bound
from igdoe.problem.times import as_times


def assert_all_kernels_agree(times, order):
    ticks, sequence, span = as_times(times), np.array(order), simulate(times, order)
    assert igdoe.makespan(times, order) == reference.makespan(times, order) == span
    assert igdoe.heads(times, order).tolist() == reference.heads(times, order)
    assert igdoe.tails(times, order).tolist() == reference.tails(times, order)
    kernel = BatchedKernel(ticks)
    positions = np.arange(len(order))[::-1]
    batch = kernel.reinsertions(sequence, span, positions) if kernel.lanes(span) else None
    for lane, at in enumerate(positions):
        job, rest = order[at], order[:at] + order[at + 1 :]
        expected = [simulate(times, [*rest[:k], job, *rest[k:]]) for k in range(len(order))]
        assert reference.insertion(times, rest, job) == expected
        fast = vectorised.insertion_makespans(ticks, np.delete(sequence, at), job)
        assert fast.tolist() == expected
        if batch is not None:
            assert np.delete(batch[:, lane], at).tolist() == expected


@given(cases())
def test_kernels_agree_with_simulation(case):
    assert_all_kernels_agree(*case)


@pytest.mark.parametrize("bits", [8, 15, 16, 31, 32, 53, 62, 63, 64, 200])
@given(case=cases(st.integers(0, 9), most=5), offset=st.integers(-2, 2), whole=st.booleans())
def test_kernels_at_the_edge_of_each_integer_type(bits, case, offset, whole):
    """Either the makespan, or the bound that picks the type, is put right at the edge."""
    times, order = case

    def size():
        return simulate(times, order) + (0 if whole else max(map(sum, times)))

    times[order[0]][0] += 1
    factor = max(1, 2**bits // size())
    times = [[time * factor for time in row] for row in times]
    times[order[0]][0] += max(0, (2**bits + offset - size()) // (1 if whole else 2))
    assert_all_kernels_agree(times, order)


def test_buffers_are_reused_across_widths_and_types():
    ticks = random_times(30, 6, high=3000)
    kernel, rng = BatchedKernel(ticks), np.random.default_rng(0)
    for _ in range(60):
        order = rng.permutation(30)
        positions = rng.permutation(30)[: rng.integers(1, 31)]
        batch = kernel.reinsertions(order, simulate(ticks, order), positions)
        at = positions[-1]
        expected = vectorised.insertion_makespans(ticks, np.delete(order, at), order[at])
        assert np.delete(batch[:, -1], at).tolist() == expected.tolist()


@given(cases(st.integers(0, 99_999)))
def test_decimals_are_exact(case):
    thousandths, order = case
    times = [[time / 1000 for time in row] for row in thousandths]
    assert igdoe.makespan(times, order) == float(Fraction(simulate(thousandths, order), 1000))


@given(cases(st.floats(0, 1e6)), st.sampled_from([1e-200, 1.0, 1e200]))
def test_other_floats_are_as_precise_as_float64(case, scale):
    times = [[time * scale for time in row] for row in case[0]]
    expected = pytest.approx(simulate(times, case[1]), rel=1e-13, abs=1e-300)
    assert igdoe.makespan(times, case[1]) == expected


def test_narrow_input_types_do_not_overflow():
    assert igdoe.makespan(np.full((9, 9), 255, np.uint8), range(9)) == 17 * 255
    assert igdoe.makespan(np.full((2, 1), 2**64 - 1, np.uint64), [0, 1]) == 2**65 - 2
    assert igdoe.makespan(np.full((3, 1), 0.1, np.float32), [0, 1, 2]) == 0.3


@given(cases(most=5))
def test_the_lower_bound_is_one(case):
    assert lower_bound(np.array(case[0])) <= brute_force(case[0])


@pytest.mark.parametrize(
    ("times", "sequence", "message"),
    [
        ([[1, 2], [3]], [0], r"times\[1\] has 1 values"),
        ([[1, -2]], [0], r"times\[0\]\[1\] is negative"),
        ([[1, float("nan")]], [0], "missing or not finite"),
        ([[1, "x"]], [0], r"times\[0\]\[1\] is not a number"),
        ([[1, None]], [0], "not a number"),
        (np.ma.array([[1, 2]], mask=[[0, 1]]), [0], "masked"),
        ([1, 2], [0], "shape"),
        ([[]], [], "shape"),
        ([[1], [2]], [1, 2], "count from 0 to 1"),
        ([[1], [2]], [-1], "out of range"),
        ([[1], [2]], [0, 0], "job 0 is repeated"),
        ([[1], [2]], [0.5], "integers"),
    ],
)
def test_bad_input_is_named(times, sequence, message):
    with pytest.raises(igdoe.InputError, match=message):
        igdoe.makespan(times, sequence)


def test_all_record_schedules_reproduce(data):
    later = list(csv.DictReader((data / "below_version_9.csv").read_text().splitlines()))
    lower = {row["name"]: int(row["makespan"]) for row in later}
    assert len(lower) == 49
    for row in later:
        order = [int(job) - 1 for job in row["permutation_from_1"].split()]
        assert igdoe.makespan(igdoe.load(row["name"]), order) == lower[row["name"]]

    checked = 0
    for path in (data / "records").glob("*.csv"):
        for row in csv.DictReader(path.read_text().splitlines(), delimiter=";"):
            instance = igdoe.load(row["Name"])
            assert instance.best_known == lower.get(row["Name"], int(row["UB"]))
            if order := [int(job) - 1 for job in (row["Permutation"] or "").split()]:
                assert igdoe.makespan(instance, order) == int(row["UB"])
                checked += 1
    assert checked == 580
