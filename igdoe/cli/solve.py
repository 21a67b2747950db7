"""`igdoe solve`: search for a schedule, with a progress bar, and explain the steps if asked."""

import argparse
import sys
from contextlib import redirect_stdout

from tqdm import tqdm

import igdoe
from igdoe.algorithms import ALGORITHMS, DEFAULT_ALGORITHM
from igdoe.cli.command import Commands, add_command, keep_abbreviations, options_for
from igdoe.cli.presenting import add_solve_options, for_terminal, prepare, present
from igdoe.output import explaining
from igdoe.reading.solutions import sequence_from_text
from igdoe.search.budget import DEFAULT_SECONDS

_BAR_FORMAT = "{percentage:3.0f}% |{bar:30}| {desc}"


def register(commands: Commands) -> None:
    parser = add_command(
        commands,
        "solve",
        _run,
        "Find a schedule for one instance.",
        "jobs.csv --gantt plan.png --out plan.xlsx",
        "jobs.csv --algorithm neh --explain",
        "ta051 --algorithm ig-doe --time-limit 10 --seed 1",
    )
    listing = [f"  {name:<9}{algorithm.summary}" for name, algorithm in ALGORITHMS.items()]
    parser.epilog = "\n".join(["algorithms:", *listing, "", str(parser.epilog)])
    add = parser.add_argument
    add("--algorithm", choices=ALGORITHMS, default=DEFAULT_ALGORITHM, metavar="A", help="see below")
    add("--explain", action="store_true", help=f"show the steps, up to {explaining.MOST_JOBS} jobs")
    add("--operators", metavar="DIR", help="a folder of trusted operators, or a shipped ensemble")
    add("--initial", metavar="SOLUTION", help="start from this sequence, typed or in a file")
    add("--d", type=int, help="how many jobs ig and ig-rs remove (default: 4)")
    add("--workers", type=int, metavar="N", help="cores for tuned and beam (default: 1)")
    add("--clock", choices=["wall", "cpu"], default="wall", help="what the time limit counts")
    add_solve_options(parser)
    keep_abbreviations(parser, "--algorithm", "--a")
    keep_abbreviations(parser, "--encoding", "--e")


def _run(arguments: argparse.Namespace) -> int:
    instance = prepare(arguments)
    options = options_for(igdoe.solve, arguments, instance=instance)
    warm_start = arguments.initial is not None
    if warm_start:
        try:
            options["initial"] = sequence_from_text(instance, arguments.initial)
        except igdoe.InputError as error:
            raise igdoe.InputError(f"--initial: {error}") from None
    if arguments.explain:
        explaining.check_explainable(instance)
    to_explain = arguments.max_iterations or explaining.USUAL_ITERATIONS
    recorded: list[igdoe.Progress] = []  # the first iterations, for --explain
    on_terminal = sys.stderr.isatty()
    bar = tqdm(total=100, bar_format=_BAR_FORMAT, leave=False, disable=not on_terminal)

    def watch(progress: igdoe.Progress) -> None:
        status = f"{progress.elapsed:.0f} s, makespan {progress.makespan}; Ctrl-C stops"
        bar.set_description_str(status, refresh=False)
        share = _share_spent(progress, arguments.time_limit, arguments.max_iterations)
        bar.update(max(0, min(100, 100 * share) - bar.n))
        if progress.removed and len(recorded) < min(to_explain, explaining.MOST_ITERATIONS):
            recorded.append(progress)

    if arguments.explain or on_terminal:  # otherwise a callback would only cost time
        options["callback"] = watch
    # Standard output is for the result alone, whatever an operator prints.
    with bar, redirect_stdout(sys.stderr):
        result = igdoe.solve(**options)
    if arguments.explain:
        rule = arguments.accept, arguments.temperature_factor
        steps = "\n".join(explaining.explain(result, recorded, warm_start, *rule))
        print(for_terminal(steps), end="\n\n", file=sys.stderr if arguments.json else sys.stdout)
    present(result, arguments)
    return 0


def _share_spent(progress: igdoe.Progress, seconds: float | None, iterations: int | None) -> float:
    """How much of the budget is spent, from 0 to 1. With two limits, the nearer one counts."""
    if not iterations:
        return progress.elapsed / (seconds or DEFAULT_SECONDS)
    if not seconds:
        return progress.iteration / iterations
    return max(progress.elapsed / seconds, progress.iteration / iterations)
