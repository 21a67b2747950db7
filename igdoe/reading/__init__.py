"""Reading instances and sequences. The paper takes the times as given; this folder finds them.

Read `load.py` first, then `readers.py`, then `tables.py`. A source goes through three stages:

1. It becomes a `Grid`, which is lines of cells (`grid.py`). `text.py` does this for text,
   `workbook.py` for xlsx, and `structured.py` for JSON and DataFrames.
2. If the grid states its size, the block of that shape is read (`size_line.py`).
   `size_detection.py` finds that block, with the help of `line_kinds.py`.
   Otherwise it is read as a table (`tables.py`, which lists the steps and their files).
3. The cells that hold times become numbers (`numbers.py`).

Every question about a source has one of three outcomes:

- The evidence agrees, and the source is read.
- Several meanings are possible, but one is much more likely. That one is used, and a *doubt* is
  recorded. A doubt becomes a warning, which names the option that settles it, if one does.
- No meaning is much more likely, or the evidence conflicts. The source is *refused* with an
  `InputError`. It says what was seen and what was expected, and names a cause only if that is
  certain.

`words.py` says what a heading means. `instance_sets.py` loads many instances at once, and
`solutions.py` reads sequences and schedules, with `solution_forms.py` and `written.py`.
"""
