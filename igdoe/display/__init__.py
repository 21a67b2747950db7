"""Showing text and tables. Both commands and the reprs of the public classes use this folder.

The names of jobs and machines come from users' files. They must stay plain text: never a
command to a terminal, a formula in a spreadsheet, or markup on a page.

1. `text.py` makes one piece of text safe and short, and lines up a summary.
2. `tables.py` has `Table`, which lays out rows and columns in every format.
"""
