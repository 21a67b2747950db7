"""Table V: ensembles evolved by different models. Give --llm once for each."""

from common import Experiment

experiment = Experiment(__doc__, "vrf-train", needs_model=True)
models = enumerate(experiment.options.llm, 1)
experiment.bench(*[experiment.evolve(f"model{number}", llm=llm) for number, llm in models])
