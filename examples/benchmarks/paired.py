"""How far one method of a results file is ahead of each other, with 95 % intervals. Needs SciPy.

python examples/benchmarks/paired.py results.csv ig-doe:operators=evolved

Runs are paired by instance, budget and seed. The unit is per cent of the 2015 bound.
"""

import sys
from collections import defaultdict
from pathlib import Path

import numpy as np
from scipy import stats

from igdoe.problem.bounds import deviation
from igdoe.study.rows import read_rows

path, ours = sys.argv[1:]
rpd = defaultdict(dict)
for row in read_rows(Path(path)):
    if row.makespan is not None:
        rpd[row.algorithm][row.digest, row.budget, row.seed] = deviation(row.makespan, row.ub_2015)

for method, theirs in rpd.items():
    if method != ours:
        ahead = [theirs[case] - rpd[ours][case] for case in theirs if case in rpd[ours]]
        margin = stats.t.ppf(0.975, len(ahead) - 1) * stats.sem(ahead)
        print(f"{np.mean(ahead):.3f} ± {margin:.3f} ahead of {method}, {len(ahead)} pairs")
