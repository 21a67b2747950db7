"""Checking a user's own work: a sequence, its makespan, its start and end times, or a function.

Nothing here is in the paper. It is for people who write flow shop code of their own.

1. `verdict.py` is `igdoe.check`, which judges one sequence.
2. `timing.py` is the part of it that judges start and end times.
3. `functions.py` is `igdoe.check_function`, which compares a function with `igdoe.reference`.
"""
