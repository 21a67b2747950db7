"""Table IV: SCOE without its stages, its state awareness or CoEval; and single-operator ReEvo."""

from common import Experiment

experiment = Experiment(__doc__, "vrf-test", needs_model=True)
variants = ["scoe", "no-stages", "no-state", "no-coeval"]
evolved = [experiment.evolve(variant, "--variant", variant) for variant in variants]
evolved.append(experiment.evolve("reevo", "--variant", "reevo", "--evaluations", 100))
experiment.bench(*evolved)
experiment.report("best")
