"""The peak memory of one whole pass at the widest beam, which no time limit exceeds. Linux only.

python examples/benchmarks/widest_beam.py      (it takes some minutes)
"""

import resource

import numpy as np

import igdoe
from igdoe.search.budget import Budget
from igdoe.search.run import Run
from igdoe.tuned.beam_pass import Beam, widest

instance = igdoe.Instance(np.random.default_rng(1).integers(1, 100, (800, 60)))
run = Run(instance, Budget(None, None), 0)
run.kernel.reinsertions(*run.best, np.arange(128))  # so that the local search's buffers count too
width = widest(run)
Beam(run, balance=1.0).search([width] * run.jobs)
print(f"width {width}: {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss // 1024} MB")
