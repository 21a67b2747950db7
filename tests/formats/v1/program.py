"""A program written against 0.1.0. `program.txt` is what it printed then: never edit either."""

import contextlib
import io
import json
import random
import tempfile
from pathlib import Path

import numpy as np

import igdoe
from igdoe.cli.main import main
from sandbox import Code, Sandbox


def three(sequence, times, rng):
    return rng.choice(sequence, 3, replace=False)


def destroy_v2(sequence, processing_times):
    removed = random.sample(sequence, np.random.randint(1, 4))
    return [job for job in sequence if job not in removed], removed


def command(*arguments):
    with contextlib.redirect_stdout(io.StringIO()) as out:
        status = main(list(map(str, arguments)))
    return status, out.getvalue()


instance = igdoe.load("ta031")
hard = igdoe.load("ta021")
print(instance.name, instance.times.shape, instance.best_known, instance.digest, instance.gap(3000))
for algorithm in ("neh", "neh-tb", "ig", "ig-rs", "qig", "memetic"):
    result = igdoe.solve(hard, algorithm, None, 2 if algorithm == "memetic" else 25, 3)
    print(algorithm, result.makespan, result.sequence, result.iterations, result.stop_reason)
for operators in ("selected", "table1", [three, destroy_v2]):
    seen = []
    result = igdoe.solve(hard, "ig-doe", None, 40, 5, operators, None, seen.append, threshold=4)
    print(result.sequence, result.jobs, result.gap, result.optimal, result.operator_counts)
    print([(event.kind, event.iteration, event.makespan, event.operator) for event in result.trace])
    print(
        list({progress.iteration: progress.current_makespan for progress in seen[::-1]}.items())[:9]
    )

shop = igdoe.Instance(
    [[1.5, 2, 3], [4, 1, 2.25], [2, 2, 1]],
    "shop",
    ["Chair", "Desk", "Shelf"],
    ["Cut", "Weld", "Dry"],
)
schedule = igdoe.Schedule(instance=shop, sequence=[2, 0, 1])
print(schedule.makespan, schedule.jobs, schedule.critical_path, list(schedule.operations())[:2])
print(schedule.start.tolist(), schedule.end.tolist())
print(igdoe.text_chart(schedule, 30))
print(igdoe.heads(shop, [1, 0]).tolist(), igdoe.tails(shop.times, [1]).tolist())
print(igdoe.makespan([[1, 2], [3, 4]], [1, 0]), igdoe.load([[1, 2]], layout="machine-rows").jobs)
print(igdoe.check(shop, "Desk Chair Shelf", 9))
print(igdoe.check(shop, [1, 1, 7]), igdoe.check(shop, [3, 1, 2], base=1).ok)
print(igdoe.check_function(igdoe.makespan), igdoe.Progress(1, 0.5, 9, [0], 9, [0], None).iteration)
for bad in ([[1, -2]], [[1], [2, 3]]):
    try:
        igdoe.solve(bad)
    except igdoe.InputError as error:
        print(error)

with tempfile.TemporaryDirectory() as folder:
    plan, runs = Path(folder, "plan.csv"), Path(folder, "runs.csv")
    igdoe.save(result=igdoe.solve(shop, "neh"), path=plan)
    print(plan.read_text())
    status, out = command(
        "solve", "ta021", "--algorithm", "ig", "--max-it", 9, "--seed", 1, "--json"
    )
    print(status, [json.loads(out)[key] for key in ("makespan", "jobs", "iterations", "version")])
    print(command("check", "ta021", *range(20), "--make", 7, "--json")[0])
    print(
        command(
            "bench", "ta001", "ta021", "--algorithms", "neh", "ig:d=2", "--ma", 5, "--out", runs
        )
    )
    print(command("report", runs, "--tables", "best", "--format", "csv"))

with Sandbox(1) as box:
    source = "def destroy(sequence, times, rng):\n    return rng.choice(sequence, 3, replace=False)"
    print(box.check(source).to_dict(), box.check(Code("bad", "def destroy(s, t, r): 1 / 0")).fault)
    (score,) = box.evaluate(source, "table1", ["ta021"], max_iterations=30, threshold=1)
    print(score.name, score.valid, score.arpd, score.calls)
    print(box.solve("ta021", source, max_iterations=20, seed=2).sequence)
