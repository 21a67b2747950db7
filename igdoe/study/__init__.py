"""Experiments like those of the paper's Section V: `igdoe bench` and `igdoe report`.

A run is one method on one instance with one seed. To see how runs are made, read:

1. `bench.py`, which plans the runs and gives them to the workers;
2. `methods.py`, the algorithms and users' solvers that are compared;
3. `runs.py`, which does one run;
4. `rows.py`, the CSV file that gets a row for each run.

To see how they are reported, read:

5. `results.py`, which sorts the rows by method, instance and seed;
6. `statistics.py`, the paper's tests;
7. `tables.py` and `plots.py`.
"""
