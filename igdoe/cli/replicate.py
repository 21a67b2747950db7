"""`igdoe replicate`: rerun the paper's experiments, and print our figures beside the paper's."""

import argparse
import sys
from importlib.util import find_spec
from pathlib import Path

from igdoe.cli.command import Commands, add_command, add_parallel_options, positive
from igdoe.display.tables import FORMATS
from igdoe.errors import InputError
from igdoe.output.figures import check_figure_path, save_figure
from igdoe.reading.instance_sets import load_many
from igdoe.replication import comparison
from igdoe.replication.experiments import DEFAULT_EXPERIMENTS, EXPERIMENTS, Experiment, tasks_of
from igdoe.study.bench import run_all
from igdoe.study.results import Results


def register(commands: Commands) -> None:
    parser = add_command(
        commands,
        "replicate",
        _run,
        "Rerun the paper's tables under its authors' conditions.",
        "--per-group 5",
        "temperature switching --per-group 4",
    )
    parser.set_defaults(resume="Finished runs are saved; the same command resumes.")
    listing = [f"  {name:<13}{experiment.summary}" for name, experiment in EXPERIMENTS.items()]
    parser.epilog = "\n".join(["experiments:", *listing, "", str(parser.epilog)])
    add = parser.add_argument
    usual = " and ".join(DEFAULT_EXPERIMENTS)
    add("experiments", nargs="*", metavar="EXPERIMENT", help=f"see below (default: {usual})")
    add("--per-group", type=positive, default=1, metavar="K", help="instances of each size (1)")
    add("--seeds", type=positive, default=1, metavar="N", help="runs on each instance (1)")
    add("--instances", nargs="+", help="names, sets or files, in place of the experiment's own")
    add("--out", type=Path, default=Path("replication"), metavar="DIR", help="for runs and plots")
    add("--format", choices=FORMATS, default="text")
    add_parallel_options(parser)


def _run(arguments: argparse.Namespace) -> int:
    # All the instances are loaded first, so that a missing one does not show only after hours.
    tasks = {}
    for name in arguments.experiments or DEFAULT_EXPERIMENTS:
        if name not in EXPERIMENTS:
            raise InputError(f"unknown experiment {name!r}; choose from {', '.join(EXPERIMENTS)}")
        sources = arguments.instances or [EXPERIMENTS[name].instances]
        instances = load_many(sources, arguments.per_group)
        tasks[name] = tasks_of(EXPERIMENTS[name], instances, arguments.seeds)
    folder: Path = arguments.out
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder} is a file; --out must be a folder")
    folder.mkdir(parents=True, exist_ok=True)

    for name, runs in tasks.items():
        experiment = EXPERIMENTS[name]
        print(f"{name}: {experiment.summary}; {len(runs)} runs", file=sys.stderr)
        rows = run_all(runs, folder / "runs.csv", arguments.workers, arguments.scheduler)
        for row in rows:
            if row.error:
                print(f"{row.algorithm} failed on {row.instance}: {row.error}", file=sys.stderr)
                return 1
        results = comparison.results_of(rows)
        for table in comparison.tables_of(experiment, results):
            print(table.render(arguments.format), end="\n\n", flush=True)
        _save_plot(experiment, results, folder / f"{name}.png")
    return 0


def _save_plot(experiment: Experiment, results: Results, path: Path) -> None:
    if not find_spec("matplotlib"):
        print(f"For {path}, install the `plot` extra and run the command again.", file=sys.stderr)
        return
    check_figure_path(path)
    save_figure(comparison.plot(experiment, results), path)
    print(f"The plot is in {path}.", file=sys.stderr)
