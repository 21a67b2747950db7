"""A run of SCOE as its user sees it: a folder that is always up to date, and can be resumed.

* `run.py` drives the algorithms of `sandbox.evolution`, and saves and shows their progress.
* `journal.py` keeps all that was paid for, which is what makes resuming possible.
* `folder.py`, `report.py` and `plot.py` write the other files.
* `forecast.py` says beforehand how much work a run can take.
"""
