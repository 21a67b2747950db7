"""A tiny run of SCOE, and ways to read its folder."""

import csv
import json

TINY = ["--preset", "smoke", "--instances", "ta021", "ta051", "--sample", 1, "--full-runs", 1]
TINY += ["--max-iterations", 14, "--threshold", 1, "--check-runs", 1, "--model", "scripted"]


def journal(folder, kind):
    records = map(json.loads, (folder / "journal.jsonl").read_text().splitlines())
    return [record for record in records if record.get("type") == kind]


def by_key(folder, kind):
    return {record["key"]: record for record in journal(folder, kind)}


def ensemble(folder):
    return {path.name: path.read_text() for path in sorted((folder / "ensemble").iterdir())}


def runs(folder):
    with (folder / "runs.csv").open(newline="") as file:
        return list(csv.DictReader(file))
