"""The algorithms. Start at `loop.py`, which is the paper's Algorithm 1."""
