"""Given six copies of one operator, how often does `quick` add a second? It never should.

python examples/benchmarks/copies.py FOLDER      (20 minutes on two cores; it resumes)
"""

import contextlib
import io
import sys
from pathlib import Path

from sandbox.cli.main import main

# Each copy wastes other random numbers, so that under one seed they still differ by luck.
COPY = """
def destroy(sequence, times, rng):
    rng.random({})
    return rng.choice(sequence, size=4, replace=False)
"""

if __name__ == "__main__":
    folder = Path(sys.argv[1])
    (folder / "copies").mkdir(parents=True, exist_ok=True)
    for k in range(6):
        (folder / f"copies/copy{k}.py").write_text(COPY.format(k))
    added = 0
    for seed in range(100, 1100, 100):  # far apart, so that the runs share no seed
        out = folder / f"seed{seed}"
        command = ["select", folder / "copies", "--ensemble", folder / "copies/copy0.py"]
        command += ["--preset", "quick", "--max-operators", 2, "--seed", seed, "--out", out]
        with contextlib.redirect_stdout(io.StringIO()):
            main(list(map(str, command)))
        added += len(list((out / "ensemble").iterdir())) - 1
    print(f"a second copy was added in {added} of 10 runs")
