"""SCOE as it really runs: the paper's section IV. Nothing here prints, or opens a file.

Read `sandbox.reference` first, which has the same two algorithms on one page. Then:

* `scoe.py` is Algorithm 2, and `co_reevo.py` is Algorithm 3.
* `author.py` turns Algorithm 3's steps into prompts, and the replies into candidates.
* `evaluator.py` scores candidates with CoEval, and `racing.py` makes that cheaper.
* `state.py` holds what has happened so far, and `settings.py` the parameters.
"""
