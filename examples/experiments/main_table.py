"""Tables II and III: all methods on the 180 VRF test instances."""

from common import Experiment

experiment = Experiment(__doc__, "vrf-test")
experiment.bench("ig", "ig-rs", "memetic", "qig", "ig-doe", "tuned")
experiment.report("best", "wilcoxon")
