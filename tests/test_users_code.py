"""Users' files and functions: their neighbours, the global generators, and other processes."""

import os
import random
import re
import sys
import threading
from functools import partial

import numpy as np
import pandas as pd
import pytest
from helpers import RANDOM_TWO, linux_only, random_times, run_python, simulate

import igdoe
from igdoe.study.rows import read_rows

TIMES = random_times(25, 10)
METHODS = ["fork", "spawn", "forkserver"]


def write(folder, files):
    for name, text in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text)


def test_solvers_of_one_name_both_run_each_with_its_own_neighbours(
    igdoe_cli, tmp_path, monkeypatch
):
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(tmp_path)
    solver = (
        "def solve(times, time_limit, seed):\n    import util\n    return util.order(len(times))"
    )
    for folder, step in (("old", 1), ("new", -1)):
        util = "from lib.settings import STEP\ndef order(n): return list(range(n))[::STEP]"
        write(
            tmp_path / folder,
            {"ig.py": solver, "util.py": util, "lib/settings.py": f"STEP = {step}"},
        )
    write(tmp_path, {"util.py": "raise SystemExit('the wrong util')"})
    command = ["bench", "ta001", "--algorithms", "old/ig.py:solve", "new/ig.py:solve"]
    assert igdoe_cli(*command)[0] == 0
    times = igdoe.load("ta001").times
    assert {row.algorithm: row.makespan for row in read_rows(tmp_path / "results.csv")} == {
        "old/ig:solve": simulate(times, range(20)),
        "new/ig:solve": simulate(times, range(19, -1, -1)),
    }
    write(tmp_path, {"new/lib/settings.py": "STEP = 1"})
    assert "new/ig:solve has changed" in igdoe_cli(*command)[2]


def test_an_operator_imports_the_files_beside_it(tmp_path):
    operator = "import random\nfrom sizes import SIZE\n"
    operator += "def destroy(s, t, r): return random.sample(list(s), SIZE)"
    sizes, path = [], list(sys.path)
    for size in (2, 3):  # an edit shows at once
        write(
            tmp_path, {"mine.py": operator, "sizes.py": f"SIZE = {size}", "random.py": RANDOM_TWO}
        )
        watch = lambda progress: sizes.append(len(progress.removed))  # noqa: E731
        result = igdoe.solve(TIMES, "ig-doe", None, 1, 1, tmp_path, callback=watch)
    assert (sizes, [count.name for count in result.operator_counts]) == ([2, 3], ["mine", "random"])
    assert (sys.path, "sizes" in sys.modules, len(os.listdir(tmp_path))) == (path, False, 3)


def global_state():
    return random.getstate(), np.random.get_state()[1].tolist(), np.random.get_state()[2]


@pytest.mark.parametrize("ending_order", [(0, 1, 2), (1, 0, 2), (2, 0, 1)])
def test_overlapping_solves_leave_the_global_generators_as_they_were(ending_order):
    inside, may_end, threads = threading.Semaphore(0), [threading.Event() for _ in range(3)], []
    before = global_state()
    for seed, event in enumerate(may_end):

        def waits(sequence, times, rng, event=event):
            inside.release()
            event.wait(30)
            return sequence[:2]

        threads.append(
            threading.Thread(target=igdoe.solve, args=(TIMES, "ig-doe", None, 1, seed, waits))
        )
        threads[-1].start()
        assert inside.acquire(timeout=30)
    for k in ending_order:
        may_end[k].set()
        threads[k].join()
    assert global_state() == before


def test_a_shipped_ensemble_never_touches_them():
    before, during = global_state(), []
    igdoe.solve(
        TIMES, "ig-doe", None, 1, 1, "table1", callback=lambda _: during.append(global_state())
    )
    assert during == [before]


TEAM = """
import os, sys, threading, time, warnings
import multiprocess
import igdoe

def helpers_die(sequence, times, rng):
    return os._exit(3) if multiprocess.parent_process() else sequence

def slow(times, time_limit, seed):
    time.sleep(0.7)  # longer than a child waits to see whether its parent lives
    return range(len(times))

if __name__ == "__main__":
    multiprocess.set_start_method(sys.argv[1])
    unpicklable = (k for k in range(3))
    options = dict(max_iterations=0, seed=2, operators="ops", callback=lambda p: unpicklable)
    alone = igdoe.solve("ta081", **options)
    two = igdoe.solve("ta081", workers=3, **options)
    as_generator = {**options, "operators": (folder for folder in ["ops"])}
    again = igdoe.solve("ta081", workers=3, **as_generator)
    assert two.sequence == again.sequence
    assert two.makespan == igdoe.makespan(two.instance, two.sequence) < alone.makespan
    with warnings.catch_warnings(record=True) as caught:
        igdoe.solve("ta081", workers=2, local_search=helpers_die, **options)
    print(caught[0].message)
    print(igdoe.bench("ta001", slow)[0]["makespan"])
"""


@linux_only
@pytest.mark.parametrize("method", METHODS)
def test_workers_gain_repeat_and_report_a_death(method, tmp_path):
    write(
        tmp_path,
        {"team.py": TEAM, "ops/mine.py": "from _base import destroy", "ops/_base.py": RANDOM_TWO},
    )
    done = run_python("team.py", method, cwd=tmp_path)
    assert (done.returncode, done.stderr) == (0, "")
    assert "worker was lost (the process died with exit code 3)" in done.stdout
    assert done.stdout.split()[-1] == "1448"


@linux_only
@pytest.mark.parametrize("method", METHODS)
def test_workers_on_a_terminal(method):
    code = (
        f"import multiprocess, sys; multiprocess.set_start_method({method!r})\n"
        "from igdoe.cli.main import main\n"
        "sys.stderr.isatty = lambda: True\n"
        "main('solve ta051 --workers 2 --time-limit 1.5'.split())"
    )
    done = run_python("-c", code)
    assert ("makespan" in done.stdout, "Ctrl-C stops" in done.stderr) == (True, True)
    assert not re.search("Traceback|warning", done.stderr)


def test_bench_from_python(tmp_path):
    def mine(times, time_limit, seed):
        return igdoe.neh(times)

    options = {"seeds": [4, 7], "max_iterations": 5, "out": tmp_path / "runs.csv"}
    rows = igdoe.bench(["ta021", TIMES], {"mine": mine, "d=2": "ig:d=2"}, **options)
    frame = pd.DataFrame(rows).set_index(["instance", "algorithm", "seed"])
    assert len(frame) == len(read_rows(tmp_path / "runs.csv")) == 8
    assert frame.gap["ta021", "mine", 4] == pytest.approx(100 * (2410 / 2297 - 1))
    assert (
        frame.sequence["instance", "d=2", 7] == igdoe.solve(TIMES, "ig", None, 5, 7, d=2).sequence
    )
    assert igdoe.bench(TIMES.tolist(), "neh")[0]["sequence"] == igdoe.neh(TIMES)


def test_bench_drops_nothing_in_silence():
    with pytest.raises(igdoe.InputError, match="2 algorithms are called <lambda>"):
        igdoe.bench("ta001", [lambda *_: range(20), lambda *_: range(20)])
    with pytest.warns(UserWarning, match="has the times of ta001"):
        assert len(igdoe.bench(["ta001", igdoe.generate(20, 5, 873654221)], "neh")) == 1
    with pytest.warns(RuntimeWarning, match="1 runs failed.*Johnson's rule"):
        assert igdoe.bench("ta001", "johnson")[0]["makespan"] is None


@pytest.mark.parametrize(
    ("first", "second"),
    [
        ("neh", "palmer"),
        (partial(igdoe.solve, algorithm="neh"), partial(igdoe.solve, algorithm="cds")),
        (lambda *_: range(20), lambda *_: range(19, -1, -1)),
    ],
)
def test_a_label_does_not_lend_its_rows_to_another_algorithm(first, second, tmp_path):
    if isinstance(first, partial):
        first, second = (
            partial(lambda rule, times, *_: rule(times), rule) for rule in (first, second)
        )
    rows = igdoe.bench("ta001", {"mine": first}, out=tmp_path / "runs.csv")
    assert igdoe.bench("ta001", {"mine": first}, out=tmp_path / "runs.csv") == rows
    with pytest.raises(igdoe.InputError, match="mine has changed"):
        igdoe.bench("ta001", {"mine": second}, out=tmp_path / "runs.csv")


def test_a_files_own_operator_wins_and_a_neighbours_line_is_named(tmp_path):
    own = "from _a import destroy, fail\ndef destroy_v2(sequence, times): fail()"
    write(tmp_path, {"b.py": own, "_a.py": RANDOM_TWO + "def fail(): 1 / 0"})
    with pytest.raises(
        igdoe.OperatorError, match=r"'b' raised ZeroDivisionError on line 3 of _a\.py"
    ):
        igdoe.solve(TIMES, "ig-doe", max_iterations=1, operators=tmp_path)
