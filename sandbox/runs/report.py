"""The report of a run: its stages, its finalists and its faults, for people to read."""

from igdoe.display.tables import Cell, Table, as_text
from sandbox.coeval import reference_name
from sandbox.evolution.state import Evolution, Stage
from sandbox.llm.triage import CUT_OFF
from sandbox.runs.journal import Journal
from sandbox.runs.progress import Tally, reasons, tally
from sandbox.scores import Score, gain

_RULES = {
    "better": "if its ARPD is below the last winner's",
    "confirmed": "if the interval of its gain on fresh seeds lies above zero",
    "always": "whatever it gains",
}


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


def summary_tables(evolution: Evolution) -> list[Table]:
    """The tables that a notebook shows: the stages, the gains and the faults."""
    tables = [make(evolution) for make in (_stages, _confirmations, _invalid)]
    return [table for table in tables if table.rows]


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
        appended = {None: "unfinished", True: "yes", False: "no"}[stage.appended]
        rows.append([stage.number, *tally(stage), *best, appended])
    header = ["stage", *Tally._fields, "best", "ARPD", "s.e.", "its calls", "appended"]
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
    counts = reasons(evolution.stages)
    rows: list[list[Cell]] = [[count, *reason] for reason, count in counts.most_common(10)]
    header = ["count", "kind", "commonest reasons"]
    return Table(f"Invalid candidates: {counts.total()}", header, rows)


def _warnings(evolution: Evolution) -> list[str]:
    warnings = []
    if evolution.has_failed():
        warnings.append(f"No candidate was valid, other than a seed operator. {advice(evolution)}")
    if any(map(_was_never_reached, evolution.stages)):
        warnings.append(
            "The search never reached the appended operator: lower --threshold or raise the budget."
        )
    return warnings


def advice(evolution: Evolution) -> str:
    """What to do after a stage with no valid candidate. It goes by the commonest fault."""
    stage = evolution.stages[-1]
    (kind, reason), _ = reasons([stage]).most_common(1)[0]
    caps = {"timeout": "--call-timeout or --run-timeout", "memory": "--memory-mb"}
    if reason == CUT_OFF:
        return "Most replies were cut off. Raise --max-reply-tokens, or the server's context."
    if kind in caps:
        return f"Most reached a cap. With a higher {caps[kind]}, those are run again."
    if stage.archive[0].candidate.origin == "file":
        return "`scoe check FILE` shows what is wrong with a candidate."
    return (
        "The folder `candidates` has what the model wrote. Small models rarely write valid "
        "operators, so try a more capable one, with another --out."
    )


def _was_never_reached(stage: Stage) -> bool:
    """Whether no search lasted long enough to switch to any of the stage's finalists."""
    uncalled = [score.valid and score.calls == 0 for _, score in stage.finalists]
    return bool(uncalled) and all(uncalled)
