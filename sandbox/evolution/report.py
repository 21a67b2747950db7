"""What a run says to people: its progress and its report."""

import re
from collections import Counter

from igdoe.display.tables import Cell, Table, as_text
from igdoe.display.text import printable
from sandbox.coeval import reference_name
from sandbox.evolution.journal import Journal
from sandbox.evolution.stages import Individual, Scoe, Stage, select_top
from sandbox.scores import Score, gain, with_error

_RULES = {
    "better": "if its ARPD is below the last winner's",
    "confirmed": "if the interval of its gain on fresh seeds lies above zero",
    "always": "whatever it gains",
}


def progress(scoe: Scoe, stage: Stage) -> str:
    """One line on where the stage stands."""
    if stage.accepted is not None:
        line = f"stage {stage.number}: no valid candidate"
        if stage.winner:
            verdict = "appended" if stage.accepted else "did not append"
            line = f"stage {stage.number}: {verdict} {stage.winner[0].name}, ARPD "
            line += with_error(stage.winner[1])
        if stage.check and stage.check.gain:
            line += f"; it gains {stage.check.gain} on fresh seeds"
        return printable(line)
    valid = sum(score.valid for _, score in stage.tried)
    if stage.tried[0][0].origin == "file":
        line = f"stage {stage.number}: {len(stage.tried)} candidates, {valid} valid"
    else:
        line = f"stage {stage.number}, generation {stage.generation}: {stage.evaluations} of "
        line += f"{scoe.settings.evaluations} candidates, {valid} valid"
    for best, score in select_top(stage.tried, 1):
        line += f"; the best is {best.name}, ARPD {with_error(score)}"
    return printable(line)


def cpu_time(journal: Journal) -> str:
    finished = [record for record in journal.runs.records.values() if "makespan" in record]
    seconds = [record["seconds"] for record in finished if "seconds" in record]
    untimed = len(finished) - len(seconds)
    text = f"{len(finished)}, in {sum(seconds) / 60:,.1f} CPU-minutes"
    return f"{text}, without the time of {untimed} that was not recorded" if untimed else text


def report(scoe: Scoe, status: str, cost: str, form: str) -> str:
    """`form` is "text" or "markdown"."""
    settings = scoe.settings
    references = ", ".join(sorted({reference_name(instance) for instance in scoe.training}))
    tables = [_stages(scoe), _checks(scoe), _finalists(scoe), _lineage(scoe), _invalid(scoe)]
    paragraphs = [
        status,
        f"Scores are ARPD against {references} on {len(scoe.training)} training instances, "
        f"with {settings.limits()} per run; s.e. is the standard error. Differences are paired, "
        f"with 95 % intervals. A winner after the first is appended {_RULES[settings.append]}.",
        *(table.render(form) for table in tables if table.rows),
        *_warnings(scoe),
        as_text(cost, form),
    ]
    return "\n\n".join(paragraphs) + "\n"


def _figures(score: Score) -> list[Cell]:
    return [score.arpd, score.standard_error]


def _stages(scoe: Scoe) -> Table:
    rows: list[list[Cell]] = []
    for stage in scoe.stages:
        best: list[Cell] = [None] * 4
        if stage.winner:
            best = [stage.winner[0].name, *_figures(stage.winner[1]), stage.winner[1].calls]
        valid = sum(score.valid for _, score in stage.tried)
        appended = {None: "unfinished", True: "yes", False: "no"}[stage.accepted]
        rows.append([stage.number, stage.evaluations, valid, *best, appended])
    header = ["stage", "candidates", "valid", "best", "ARPD", "s.e.", "its calls", "appended"]
    return Table("Stages", header, rows, 3)


def _checks(scoe: Scoe) -> Table:
    rows: list[list[Cell]] = []
    for stage in scoe.stages:
        if not (check := stage.check):
            continue
        ours, rivals = check.with_winner, {"the ensemble without it": check.without}
        if check.baseline:
            rivals = {**(rivals if stage.ensemble else {}), check.baseline.name: check.baseline}
        reached = f"{sum(run.calls > 0 for run in ours.runs)} of {len(ours.runs)}"
        for name, theirs in rivals.items():
            ahead = gain(ours, over=theirs) if theirs else None
            verdict = [str(ahead), ahead.verdict] if ahead else [None, "that one failed"]
            rows.append([stage.number, *_figures(ours), name, *_figures(theirs), *verdict, reached])
    header = ["stage", "ARPD", "s.e.", "against", "ARPD", "s.e.", "gain", "verdict", "called in"]
    title = "The ensemble with each winner, on fresh seeds. The scores above flatter a winner"
    return Table(title, header, rows, 3)


def _finalists(scoe: Scoe) -> Table:
    rows: list[list[Cell]] = []
    for stage in scoe.stages:
        for individual, score in stage.finalists:
            behind = None
            if score and stage.winner and individual is not stage.winner[0]:
                behind = str(gain(stage.winner[1], over=score))
            rows.append([stage.number, individual.name, len(score.runs), *_figures(score), behind])
    header = ["stage", "finalist", "runs", "ARPD", "s.e.", "behind the winner"]
    return Table("Finalists", header, rows, 3)


def _lineage(scoe: Scoe) -> Table:
    everyone = {i.name: i for stage in scoe.stages for i, _ in stage.tried}
    rows: list[list[Cell]] = []
    for member in scoe.ensemble:
        line: list[Individual] = [member]
        for individual in line:  # grows while it is read
            line += [everyone[name] for name in individual.parents if everyone[name] not in line]
        rows += [[member.name, i.name, i.origin, ", ".join(i.parents)] for i in line]
    return Table("Lineage", ["operator", "ancestor", "origin", "parents"], rows)


def _invalid(scoe: Scoe) -> Table:
    reasons: Counter[tuple[str, str]] = Counter()
    for stage in scoe.stages:
        for individual, score in stage.tried + stage.finalists:
            if score.fault:
                reasons[score.fault.kind, individual.note[:150] or _gist(score.fault.message)] += 1
    rows: list[list[Cell]] = [[count, *reason] for reason, count in reasons.most_common(10)]
    header = ["count", "kind", "commonest reasons"]
    return Table(f"Invalid candidates: {reasons.total()}", header, rows)


def _gist(message: str) -> str:
    """Without the operator's name and line, so that like faults are counted together."""
    return re.sub(r"^operator '[^']*' |^\S+: |(?: on )?line \d+(?:: )?", " ", message).strip()[:150]


def _warnings(scoe: Scoe) -> list[str]:
    warnings = []
    if scoe.wrote_nothing_valid():
        warnings.append(
            "No candidate was valid, other than a seed operator. See the reasons above."
        )
    if any(
        s.finalists and all(sc.valid and not sc.calls for _, sc in s.finalists) for s in scoe.stages
    ):
        warnings.append(
            "The search never reached the appended operator: lower --threshold or raise the budget."
        )
    return warnings
