"""The default solver. Start at `solver.py`."""
