"""No false proof: branch and bound against brute force, its plain twin and published values."""

from itertools import combinations, permutations

import numpy as np
import pytest
from helpers import brute_force, cases, random_times, simulate
from hypothesis import given, settings
from hypothesis import strategies as st

import igdoe
from igdoe.search.budget import Budget
from igdoe.search.run import Run
from igdoe.tuned import tree
from igdoe.tuned.exact import IterativeDeepening
from igdoe.tuned.pairs import PairBound
from igdoe.tuned.plain_tree import branch_and_bound
from igdoe.tuned.tree import Tree


def new_run(times):
    """Its best is the jobs in their given order, so that the tree has all the work to do."""
    return Run(igdoe.Instance(times), Budget(None, None), 0)


def exhaust(run, limit=None):
    """The finished tree, and its lower bound before each step."""
    search = Tree(run, limit or run.best.makespan)
    bounds = [search.lower_bound()]
    while search.step():
        bounds.append(search.lower_bound())
    return search, bounds


def assert_proves_the_optimum(times):
    run, optimum = new_run(times), brute_force(np.array(times, object))
    search, bounds = exhaust(run)
    assert run.best.makespan == search.lower_bound() == optimum
    assert simulate(times, run.best.sequence) == optimum
    assert max(bounds) <= optimum


@pytest.fixture(params=["large blocks", "one node", "pairs"])
def any_tree(request, monkeypatch):
    if request.param == "one node":
        monkeypatch.setattr(tree, "_BLOCK_CELLS", 0)
    if request.param == "pairs":
        for name, value in [("_NODES_BEFORE_PAIRS", 0), ("_LEAST_MACHINES_FOR_PAIRS", 2)]:
            monkeypatch.setattr(tree, name, value)
        monkeypatch.setattr(tree, "_SAMPLE", 1)


@settings(max_examples=150)
@given(st.sampled_from([1, 3, 99]).flatmap(lambda high: cases(st.integers(0, high), most=6)))
def test_the_tree_equals_brute_force_with_zeros_and_identical_jobs(case):
    assert_proves_the_optimum(case[0])


@pytest.mark.parametrize("bits", [8, 15, 16, 31, 32, 53, 63, 64, 1100])
def test_the_edges_of_each_integer_type(bits, any_tree):
    for seed in range(12):
        rng = np.random.default_rng(seed)
        times = random_times(6, 2 + seed, seed).astype(object)
        # Each of the sums that decide a type, in turn, lands just beside the edge.
        makespan, longest = simulate(times, range(6)), max(times.sum(axis=1))
        total = [makespan, makespan + longest, 2 * makespan + longest][seed % 3]
        scaled = times * (2**bits - int(rng.integers(0, 30))) // total
        assert_proves_the_optimum((scaled + rng.integers(0, 2, times.shape).tolist()).tolist())


@pytest.mark.parametrize("seed", range(10))
def test_the_tree_visits_the_nodes_of_its_plain_twin(seed, monkeypatch):
    times = random_times(8, 3 + seed, seed)
    optimum = int(brute_force(times))
    # With the optimum as the limit, the order of the nodes cannot matter.
    assert branch_and_bound(times.tolist(), optimum) == (
        None,
        exhaust(new_run(times), optimum)[0].nodes_visited,
    )
    monkeypatch.setattr(tree, "_BLOCK_CELLS", 0)
    run = new_run(times)
    sequence, visited = branch_and_bound(times.tolist(), run.best.makespan)
    assert exhaust(run)[0].nodes_visited == visited
    assert run.best.sequence.tolist() == sequence
    assert simulate(times, sequence) == optimum


@pytest.mark.parametrize("seed", range(5))
def test_a_pair_s_bound_is_the_optimum_of_its_two_machines(seed):

    times, rng = random_times(7, 5, seed), np.random.default_rng(seed)
    fronts = np.sort(rng.integers(0, 300, (5, 2, 1)), axis=0)
    free = np.array([True] * 5 + [False] * 2)[rng.permutation(7), None]

    def length(first, second, order):
        end_1, end_2 = fronts[first, 0, 0], fronts[second, 0, 0]
        for job in order:
            end_1 += times[job, first]
            end_2 = max(end_2, end_1 + times[job, first + 1 : second].sum()) + times[job, second]
        return end_2 + fronts[4 - second, 1, 0]

    orders = list(permutations(np.flatnonzero(free)))
    wanted = [min(length(*pair, order) for order in orders) for pair in combinations(range(5), 2)]
    assert PairBound(times, 5000).bounds(fronts, free, slice(None))[:, 0].tolist() == wanted


def test_the_pairs_shrink_a_wide_tree_and_keep_its_optimum(monkeypatch):
    times, sizes, optima = random_times(11, 40, 3), [], set()
    for nodes_before_pairs in (10**9, 1000):
        monkeypatch.setattr(tree, "_NODES_BEFORE_PAIRS", nodes_before_pairs)
        run = new_run(times)
        sizes.append(exhaust(run)[0].nodes_visited)
        optima.add(run.best.makespan)
    assert sizes[1] < sizes[0]
    assert len(optima) == 1


def test_identical_jobs_are_not_permuted():
    times = np.repeat(random_times(3, 12, 1), 6, axis=0)
    result = igdoe.solve(times, "exact", max_iterations=300)
    assert result.optimal


def test_a_tree_that_outgrows_its_memory_claims_no_proof(monkeypatch):
    monkeypatch.setattr(tree, "_MEMORY_BYTES", 300)
    short = 0
    for seed in range(10):
        times = random_times(7, 6, seed)
        run = new_run(times)
        bound = exhaust(run)[0].lower_bound()
        assert bound <= brute_force(times) <= run.best.makespan
        short += bound < run.best.makespan
    assert short


@pytest.mark.parametrize("seed", range(10))
def test_iterative_deepening_gives_only_true_bounds(seed, any_tree):
    times = random_times(7, 3 + seed, seed, high=(10, 1000)[seed % 2])
    run, optimum = new_run(times), brute_force(times)
    deepening = IterativeDeepening(run)
    while not run.solved():
        deepening.search(np.inf, steps=3)
        assert run.lower_bound <= optimum
    assert run.best.makespan == optimum


@pytest.mark.parametrize("algorithm", ["exact", "tuned"])
def test_decimals_are_exact(algorithm):
    thousandths = random_times(8, 6, high=9999)
    result = igdoe.solve(thousandths / 1000, algorithm)
    assert result.optimal
    assert result.makespan == brute_force(thousandths) / 1000


@pytest.mark.parametrize(
    ("name", "optimum"), [("ta001", 1278), ("ta014", 1377), ("ta035", 2863), ("ta072", 5349)]
)
@pytest.mark.parametrize("algorithm", ["exact", "tuned"])
def test_published_optima_are_proven_and_end_the_search(algorithm, name, optimum):
    result = igdoe.solve(name, algorithm, time_limit=60, seed=1)
    assert (result.makespan, result.lower_bound, result.stop_reason) == (optimum,) * 2 + (
        "optimal",
    )


def test_beam_still_proves_an_easy_instance():
    assert igdoe.solve("ta002", "beam", max_iterations=4).optimal


@pytest.mark.parametrize(
    ("limit", "reason"),
    [({"time_limit": 0.5}, "time limit"), ({"max_iterations": 20}, "iteration limit")],
)
def test_cut_short_it_reports_a_valid_bound(limit, reason):
    result = igdoe.solve("ta021", "exact", **limit)
    assert result.stop_reason == reason
    assert igdoe.lower_bound(result.instance) < result.lower_bound < 2297 <= result.makespan
    assert result.makespan == simulate(result.instance.times, result.sequence)


def test_an_iteration_limit_repeats():
    first, second = (igdoe.solve("ta021", "exact", max_iterations=30, seed=1) for _ in range(2))
    assert (first.sequence, first.lower_bound) == (second.sequence, second.lower_bound)
    assert first.iterations == 30


@pytest.mark.parametrize("method", ["_visit", "_branch"])
def test_ctrl_c_in_the_middle_of_a_step_loses_no_node(method, monkeypatch):
    times, original = random_times(10, 20, 2), getattr(Tree, method)
    optimum = igdoe.solve(times, "exact").makespan
    for calls in range(2, 8):
        left = iter(range(calls))

        def interrupt(*arguments, left=left):
            if next(left, None) is None:
                raise KeyboardInterrupt
            return original(*arguments)

        monkeypatch.setattr(Tree, method, interrupt)
        result = igdoe.solve(times, "exact")
        assert result.stop_reason == "interrupted"
        assert result.lower_bound < optimum <= result.makespan


@pytest.mark.parametrize("algorithm", ["exact", "tuned", "beam"])
def test_two_machines_are_proven_at_any_size(algorithm):
    times = random_times(5000, 2)
    result = igdoe.solve(times, algorithm, max_iterations=0)
    assert result.optimal
    assert result.makespan == igdoe.solve(times, "johnson").makespan


def test_the_summary_says_how_far_from_optimal_it_can_be():
    result = igdoe.solve("ta001", "neh")
    assert (result.makespan, result.lower_bound) == (1286, 1232)
    assert "1232, so at most 4.39 % above the optimum" in str(result)  # 4.383, rounded up
    assert "at most" not in str(igdoe.solve("ta001"))


def test_a_tree_resumes_and_keeps_to_its_steps_and_its_seconds(monkeypatch):
    run = new_run(random_times(20, 12))
    search = Tree(run, run.best.makespan)
    monkeypatch.setattr(Budget, "elapsed", lambda budget: search.steps)  # a step takes a second
    search.search(seconds=100, steps=3)
    assert (search.steps, run.iterations) == (3, 0)
    search.search(seconds=4, steps=100, as_iterations=True)
    assert (search.steps, run.iterations) == (7, 4)
    search.search(seconds=100, steps=2)
    assert search.steps == 9


def test_ctrl_c_keeps_the_bound_that_the_tree_has_proven(monkeypatch):
    run = new_run(random_times(20, 12))
    run.lower_bound, search = 0, Tree(run, run.best.makespan)

    def interrupt():
        raise KeyboardInterrupt

    monkeypatch.setattr(search, "step", interrupt)
    with pytest.raises(KeyboardInterrupt):
        search.search(np.inf)
    assert 0 < run.lower_bound == search.lower_bound()


@pytest.mark.parametrize("seed", range(4))
def test_the_forecast_of_a_trees_size(seed, monkeypatch):
    times = random_times(13, 10, seed)
    optimum = igdoe.solve(times, "exact").makespan
    monkeypatch.setattr(tree, "_FORECAST_SAMPLE", 10**9)
    nodes = exhaust(new_run(times), optimum)[0].nodes_visited
    assert Tree(new_run(times), optimum).forecast() == nodes
    monkeypatch.setattr(tree, "_FORECAST_SAMPLE", 60)
    assert nodes / 2 < Tree(new_run(times), optimum).forecast() < 2 * nodes
