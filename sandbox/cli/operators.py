"""The commands for single operators: `scoe check`, `evaluate`, `solve` and `names`."""

import argparse
import json
import sys

from igdoe.cli.command import (
    Commands,
    add_accept_option,
    add_command,
    add_study_options,
    keep_abbreviations,
    options_for,
    positive,
)
from igdoe.cli.presenting import add_solve_options, prepare, present
from igdoe.display.tables import FORMATS, Cell, Table
from igdoe.reading.instance_sets import load_many
from sandbox import Sandbox, Score, box
from sandbox.cli.common import add_sandbox_options, as_paths, open_sandbox
from sandbox.coeval import reference_name
from sandbox.isolation.messages import TARGETS, as_codes
from sandbox.llm.templates import allowed_names
from sandbox.scores import gain


def register(commands: Commands) -> None:
    parser = add_command(
        commands, "check", _check, "Try one operator in the sandbox.", "my_operator.py"
    )
    parser.add_argument("file")
    parser.add_argument("--target", choices=TARGETS, default="destroy", help="what the file is")
    parser.add_argument("--json", action="store_true", help="print one JSON object")
    add_sandbox_options(parser)

    parser = add_command(
        commands,
        "evaluate",
        _evaluate,
        "Score candidates with CoEval.",
        "my_operators/ --ensemble table1 --threshold 20",
    )
    add = parser.add_argument
    add("candidates", nargs="+", help="files, folders or shipped ensembles")
    add("--ensemble", default=(), metavar="DIR", help="what each candidate is appended to")
    add("--instances", nargs="+", default=list(box.DEFAULT_INSTANCES), help="names, sets or files")
    add("--runs", type=positive, default=box.DEFAULT_RUNS, metavar="R", help="per instance")
    add_study_options(parser, box.DEFAULT_LIMITS)
    add("--threshold", type=int, metavar="N", help="idle iterations before the next operator")
    add("--temperature-factor", type=float, metavar="T")
    add_accept_option(parser)
    add("--target", choices=TARGETS, default="destroy", help="what the candidates are")
    add("--seed", type=int, default=1, metavar="N")
    add("--format", choices=FORMATS, default="text")
    add("--json", action="store_true", help="print one JSON object")
    add_sandbox_options(parser)

    parser = add_command(
        commands,
        "solve",
        _solve,
        "Solve an instance with untrusted operators.",
        "ta051 --operators run/ensemble",
    )
    parser.add_argument("--operators", required=True, metavar="DIR")
    parser.add_argument("--algorithm", choices=box.ALGORITHMS, default="ig-doe")
    parser.add_argument("--target", choices=TARGETS, default="destroy", help="what the code is")
    add_solve_options(parser)
    keep_abbreviations(parser, "--algorithm", "--a")
    add_sandbox_options(parser)

    add_command(commands, "names", _names, "List the names that an operator may use.")


def _check(arguments: argparse.Namespace) -> int:
    codes = as_codes(as_paths([arguments.file]))
    with open_sandbox(arguments, workers=2) as sandbox:
        score = sandbox.check(codes, target=arguments.target)
    if score.output:
        print(f"It printed:\n{score.output.rstrip()}", file=sys.stderr)
    if arguments.json:
        print(json.dumps(score.to_dict()))
    elif score.fault:
        print(f"invalid ({score.fault.kind}): {score.fault.message}")
    else:
        print(f"valid: {score.name} was called {score.calls} times")
    return 0 if score.valid else 1


def _evaluate(arguments: argparse.Namespace) -> int:
    candidates = as_codes(as_paths(arguments.candidates))
    instances = load_many(arguments.instances, arguments.per_group)
    options = options_for(Sandbox.evaluate, arguments, candidates=candidates, instances=instances)
    with open_sandbox(arguments) as sandbox:
        scores = sandbox.evaluate(**options, progress=True)
    references = {instance.name: reference_name(instance) for instance in instances}
    ranked = sorted(scores, key=lambda score: (not score.valid, score.arpd))
    if arguments.json:
        listed = [{**s.to_dict(), "behind_best": _behind(s, ranked[0])} for s in scores]
        print(json.dumps({"references": references, "scores": listed}))
        return 0
    title = (
        f"CoEval: ARPD against {' or '.join(sorted(set(references.values())))}; "
        f"{len(instances)} instances x {arguments.runs} runs; paired 95 % intervals"
    )
    # Programs may read the first four columns by their place.
    header = ["candidate", "ARPD", "calls", "note", "s.e.", "behind the best", "±"]
    rows = [_row(score, ranked[0]) for score in ranked]
    print(Table(title, header, rows, 4).render(arguments.format))
    return 0


def _behind(score: Score, best: Score) -> dict[str, float | None] | None:
    """How far the score is behind the best one, with half the width of the 95 % interval."""
    if not score or score is best:
        return None
    mean, margin, pairs = gain(best, over=score)
    return {"mean": mean, "margin": margin if pairs > 1 else None}


def _row(score: Score, best: Score) -> list[Cell]:
    if score.fault:
        return [score.name, None, None, f"{score.fault.kind}: {score.fault.message}", *[None] * 3]
    note = "" if score.calls else "never called: lower --threshold or raise the budget"
    behind = _behind(score, best) or {"mean": None, "margin": None}
    return [score.name, score.arpd, score.calls, note, score.standard_error, *behind.values()]


def _solve(arguments: argparse.Namespace) -> int:
    instance, codes = prepare(arguments), as_codes(arguments.operators)
    options = options_for(Sandbox.solve, arguments, instance=instance, operators=codes)
    with open_sandbox(arguments, workers=1) as sandbox:
        if sys.stderr.isatty():
            print("Searching; Ctrl-C stops and keeps the best schedule.", file=sys.stderr)
        result = sandbox.solve(**options)
    present(result, arguments)
    return 0


def _names(_: argparse.Namespace) -> int:
    print(allowed_names())
    return 0
