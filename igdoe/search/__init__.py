"""The paper alone. Start at `loop.py`, which is its Algorithm 1."""
