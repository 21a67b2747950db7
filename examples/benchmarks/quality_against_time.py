"""Plot quality against CPU time for tuned, ig-doe and C. Each point is a run of its own.

python examples/benchmarks/quality_against_time.py curve.csv curve.png VFR300_40_1
"""

import sys
from pathlib import Path

import matplotlib.pyplot as plt

from igdoe.cli.main import main
from igdoe.study.rows import read_rows

results, picture, name = sys.argv[1:]
baseline = f"{Path(__file__).with_name('c_baseline.py')}:solve"
for milliseconds in ("0.03125", "0.125", "0.5", "2"):
    algorithms = ["--algorithms", "tuned", "ig-doe", baseline]
    if status := main(["bench", name, *algorithms, "--ms-per-nm", milliseconds, "--out", results]):
        sys.exit(status)

rows = sorted((r for r in read_rows(Path(results)) if r.instance == name), key=lambda r: r.runtime)
figure, ax = plt.subplots(figsize=(7, 4), layout="constrained")
for label, key in [("ig-doe", "ig-doe"), ("IG in C", "c_baseline:solve"), ("tuned", "tuned")]:
    runs = [row for row in rows if row.algorithm == key]
    gaps = [100 * (row.makespan / row.best_known - 1) for row in runs]
    ax.semilogx([row.runtime for row in runs], gaps, "o-", label=label)
if rows[0].ub_2015:
    level = 100 * (rows[0].ub_2015 / rows[0].best_known - 1)
    ax.axhline(level, color="grey", linestyle=":", label="the 2015 bound")
ax.axhline(0, color="grey", linewidth=0.8)
ax.set(xlabel="CPU seconds", ylabel="% above the best known", title=name)
ax.legend()
figure.savefig(picture, dpi=110)
