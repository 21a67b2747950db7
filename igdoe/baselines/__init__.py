"""The methods that the paper, or a classroom, compares IG-DOE with.

Each is a function that takes a `Run` and leaves its result there, as those in `search/` do.
From the simplest to the largest:

- `classical.py` has the rules that only sort the jobs: Johnson's, CDS and Palmer's.
- `tie_breaking.py` chooses among equally good insertions, for "neh-tb", QIG and the tuned solver.
- `descent.py` is the local search that turns "ig" into Ruiz and Stützle's "ig-rs".
- `qig.py` is an iterated greedy that learns how many jobs to remove.
- `memetic.py` is a genetic algorithm with simulated annealing.

docs/baselines.md says what the last two are built from.
It also says how they differ from the published ones.
"""
