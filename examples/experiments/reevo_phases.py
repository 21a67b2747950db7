"""Table VI: classical IG against ReEvo on its local search and ReEvo on its destruction."""

from common import Experiment

experiment = Experiment(__doc__, "vrf-train", needs_model=True)
reevo = ["--variant", "reevo", "--evaluations", 100]
search = experiment.evolve("reevo-ls", *reevo, "--target", "local-search")
destruction = experiment.evolve("reevo-des", *reevo)
experiment.bench("ig", search, destruction)
experiment.report("iterations")
