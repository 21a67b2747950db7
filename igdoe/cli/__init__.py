"""The `igdoe` command. This folder only parses options and prints; the library does the work.

1. `main.py` is the entry point.
2. `solve.py`, `check.py`, `study.py` and `fetch.py` have the subcommands. In each, `register`
   declares the options and names the function that runs the subcommand. That function gets the
   parsed arguments, and returns the exit status.
3. `command.py` has what all subcommands share, and `presenting.py` what those share that end in
   a schedule. The `scoe` command uses both files too.
"""
