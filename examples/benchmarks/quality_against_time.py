"""Plot quality against CPU time for tuned, ig-doe and C. A point is the mean of the instances.

python examples/benchmarks/quality_against_time.py curve.csv curve.png VFR300_20_1 VFR300_40_1
"""

import sys
from pathlib import Path
from statistics import fmean

import matplotlib.pyplot as plt

import igdoe

results, picture, *names = sys.argv[1:]
baseline = f"{Path(__file__).with_name('c_baseline.py')}:solve"
algorithms = {"tuned": "tuned", "ig-doe": "ig-doe", "IG in C": baseline}
budgets = [0.03125, 0.125, 0.5, 2]

curves = {label: [] for label in algorithms}
for budget in budgets:
    rows = igdoe.bench(names, algorithms, ms_per_nm=budget, out=results)
    for label, curve in curves.items():
        own = [row for row in rows if row["algorithm"] == label]
        curve.append(fmean(100 * (row["makespan"] / row["ub_2015"] - 1) for row in own))

figure, ax = plt.subplots(figsize=(7, 4), layout="constrained")
for label, curve in curves.items():
    ax.semilogx(budgets, curve, "o-", label=label)
    print(label, [round(value, 2) for value in curve])
ax.axhline(0, color="grey", linewidth=0.8)
ax.set_xticks(budgets, [f"{budget:.2g}" for budget in budgets])
ax.minorticks_off()
ax.set(xlabel="CPU milliseconds per n·m", ylabel="% above the 2015 bound")
ax.set_title(f"The mean of {len(names)} instances")
ax.legend()
figure.savefig(picture, dpi=100)
