"""A run of SCOE as its user sees it: a folder that is always up to date, and can be resumed.

* `run.py` drives the algorithms of `sandbox.evolution`, and saves and shows their progress.
* `journal.py` keeps all that was paid for, which is what makes resuming possible.
* `models.py` makes the model from the user's options, and `result.py` is what the user gets.
* `progress.py` counts and shows the candidates.
* `folder.py`, `report.py` and `plot.py` write the other files.
* `forecast.py` says beforehand how much work a run can take.
"""
