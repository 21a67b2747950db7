"""A program written against 0.2.0. `program.txt` is what it printed then: never edit either."""

import contextlib
import io
import json
import tempfile
import warnings
from pathlib import Path

import igdoe
from igdoe import reference
from igdoe.cli.main import main
from sandbox import Code, InvalidOperatorError, Sandbox
from sandbox.cli.main import main as scoe

TWO = "def destroy(sequence, times, rng):\n    return rng.permutation(sequence)[:2]\n"


def command(entry, *arguments):
    with contextlib.redirect_stdout(io.StringIO()) as out:
        status = entry(list(map(str, arguments)))
    return status, out.getvalue()


def never_worse(candidate, current, rng):
    return candidate <= current


def one_move(sequence, times, rng):
    return igdoe.local_search(times, sequence)


def backwards(times, time_limit, seed):
    return list(range(len(times)))[::-1]


made = igdoe.generate(jobs=12, machines=6, seed=424242)
times, order = made.times.tolist(), igdoe.neh(times=made)
print(made, made.digest, order, igdoe.lower_bound(made), igdoe.makespan(made, order))
print(igdoe.insertion(made, order[1:], job=order[0]).tolist(), igdoe.local_search(made, order))
print(reference.neh(times), reference.insertion(times, [0, 1], 2), reference.tails(times, [3]))
print(reference.ig_doe(times, [reference.random_removal(3)], 15, 2, 0.7, 4, None))
for algorithm in ("cds", "palmer", "neh-tb"):
    print(algorithm, igdoe.solve(made, algorithm).sequence)
print(igdoe.solve([[6, 6], [8, 3], [1, 4]], "johnson").optimal, igdoe.solve(made, "exact").makespan)
for options in (
    {"operators": "evolved", "threshold": 3},
    {"operators": "table1", "temperature_factor": 2, "initial": range(50)},
    {"operators": "selected", "accept": never_worse, "local_search": one_move},
):
    seen = []
    result = igdoe.solve("ta051", "ig-doe", None, 25, 4, callback=seen.append, **options)
    last = [progress for progress in seen if progress.removed][-1]
    print(result.makespan, result.operator_counts, last.removed, last.accepted)
print(igdoe.check_function(reference.insertion, kind="insertion", seed=3))

with tempfile.TemporaryDirectory() as folder:
    table = Path(folder, "shop.csv")
    table.write_text("Job;Cut;Weld;Dry\nChair;1,5;2;3\nDesk;4;1;2,25\nShelf;2;2;1\nBed;1;5;2\n")
    with warnings.catch_warnings():
        warnings.simplefilter("error", igdoe.ReadingWarning)
        shop = igdoe.load(table, machines="Cut,Dry")
    print(shop.times.tolist(), shop.jobs, shop.machines, shop.doubts)
    schedule = igdoe.Schedule(table, "Bed Chair Desk Shelf")
    print(schedule, schedule.total_flow_time, schedule.in_out_table()[0], sep="\n")
    print(repr(igdoe.Schedule(shop, ["Desk", "Bed", "Shelf", "Chair"])))
    for suffix in ("csv", "json", "xlsx"):
        igdoe.save(schedule, Path(folder, f"plan.{suffix}"))
        verdict = igdoe.check(table, Path(folder, f"plan.{suffix}"))
        print(bool(verdict), verdict.makespan, verdict.feasible, verdict.improvable)
    print(command(main, "check", table, "Desk", "Bed", "Shelf", "Chair", "--ma", 9)[0])
    status, out = command(main, "solve", table, "--a", "neh", "--e", "utf-8", "--json")
    print(status, json.loads(out)["jobs"])

    rows = igdoe.bench([made, "ta001"], {"ig": "ig:d=2", "own": backwards}, max_iterations=5)
    print([(row["algorithm"], row["makespan"], row["gap"], row["improved_at"]) for row in rows])

    Path(folder, "in").mkdir()
    for count in (1, 2, 5):
        Path(folder, "in", f"remove{count}.py").write_text(TWO.replace("2", str(count)))
    small = ["--instances", "ta021", "ta051", "--max-it", 12, "--threshold", 1]
    status, out = command(scoe, "evaluate", Path(folder, "in"), *small, "--te", 1, "--json")
    print(status, [(score["name"], score["arpd"]) for score in json.loads(out)["scores"]])
    run = ["--out", Path(folder, "run"), "--preset", "paper", "--sample-runs", 1, "--full-runs", 2]
    status, _ = command(scoe, "select", Path(folder, "in"), *small, *run, "--a", "always")
    print(status, sorted(path.name for path in Path(folder, "run/ensemble").iterdir()))

with Sandbox(workers=1, call_timeout=1) as box:
    (score,) = box.evaluate(Code("two", TWO), "selected", [made], max_iterations=9, threshold=1)
    print(bool(score), score.arpd, score.standard_error, [run[:5] for run in score.runs])
    try:
        box.solve(made, "def destroy(sequence, times, rng):\n    return []", max_iterations=3)
    except InvalidOperatorError as error:
        print(error.fault.kind)
