"""What a run leaves for people: `ensemble/` and `report.md`."""

import re
from collections import Counter
from pathlib import Path

from igdoe.support.files import write_atomically
from igdoe.support.tables import Cell, Table
from sandbox.evolution.coeval import reference_name
from sandbox.evolution.stages import Individual, Scoe, fitness


def write_ensemble(scoe: Scoe, folder: Path) -> None:
    """A resumed run only ever adds to its ensemble, so no file needs to be removed."""
    codes = [code for member in scoe.ensemble for code in scoe.codes(member)]
    digits = len(str(max(scoe.settings.stages, 4) - 1))
    for index, code in enumerate(codes):
        folder.mkdir(exist_ok=True)
        write_atomically(folder / f"o{index:0{digits}}_{code.name}.py", code.source.encode())


def report(scoe: Scoe, ending: str, usage: str, form: str) -> str:
    references = ", ".join(sorted({reference_name(instance) for instance in scoe.training}))
    paragraphs = [
        f"The run ended because {ending}.",
        f"Scores are ARPD against {references} on {len(scoe.training)} training instances, "
        f"with {scoe.settings.limits()} per run.",
        *(table.render(form) for table in _tables(scoe) if table.rows),
        *_warnings(scoe),
        f"Model: {usage}.",
    ]
    return "\n\n".join(paragraphs) + "\n"


def _tables(scoe: Scoe) -> list[Table]:
    stages: list[list[Cell]] = []
    for stage in scoe.stages:
        valid = sum(score.valid for _, score in stage.tried)
        row: list[Cell] = [stage.number, len(stage.tried), valid, None, None, None, "unfinished"]
        if stage.finalists:
            best, score = min(stage.finalists, key=fitness)
            row[3:] = [best.name, score.arpd, score.calls, "yes" if stage.accepted else "no"]
        stages.append(row)

    everyone = {i.name: i for stage in scoe.stages for i, _ in stage.tried}
    lineage: list[list[Cell]] = []
    for member in scoe.ensemble:
        line: list[Individual] = [member]
        for individual in line:  # grows while it is read
            line += [everyone[name] for name in individual.parents if everyone[name] not in line]
        lineage += [[member.name, i.name, i.origin, ", ".join(i.parents)] for i in line]

    reasons: Counter[tuple[str, str]] = Counter()
    for stage in scoe.stages:
        for individual, score in stage.tried + stage.finalists:
            if score.fault:
                reasons[score.fault.kind, individual.note[:150] or _gist(score.fault.message)] += 1
    invalid: list[list[Cell]] = [[count, *reason] for reason, count in reasons.most_common(10)]
    header = ["stage", "candidates", "valid", "best", "ARPD", "its calls", "appended"]
    return [
        Table("Stages", header, stages, 4),
        Table("Lineage", ["operator", "ancestor", "origin", "parents"], lineage),
        Table(
            f"Invalid candidates: {reasons.total()}",
            ["count", "kind", "commonest reasons"],
            invalid,
        ),
    ]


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
