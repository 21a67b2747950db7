"""The paper's search, IG-DOE, and what every other algorithm shares with it.

`igdoe/reference.py` is the same search on plain lists. Read that first, and then these in order:

- `loop.py` is Algorithm 1. The next two files are its steps.
- `construction.py` inserts jobs greedily: NEH (line 3) and the construction (line 11).
- `local_search.py` moves one job to a better position (lines 4 and 12).
- `run.py` keeps the state of one search: the best solution, the trace, and whether to stop.
- `budget.py` is the clock of one search, and `limits.py` sets the budgets of many searches.
- `parts.py` lets a user's own function be the acceptance rule or the local search.
- `result.py` holds what the user gets back.

Two words recur. *Ticks* are the processing times as exact integers (see `problem/times.py`).
A *gap* is a place where a job can be inserted: gap k is just before position k, so a sequence of
n jobs has the gaps 0 to n.
"""
