"""`igdoe replicate`: the paper's experiments, under the conditions of its authors.

* `conditions.py` has the paper's figures, and the work that each of its runs could do.
* `experiments.py` lists the experiments, and makes the runs of `bench` for them.
* `comparison.py` sets our results beside the paper's, in tables and in a plot.

docs/replication.md says what they show.
"""
