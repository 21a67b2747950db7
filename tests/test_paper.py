"""The fast path against `igdoe.reference`, and NEH against known values."""

import re
import zipfile
from itertools import pairwise
from pathlib import Path

import pytest
from helpers import ROOT, random_times, simulate

import igdoe
from igdoe import reference
from igdoe.operators.loading import SHIPPED, load_operators, operator_files
from igdoe.search.loop import paper_threshold


@pytest.mark.parametrize("ensemble", SHIPPED)
@pytest.mark.parametrize(("jobs", "machines", "high"), [(9, 6, 100), (14, 8, 6), (26, 7, 100)])
def test_ig_doe_visits_the_references_solutions(ensemble, jobs, machines, high):
    times, operators, seen = random_times(jobs, machines, 3, high), load_operators(ensemble), {}
    result = igdoe.solve(
        times,
        "ig-doe",
        max_iterations=60,
        seed=7,
        operators=ensemble,
        threshold=4,
        callback=lambda p: seen.setdefault(p.iteration, (p.operator, p.current_sequence)),
    )
    functions = [operator.function for operator in operators]
    path = []
    best = reference.ig_doe(
        times.tolist(), functions, 60, 7, 0.4, 4, lambda *step: path.append(step)
    )
    assert [seen[k] for k in range(1, 61)] == [(operators[k].name, pi) for k, pi in path]
    assert result.sequence == best
    switches = [at for at, (a, b) in enumerate(pairwise(path), 1) if a[0] != b[0]]
    assert [event.iteration for event in result.trace if event.kind == "switch"] == switches
    assert len(switches) > 5 or len(operators) == 1
    calls = [sum(k == index for k, _ in path) for index in range(len(operators))]
    assert [count.calls for count in result.operator_counts] == calls


def test_the_default_ensemble_switches_at_the_papers_threshold():
    result = igdoe.solve("ta051", "ig-doe", max_iterations=1200, seed=1)
    assert [count.name for count in result.operator_counts if count.calls] == [
        operator.name for operator in load_operators("evolved")
    ]


def test_evolved_takes_the_path_of_the_code_that_the_model_wrote(tmp_path):
    with zipfile.ZipFile(ROOT / "examples/evolved/candidates.zip") as written:
        for path in operator_files("evolved"):
            name = re.search(r"Model-written, as (\w+)", path.read_text("utf-8"))[1]
            source = written.read(f"{name}.py").decode()
            # The shipped files fix what NumPy leaves to the processor.
            source = source.replace("np.float32", "float")
            source = source.replace(".argsort()", '.argsort(kind="stable")')
            source = source.replace("    if start % 4:", "    jobs.sort()\n    if start % 4:")
            (tmp_path / path.name).write_text(source)
    paths = [
        path_of(random_times(60, 12), "ig-doe", 150, operators=ensemble, threshold=3)
        for ensemble in ("evolved", tmp_path, "evolved")
    ]
    assert paths[0] == paths[1] == paths[2]


def plain_descent(sequence, times, rng):
    """Ruiz and Stützle's local search."""
    times, sequence, improved = times.tolist(), sequence.tolist(), True
    while improved:
        improved = False
        for job in rng.permutation(sequence).tolist():
            moved = reference.insert_best(times, [other for other in sequence if other != job], job)
            if simulate(times, moved) < simulate(times, sequence):
                sequence, improved = moved, True
    return sequence


def path_of(times, algorithm, iterations=20, **options):
    seen = {}

    def watch(progress):
        seen.setdefault(progress.iteration, progress.current_sequence)

    igdoe.solve(times, algorithm, max_iterations=iterations, seed=1, callback=watch, **options)
    return [seen[k] for k in range(1, iterations + 1)]


def test_ig_is_the_reference_with_random_removal():
    times, path = random_times(20, 8), []
    operators = [reference.random_removal(3)]
    reference.ig_doe(times.tolist(), operators, 20, 1, 2, None, lambda _, pi: path.append(pi))
    assert path_of(times, "ig", d=3, temperature_factor=2) == path


def test_ig_rs_is_ig_with_a_plain_descent():
    times = random_times(20, 8)
    assert path_of(times, "ig-rs") == path_of(times, "ig", local_search=plain_descent)
    assert path_of(times, "ig-rs") != path_of(times, "ig")


def test_the_papers_parts_can_be_passed_as_the_users_own():
    times = random_times(15, 6) / 10  # so that `accept` must get times, not ticks
    temperature = 3 * times.mean() / 10
    own = {
        "accept": lambda new, old, rng: reference.accept(new, old, temperature, rng),
        "local_search": lambda sequence, times, rng: igdoe.local_search(times, sequence),
    }
    assert path_of(times, "ig", **own) == path_of(times, "ig", temperature_factor=3)


def test_the_reference_is_one_page_and_stands_alone():
    source = Path(reference.__file__).read_text("utf-8")
    assert len(source.splitlines()) < 190
    assert not re.search(r"^\s*(from|import) igdoe", source, re.M)


NEH_ON_TAILLARD = """
1286 1365 1159 1325 1305 1228 1278 1223 1291 1151 1680 1729 1557 1439 1502 1453 1562 1609 1647 1653
2410 2150 2411 2262 2397 2349 2362 2249 2320 2277 2733 2843 2640 2782 2868 2850 2758 2721 2576 2790
3135 3032 2986 3198 3160 3178 3277 3123 3002 3257 4082 3921 3927 3969 3835 3914 3952 3938 3952 4079
5519 5348 5219 5023 5266 5139 5259 5120 5489 5341 5846 5453 5824 5929 5679 5375 5704 5760 6032 5918
6541 6523 6639 6557 6695 6664 6632 6739 6677 6677 10942 10716 11025 11057 10645 10458 10989 10829
10574 10807 11594 11675 11852 11803 11685 11629 11833 11913 11673 11869 26670 27232 26848 27055
26727 26992 26797 27138 26631 26984
"""


def test_neh_on_all_of_taillard():
    makespans = [igdoe.solve(f"ta{k:03}", "neh").makespan for k in range(1, 121)]
    assert makespans == list(map(int, NEH_ON_TAILLARD.split()))


def test_neh_with_idle_time_tie_breaking():
    makespans = [igdoe.solve(f"ta{k:03}", "neh-tb").makespan for k in range(1, 11)]
    assert makespans == [1286, 1377, 1142, 1308, 1305, 1210, 1266, 1215, 1257, 1127]


def test_threshold():
    assert [paper_threshold(n) for n in (1, 100, 300, 800, 2_000_000)] == [1000, 100, 57, 35, 1]


@pytest.mark.parametrize("factor", [0, 0.4, 3])
def test_the_temperature_and_the_default_threshold_are_the_references(factor):
    times, path = random_times(12, 6, 1), []
    operators = [reference.random_removal(2), reference.random_removal(5)]
    iterations = paper_threshold(12) + 40 if factor == 0 else 60
    reference.ig_doe(
        times.tolist(), operators, iterations, 1, factor, None, lambda *step: path.append(step)
    )
    fast = path_of(times, "ig-doe", iterations, operators=operators, temperature_factor=factor)
    assert fast == [sequence for _, sequence in path]
    assert path[-1][0] == (1 if factor == 0 else 0)


def test_the_defaults_are_the_papers():
    times = random_times(20, 8)
    assert path_of(times, "ig", 80) == path_of(times, "ig", 80, d=4, temperature_factor=0.4)


@pytest.mark.parametrize("seed", range(8))
def test_no_iteration_gives_neh_after_its_local_search(seed):
    times = random_times(12, 6, seed).tolist()
    expected = reference.local_search(times, reference.neh(times))
    assert igdoe.solve(times, "ig", max_iterations=0).sequence == expected
