"""The problem that is solved: the permutation flow shop.

Every job visits the same machines in the same order, and every machine takes the jobs in the same
order. That order of the jobs is a *sequence*. Its *makespan* is the time at which the last job
leaves the last machine, and the aim is to make it low. Read the files in this order:

- `times.py` checks processing times and sequences, and turns times into exact integers.
- `instance.py` holds one problem: its times, with the names of its jobs and machines.
- `bounds.py` gives a makespan that no sequence can beat, and measures the distance from one.
- `job_names.py` turns the names that a user writes into a sequence.
"""
