"""The default solver and its methods. None of them is in the paper. Read `solver.py` first.

* Branch and bound: read `plain_tree.py`, then `tree.py`, `pairs.py` and `exact.py`.
* Beam search: read `beam_pass.py`, then `beam.py`. Its guides are `path_guide.py` and
  `load_guide.py`, which use `level.py` and `prices.py`.
* Small shops, as `sizes.py` defines them: read `small_shops.py`, then `annealing.py`.
* `workers.py` runs several searches at once.
"""
