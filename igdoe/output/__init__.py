"""What becomes of a result: files, charts and explanations. No search depends on this folder.

Each of these files stands alone:

* `saving.py` writes a schedule as CSV, JSON or xlsx.
* `text_chart.py` draws a Gantt chart in plain text.
* `explaining.py` tells the steps of a small search, for `igdoe solve --explain`.

For the plots, read `figures.py` first. It has what they all need from matplotlib.

* `gantt.py` draws a schedule.
* `convergence.py` draws the best makespan of a search over time.
"""
