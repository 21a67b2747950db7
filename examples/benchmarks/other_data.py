"""Write instances unlike VRF's uniform times into a folder, for `igdoe bench`.

python examples/benchmarks/other_data.py other
"""

import sys
from pathlib import Path

import numpy as np

rng, size = np.random.default_rng(1), (100, 20)
uniform = rng.integers(1, 100, size)
instances = {
    "skewed": np.ceil(rng.lognormal(3, 1, size)),
    "bottleneck": uniform + 12 * (np.arange(size[1]) == 7),
    "zeros": rng.integers(1, 100, size) * (rng.random(size) < 0.4),
    "long-and-short-jobs": np.ceil(uniform * rng.lognormal(0, 0.7, (size[0], 1))),
    "decimals": np.round(rng.gamma(2, 1.5, size), 3),
}
folder = Path(sys.argv[1])
folder.mkdir(exist_ok=True)
for name, times in instances.items():
    np.savetxt(folder / f"{name}.csv", times, "%.10g", ",")
