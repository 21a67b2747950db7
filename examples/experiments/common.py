"""What the experiments share. Each is a few `igdoe` and `scoe` commands, which it prints."""

import argparse
import shlex
import sys
from pathlib import Path

from igdoe.cli.main import main as igdoe_main
from sandbox.cli.main import main as scoe_main

PAPER_MS = 60
SOLVER = """
def solve(times, time_limit, seed):
    with Sandbox(1) as box:
        options = dict(time_limit=time_limit, seed=seed, clock="cpu", target={target!r})
        return box.solve(times, {ensemble!r}, **options)
"""


class Experiment:
    """Running one again with the same options resumes it."""

    def __init__(self, description, instances, reference="ub_2015", needs_model=False):
        parser = argparse.ArgumentParser(description=description)
        add = parser.add_argument
        add("--scale", type=float, default=1, help="share of the paper's time per run (default: 1)")
        add("--seeds", type=int, default=20, help="runs per instance (default: the paper's 20)")
        add("--per-group", type=int, default=10, help="instances of each size (default: all 10)")
        add("--instances", nargs="+", default=[instances])
        add("--reference", default=reference)
        add("--out", type=Path, default=Path(Path(sys.argv[0]).stem), help="a folder")
        add("--scheduler", help="the address of a Dask scheduler")
        add("--dry-run", action="store_true", help="only estimate the CPU time")
        if needs_model:
            add(
                "--llm",
                action="append",
                required=True,
                metavar="OPTIONS",
                help='for `scoe evolve`, in quotes: "--model NAME --base-url URL"',
            )
        self.options = options = parser.parse_args()
        self.results = options.out / "results.csv"
        self._shared = ["--ms-per-nm", f"{PAPER_MS * options.scale:.6g}"]
        self._shared += ["--scheduler", options.scheduler] if options.scheduler else []
        self._shared += ["--dry-run"] if options.dry_run else []
        if not options.dry_run:
            options.out.mkdir(parents=True, exist_ok=True)

    def evolve(self, name, *arguments, llm=None):
        """Run SCOE, and return an algorithm for `bench` that keeps the result in the sandbox."""
        folder, model = self.options.out / name, shlex.split(llm or self.options.llm[0])
        command = ["evolve", "--preset", "paper", "--out", folder, *self._shared]
        _run("scoe", scoe_main, *command, *arguments, *model)
        if self.options.dry_run:
            return "ig"  # stands in, as it takes the same time
        target = "local-search" if "local-search" in arguments else "destroy"
        solver = SOLVER.format(ensemble=str(folder / "ensemble"), target=target)
        folder.with_suffix(".py").write_text(f"from sandbox import Sandbox\n\n{solver}")
        return f"{folder.with_suffix('.py')}:solve"

    def bench(self, *algorithms):
        o = self.options
        runs = [*o.instances, "--per-group", o.per_group, "--seeds", o.seeds, *self._shared]
        where = ["--reference", o.reference, "--out", self.results]
        _run("igdoe", igdoe_main, "bench", *runs, *where, "--algorithms", *algorithms)

    def report(self, *tables, plot=None):
        if not self.options.dry_run:
            figure = [f"--{plot}-plot", self.options.out / f"{plot}.png"] if plot else []
            command = ["report", self.results, "--reference", self.options.reference]
            _run("igdoe", igdoe_main, *command, "--tables", *tables, *figure)


def _run(program, main, *arguments):
    words = list(map(str, arguments))
    print(f"\n$ {program} {shlex.join(words)}", flush=True)
    if (status := main(words)) > 1:  # 1 means failed runs, which the tables show
        sys.exit(status)
