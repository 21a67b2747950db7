"""Section V-C: all methods on the industrial instances, against the best makespan observed."""

from common import Experiment

experiment = Experiment(__doc__, "industrial", reference="best_observed")
experiment.bench("ig", "ig-rs", "memetic", "qig", "ig-doe", "tuned")
experiment.report("best", plot="box")
