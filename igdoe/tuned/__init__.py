"""The default solver and its methods. None of them is in the paper. Read `solver.py` first.

* Branch and bound: read `plain_tree.py`, then `tree.py`, `pairs.py` and `exact.py`.
* Beam search: read `beam_pass.py`, then `guide.py` and `beam.py`.
* `workers.py` runs several searches at once.
"""
