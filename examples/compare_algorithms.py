"""A quick look at the algorithms. For figures to publish, use `igdoe bench`."""

import igdoe

instance = igdoe.load("ta081")
for algorithm in ["neh", "ig", "ig-rs", "ig-doe", "qig", "memetic", "beam", "tuned"]:
    result = igdoe.solve(instance, algorithm, time_limit=0.3, seed=1)
    print(f"{algorithm:8} {result.makespan}  {result.gap:.2f} % above the best known")
