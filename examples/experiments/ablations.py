"""The paper's Tables IV and VI at a small scale: SCOE against its ablations, and ReEvo's targets.

    python examples/experiments/ablations.py --model NAME --base-url URL
    python examples/experiments/ablations.py --exchange prompts

It evolves six times under the authors' conditions, and then compares the results on the test set.
What the model wrote runs only in the sandbox. The same command resumes the evolutions.
"""

import argparse
from pathlib import Path
from statistics import fmean

import sandbox
from igdoe.display.tables import Table
from igdoe.reading.instance_sets import as_instances
from igdoe.replication.conditions import operator_iterations
from igdoe.study.paired import paired_gain
from sandbox.evolution.evaluator import BASELINES

RULE = "against-start"
# A local search could do any amount of work in one iteration, so it gets CPU time instead.
MS_PER_NM = 0.15
# Each stage has the seed operator, 8 initial candidates, and two generations of 4 + 2.
SIZES = {"evaluations": 21, "initial": 8, "population": 4, "elites": 4, "sample": 6}
SHARED = SIZES | {"sample_runs": 1, "full_runs": 1, "check_runs": 1, "distinct": True}
# As in the authors' code, the first operator is given, and every stage's winner is appended.
STAGED = {"ensemble": "greedy", "max_operators": 4, "append": "always", "max_iterations": 350}
VARIANTS = {
    "scoe": STAGED,
    "no-state": STAGED | {"variant": "no-state"},
    "no-coeval": STAGED | {"variant": "no-coeval"},
    "no-stages": {"variant": "no-stages", "max_iterations": 350},
    "reevo-destroy": {"variant": "reevo", "max_iterations": 350},
    "reevo-local-search": {"variant": "reevo", "target": "local-search", "ms_per_nm": MS_PER_NM},
}


def evolve(name, options):
    """The ensemble of one variant."""
    run = sandbox.evolve(
        options.model,
        options.out / name,
        "paper",
        base_url=options.base_url,
        exchange=options.exchange,
        instances=options.training,
        per_group=2,
        accept=RULE,
        **SHARED | VARIANTS[name],
    )
    if run.failed:
        raise SystemExit(f"{name}: {run.status}")
    return run.ensemble


def compare(title, contenders, instances, budget):
    """Print how far the first contender is ahead of each other one. Each is (operators, target).

    They take turns, size by size, so that a slow spell of the machine meets them all.
    """
    groups = {}
    for instance in instances:
        groups.setdefault(instance.times.shape, []).append(instance)
    runs = {name: [] for name in contenders}
    with sandbox.Sandbox() as box:
        for size, group in groups.items():
            for name, ((*earlier, last), target) in contenders.items():
                options = {"runs": 1, "accept": RULE, "target": target, **budget(*size)}
                (score,) = box.evaluate(last, earlier, group, **options)
                if not score:
                    raise SystemExit(f"{name} failed: {score.fault.message}")
                runs[name] += score.runs
    deviations = {name: [run.rpd for run in runs[name]] for name in runs}
    first = next(iter(contenders))
    rows = []
    for name in contenders:
        lead = None if name == first else str(paired_gain(deviations[first], deviations[name]))
        seconds = fmean(run.seconds for run in runs[name])
        calls = fmean(run.calls for run in runs[name])
        rows.append([name, fmean(deviations[name]), lead, seconds, round(calls)])
    header = ["method", "ARPD", f"behind {first}", "CPU seconds", "calls of its last function"]
    print(Table(f"{title}; {len(instances)} instances", header, rows).render("markdown"), "\n")


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    add = parser.add_argument
    add("--model")
    add("--base-url")
    add("--exchange")
    add("--out", type=Path, default=Path("ablations"), help="a folder for the six runs")
    add("--only", choices=VARIANTS, help="evolve this variant, and compare nothing")
    add("--training", nargs="+", default=["vrf-train"], help="of a set, two of each size")
    add("--test", nargs="+", default=["vrf-test"])
    add("--per-group", type=int, default=2, help="test instances of each size")
    options = parser.parse_args()
    if options.only:
        evolve(options.only, options)
        return

    instances = as_instances(options.test, options.per_group)
    evolved = {name: (evolve(name, options), "destroy") for name in VARIANTS}
    local_search, _ = evolved.pop("reevo-local-search")
    greedy = evolved["scoe"][0][:1]
    compare(
        "The paper's work",
        evolved | {"greedy alone": (greedy, "destroy")},
        instances,
        lambda jobs, machines: {"max_iterations": operator_iterations(jobs, machines)},
    )
    targets = {
        "reevo-destroy": evolved["reevo-destroy"],
        "reevo-local-search": (local_search, "local-search"),
        "ig": ([BASELINES["destroy"]], "destroy"),
    }
    compare("Equal CPU time", targets, instances, lambda *size: {"ms_per_nm": MS_PER_NM})


if __name__ == "__main__":
    main()
