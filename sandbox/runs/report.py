"""What a run says to people: a line of progress after each batch, and the report at its end."""

import re
from collections import Counter

from igdoe.display.tables import Cell, Table, as_text
from igdoe.display.text import printable
from sandbox.coeval import reference_name
from sandbox.evolution.state import Evolution, Stage, select_top
from sandbox.runs.journal import Journal
from sandbox.scores import Score, gain, with_error

_RULES = {
    "better": "if its ARPD is below the last winner's",
    "confirmed": "if the interval of its gain on fresh seeds lies above zero",
    "always": "whatever it gains",
}


def progress(evolution: Evolution, stage: Stage) -> str:
    """One line on where the stage stands."""
    if stage.appended is not None:
        line = f"stage {stage.number}: no valid candidate"
        if stage.winner:
            verdict = "appended" if stage.appended else "did not append"
            line = f"stage {stage.number}: {verdict} {stage.winner.candidate.name}, ARPD "
            line += with_error(stage.winner.score)
        if stage.confirmation and stage.confirmation.gain:
            line += f"; it gains {stage.confirmation.gain} on fresh seeds"
        return printable(line)
    valid = sum(score.valid for _, score in stage.archive)
    if stage.archive[0].candidate.origin == "file":
        line = f"stage {stage.number}: {len(stage.archive)} candidates, {valid} valid"
    else:
        line = f"stage {stage.number}, generation {stage.generation}: {stage.evaluations} of "
        line += f"{evolution.settings.evaluations} candidates, {valid} valid"
    for best, score in select_top(stage.archive, 1):
        line += f"; the best is {best.name}, ARPD {with_error(score)}"
    return printable(line)


def cpu_time(journal: Journal) -> str:
    """How many runs of the solver have finished, and the time that they took."""
    finished = [record for record in journal.runs.values() if "makespan" in record]
    seconds = [record["seconds"] for record in finished if "seconds" in record]
    untimed = len(finished) - len(seconds)
    text = f"{len(finished)}, in {sum(seconds) / 60:,.1f} CPU-minutes"
    return f"{text}, without the time of {untimed} that was not recorded" if untimed else text


def report(evolution: Evolution, status: str, cost: str, form: str) -> str:
    """The whole report, between the `status` and the `cost`. `form` is "text" or "markdown"."""
    settings = evolution.settings
    references = ", ".join(sorted({reference_name(instance) for instance in evolution.training}))
    tables = [make(evolution) for make in (_stages, _confirmations, _finalists, _lineage, _invalid)]
    paragraphs = [
        status,
        f"Scores are ARPD against {references} on {len(evolution.training)} training instances, "
        f"with {settings.limits()} per run; s.e. is the standard error. Differences are paired, "
        f"with 95 % intervals. A winner after the first is appended {_RULES[settings.append]}.",
        *(table.render(form) for table in tables if table.rows),
        *_warnings(evolution),
        as_text(cost, form),
    ]
    return "\n\n".join(paragraphs) + "\n"


def _figures(score: Score) -> list[Cell]:
    return [score.arpd, score.standard_error]


def _stages(evolution: Evolution) -> Table:
    rows: list[list[Cell]] = []
    for stage in evolution.stages:
        best: list[Cell] = [None] * 4
        if stage.winner:
            best = [
                stage.winner.candidate.name,
                *_figures(stage.winner.score),
                stage.winner.score.calls,
            ]
        valid = sum(score.valid for _, score in stage.archive)
        appended = {None: "unfinished", True: "yes", False: "no"}[stage.appended]
        rows.append([stage.number, stage.evaluations, valid, *best, appended])
    header = ["stage", "candidates", "valid", "best", "ARPD", "s.e.", "its calls", "appended"]
    return Table("Stages", header, rows, 3)


def _confirmations(evolution: Evolution) -> Table:
    rows: list[list[Cell]] = []
    for stage in evolution.stages:
        if stage.confirmation is None:
            continue
        ours, baseline = stage.confirmation.with_winner, stage.confirmation.baseline
        rivals = {}
        if stage.ensemble:
            rivals["the ensemble without it"] = stage.confirmation.without
        if baseline:
            rivals[baseline.name] = baseline
        reached = f"{sum(run.calls > 0 for run in ours.runs)} of {len(ours.runs)}"
        for name, theirs in rivals.items():
            verdict: list[Cell] = [None, "that one failed"]
            if theirs.valid:
                ahead = gain(ours, over=theirs)
                verdict = [str(ahead), ahead.verdict]
            rows.append([stage.number, *_figures(ours), name, *_figures(theirs), *verdict, reached])
    header = ["stage", "ARPD", "s.e.", "against", "ARPD", "s.e.", "gain", "verdict", "called in"]
    title = "The ensemble with each winner, on fresh seeds. The scores above flatter a winner"
    return Table(title, header, rows, 3)


def _finalists(evolution: Evolution) -> Table:
    rows: list[list[Cell]] = []
    for stage in evolution.stages:
        for candidate, score in stage.finalists:
            behind = None
            if score and stage.winner and candidate is not stage.winner.candidate:
                behind = str(gain(stage.winner.score, over=score))
            rows.append([stage.number, candidate.name, len(score.runs), *_figures(score), behind])
    header = ["stage", "finalist", "runs", "ARPD", "s.e.", "behind the winner"]
    return Table("Finalists", header, rows, 3)


def _lineage(evolution: Evolution) -> Table:
    """Each operator of the ensemble, with all the candidates that it descends from."""
    by_name = {each.name: each for stage in evolution.stages for each, _ in stage.archive}
    rows: list[list[Cell]] = []
    for member in evolution.ensemble:
        family = [member]
        for each in family:  # The list grows while it is read.
            family += [by_name[name] for name in each.parents if by_name[name] not in family]
            rows.append([member.name, each.name, each.origin, ", ".join(each.parents)])
    return Table("Lineage", ["operator", "ancestor", "origin", "parents"], rows)


def _invalid(evolution: Evolution) -> Table:
    reasons: Counter[tuple[str, str]] = Counter()
    for stage in evolution.stages:
        for candidate, score in stage.archive + stage.finalists:
            if score.fault:
                reasons[score.fault.kind, candidate.note[:150] or _gist(score.fault.message)] += 1
    rows: list[list[Cell]] = [[count, *reason] for reason, count in reasons.most_common(10)]
    header = ["count", "kind", "commonest reasons"]
    return Table(f"Invalid candidates: {reasons.total()}", header, rows)


def _gist(message: str) -> str:
    """The message without the operator's name and line, so that equal faults count together."""
    return re.sub(r"^operator '[^']*' |^\S+: |(?: on )?line \d+(?:: )?", " ", message).strip()[:150]


def _warnings(evolution: Evolution) -> list[str]:
    warnings = []
    if evolution.wrote_nothing_valid():
        warnings.append(
            "No candidate was valid, other than a seed operator. See the reasons above."
        )
    if any(map(_was_never_reached, evolution.stages)):
        warnings.append(
            "The search never reached the appended operator: lower --threshold or raise the budget."
        )
    return warnings


def _was_never_reached(stage: Stage) -> bool:
    """Whether no search lasted long enough to switch to any of the stage's finalists."""
    uncalled = [score.valid and score.calls == 0 for _, score in stage.finalists]
    return bool(uncalled) and all(uncalled)
