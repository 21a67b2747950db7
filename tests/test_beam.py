import math
import statistics

import numpy as np
import pytest
from helpers import brute_force, random_times, simulate

import igdoe
from igdoe import reference
from igdoe.search.budget import Budget
from igdoe.search.run import Run
from igdoe.tuned import beam_pass as fast
from igdoe.tuned.level import Level
from igdoe.tuned.load_guide import LoadGuide
from igdoe.tuned.path_guide import PathGuide
from igdoe.tuned.prices import awkwardness


def plain_awkwardness(times):
    m = len(times[0])
    x = [2 * i / max(1, m - 1) - 1 for i in range(m)]
    mean_square = statistics.fmean(place**2 for place in x)
    uneven = [statistics.pstdev(row) for row in times]
    lean = [abs(sum(x[i] * row[i] for i in range(m))) for row in times]
    bulge = [sum((mean_square - x[i] ** 2) * row[i] for i in range(m)) for row in times]

    def z(trait, job):
        return (trait[job] - statistics.fmean(trait)) / (statistics.pstdev(trait) + 1e-3)

    return [0.5 * z(uneven, j) + 0.7 * z(lean, j) + 0.7 * z(bulge, j) for j in range(len(times))]


def weights(guide, balance, free, jobs, machines):
    """A guide for a level of one empty node. Only its constants are used."""
    node, job = np.zeros((machines, 1), np.float32), np.zeros(1, np.float32)
    level = Level(*[node] * 5, np.ones((1, 1), bool), node, job, job)
    return guide(level, balance, free, jobs)


def plain_path_score(times, prefix, suffix, guide):
    """The twin of `PathGuide`, without the prices: it lists every path, one step at a time."""
    m, free = len(times[0]), [job for job in range(len(times)) if job not in prefix + suffix]
    front = reference.heads(times, prefix)[-1] if prefix else [0] * m
    back = reference.tails(times, suffix)[0] if suffix else [0] * m
    work = [sum(times[job][i] for job in free) for i in range(m)]
    loads = [front[i] + work[i] + back[i] for i in range(m)]
    if not free:
        return max(loads)
    lengths = []
    for i in range(m):
        for k in range(i, m):
            steps = sum((work[a] + work[a + 1]) / 2 / len(free) + guide.margin for a in range(i, k))
            lengths.append(front[i] + (work[i] + work[k]) / 2 + steps + back[k])
    powers = [math.exp((length - max(lengths)) / guide.softness) for length in lengths]
    soft_maximum = max(lengths) + guide.softness * math.log(sum(powers))
    return soft_maximum + guide.bound_weight * max(loads)


def plain_path_beam(times, balance, width):
    """The twin of `Beam` with `PathGuide`."""
    n, m = len(times), len(times[0])
    unit = sum(map(sum, times)) / (n * m * 50)
    scaled = [[time / unit for time in row] for row in times]
    nodes, awkward = [([], [])], plain_awkwardness(scaled)
    for level in range(n):
        guide, children = weights(PathGuide, balance, n - level - 1, n, m), []
        put_off = [sum(j not in a + b for a, b in nodes) / len(nodes) for j in range(n)]
        prices = [guide.price_weight * (awkward[j] + 3 * put_off[j]) for j in range(n)]
        for prefix, suffix in nodes:
            for job in set(range(n)) - {*prefix, *suffix}:
                a, b = (prefix, [job, *suffix]) if level % 2 else ([*prefix, job], suffix)
                owed = sum(prices[j] for j in range(n) if j not in a + b)
                children.append((plain_path_score(scaled, a, b, guide) + owed, a, b))
        nodes = [(a, b) for _, a, b in sorted(children)[:width]]
    return min(simulate(times, a + b) for a, b in nodes)


def plain_beam(times, balance, width):
    """The twin of `Beam` with `LoadGuide`: each node is a pair of lists, evaluated anew."""
    n, m = len(times), len(times[0])
    unit = sum(map(sum, times)) / (n * m * 50)
    near_times = [[time / unit for time in row] for row in times]

    def side(p, jobs):
        front = reference.heads(p, jobs)[-1] if jobs else [0] * m
        return front, [front[i] - sum(p[job][i] for job in jobs) for i in range(m)]

    def thin(guide, front):
        lacks = (max(guide.thin_buffer - (front[i] - front[i - 1]), 0) for i in range(1, m))
        return guide.buffer_weight * sum(lack**2 for lack in lacks)

    nodes, awkward = [([], [])], plain_awkwardness(near_times)
    for free in range(n, 0, -1):
        guide, children = weights(LoadGuide, balance, free - 1, n, m), []
        far_times = [row[::-1] for row in near_times]
        put_off = [sum(j not in a + b for a, b in nodes) / len(nodes) for j in range(n)]
        prices = [guide.price_weight * (awkward[j] + 3 * put_off[j]) for j in range(n)]
        for near, far in nodes:
            (_, idle), (far_front, far_idle) = side(near_times, near), side(far_times, far)
            loads = [sum(p[i] for p in near_times) + idle[i] + far_idle[-1 - i] for i in range(m)]
            powers = [math.exp((load - max(loads)) / guide.softness) for load in loads]
            base = max(loads) + guide.softness * math.log(sum(powers)) + thin(guide, far_front)
            for job in sorted(set(range(n)) - {*near, *far}):
                front, new_idle = side(near_times, [*near, job])
                waits = [new - old for new, old in zip(new_idle, idle, strict=True)]
                rough = base - guide.work_weight * sum(
                    sum(near_times[j]) for j in [*near, *far, job]
                )
                rough += sum(guide.idle_weights[i] * (new_idle[i] + far_idle[i]) for i in range(m))
                score = rough + sum(powers[i] / sum(powers) * waits[i] for i in range(m))
                score += guide.bound_weight * max(loads[i] + waits[i] for i in range(m))
                score += sum(prices[j] for j in range(n) if j not in [*near, *far, job])
                children.append((score + thin(guide, front), far, [*near, job]))
        nodes = [(far, near) for _, far, near in sorted(children)[:width]]
        near_times = far_times
    orders = [a + b[::-1] if n % 2 == 0 else b + a[::-1] for a, b in nodes]
    return min(simulate(times, order) for order in orders)


def new_beam(times, balance):
    return fast.Beam(Run(igdoe.Instance(times), Budget(None, None), 0), balance)


def fast_beam(times, balance, width):
    return new_beam(times, balance).search([width] * len(times))


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.parametrize(("guide", "twin"), [(LoadGuide, plain_beam), (PathGuide, plain_path_beam)])
def test_the_vectorised_beam_agrees_with_its_plain_twin(guide, twin, seed, monkeypatch):
    monkeypatch.setattr(fast, "guide_for", lambda run: guide)
    monkeypatch.setattr(fast, "SHORTLIST", 1000)  # the twin works out every child
    times = random_times(10 + seed, 3 + seed % 5, seed, high=10_000)
    balance, width = (0, 0.6, 1.2)[seed % 3], (1, 3, 8, 5)[seed % 4]
    assert fast_beam(times, balance, width).makespan == twin(times.tolist(), balance, width)


@pytest.mark.parametrize(
    "times",
    [random_times(9, 7), random_times(5, 1), [[4, 9, 2]] * 6, [[0, 0]] * 3, [[3, 1, 2]]],
    ids=["random", "one machine", "identical jobs", "zeros", "one job"],
)
def test_awkwardness_agrees_with_plain_loops(times):
    times = np.array(times, np.float32)
    assert awkwardness(times.T) == pytest.approx(plain_awkwardness(times.tolist()), abs=1e-3)


def test_the_beam_takes_the_same_path_in_any_unit_of_time():
    times = random_times(25, 8)
    orders = [fast_beam(times.astype(object) * k, 0.5, 6).sequence for k in (1, 2**30, 2**70)]
    assert orders[0].tolist() == orders[1].tolist() == orders[2].tolist()


def test_the_shortlist_ranks_by_weighted_idle_time():
    times, rng = random_times(40, 6), np.random.default_rng(0)
    beam = new_beam(times, balance=1)
    for _ in range(6):
        beam.grow(5)
    weights, front = rng.random(6).astype(np.float32), beam.near.front
    scores = {}
    for node, column in np.argwhere(beam.free).tolist():
        end, scores[node, column] = 0, 0
        for i, time in enumerate(times[beam.jobs[column]]):
            scores[node, column] += weights[i] * max(end - front[i, node], 0)
            end = max(end, front[i, node]) + time
    nothing = np.zeros(5, np.float32), np.zeros(len(beam.jobs), np.float32)
    nodes, columns = beam._shortlist((nothing[0], weights, nothing[1]), 5)
    chosen = sorted(scores[pair] for pair in zip(nodes.tolist(), columns.tolist(), strict=True))
    assert chosen == pytest.approx(sorted(scores.values())[: 5 * fast.SHORTLIST], abs=0.2)


@pytest.mark.parametrize("algorithm", ["tuned", "beam"])
@pytest.mark.parametrize(
    ("jobs", "machines"), [(2, 5), (3, 3), (5, 2), (6, 12), (7, 4), (8, 30), (9, 5), (9, 20)]
)
def test_small_instances_are_proven_optimal(algorithm, jobs, machines):
    times = random_times(jobs, machines, jobs)
    result = igdoe.solve(times, algorithm, 60)
    assert result.optimal
    assert result.makespan == result.lower_bound == brute_force(times)


def test_more_jobs_than_candidates(monkeypatch):
    monkeypatch.setattr(fast, "MOST_CANDIDATES", 4)
    for seed in range(10):
        solution = fast_beam(random_times(60, 3, seed), 0, 1 + seed)
        assert sorted(solution.sequence) == list(range(60))


def test_a_shaken_pass_differs_and_its_schedule_is_the_one_that_it_built():
    times, found, directions = random_times(21, 8), set(), set()
    run = Run(igdoe.Instance(times), Budget(None, None), 0)
    for _ in range(8):
        beam = fast.Beam(run, 0)
        beam.shake()
        solution = beam.search([4] * 21)
        assert simulate(times, solution.sequence) == beam._loads().max(axis=0).min()
        found.add(tuple(solution.sequence))
        directions.add(beam._suffix_first)
    assert len(found) > 2
    assert directions == {False, True}


@pytest.mark.parametrize(
    ("size", "guide"), [((60, 30), PathGuide), ((61, 30), LoadGuide), ((60, 31), LoadGuide)]
)
def test_the_size_of_the_shop_chooses_the_guide(size, guide):
    run = Run(igdoe.Instance(random_times(*size)), Budget(None, None), 0)
    assert fast.guide_for(run) is guide


def test_in_small_shops_the_path_guide_beats_the_load_guide(monkeypatch):
    def total(guide):
        monkeypatch.setattr(fast, "guide_for", lambda run: guide)
        balance = guide.usual_balance(40, 20)
        return sum(fast_beam(random_times(40, 20, k), balance, 60).makespan for k in range(8))

    assert total(PathGuide) < 0.998 * total(LoadGuide)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("seed", range(4))
def test_the_path_guide_takes_times_of_very_different_sizes(seed):
    rng = np.random.default_rng(seed)
    times = rng.integers(0, 3, (20, 30)) * 10 ** rng.integers(0, 9, (20, 1))
    assert sorted(fast_beam(times, -3 + seed, 5).sequence) == list(range(20))
