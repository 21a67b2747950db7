"""Appendix C: how long a single operator stagnates, against the threshold 1000 / sqrt(n)."""

from common import Experiment

experiment = Experiment(__doc__, "vrf-large")
experiment.bench("ig")
experiment.report("stagnation", plot="stagnation")
