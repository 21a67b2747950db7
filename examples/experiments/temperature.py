"""Section V-E: IG-DOE's temperature factor from 0.2 to 0.8, on the training set."""

from common import Experiment

experiment = Experiment(__doc__, "vrf-train")
experiment.bench("ig-doe", "--sweep", "temperature_factor=0.2,0.3,0.4,0.5,0.6,0.7,0.8")
experiment.report("lsd", plot="lsd")
