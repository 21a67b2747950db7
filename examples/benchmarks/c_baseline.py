"""The C iterated greedy of ig.c, as a solver for `igdoe bench`. Needs gcc.

igdoe bench ta051 --algorithms ig-doe examples/benchmarks/c_baseline.py:solve
"""

import subprocess
import tempfile
from pathlib import Path
from types import SimpleNamespace


def run_c(mode, times, seconds, seed):
    """Build the program and return its output. Its own clock leaves the build out."""
    if times.dtype.kind != "i" or times.sum() >= 2**31 or seconds is None:
        raise ValueError("the C baseline needs a time limit, and times that add up within 32 bits")
    text = " ".join(map(str, [*times.shape, *times.ravel().tolist()]))
    with tempfile.TemporaryDirectory() as folder:
        program, source = Path(folder, "ig"), Path(__file__).with_name("ig.c")
        subprocess.run(["gcc", "-O3", source, "-o", program, "-lm"], check=True)
        command = [program, mode, str(seconds), str(seed)]
        return subprocess.check_output(command, input=text, text=True).split()


def solve(times, time_limit, seed):
    iterations, *sequence = map(int, run_c("solve", times, time_limit, seed))
    return SimpleNamespace(sequence=sequence, iterations=iterations)
