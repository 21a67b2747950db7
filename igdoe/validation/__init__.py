"""Checking a user's own work: a sequence, a function, or a log of acceptance decisions.

Nothing here is in the paper. It is for people who write flow shop code of their own.

* `verdict.py` is `igdoe.check`, which judges one sequence. It asks `timing.py` about start and
  end times, `neh.py` whether NEH gives the sequence, and `proof.py` whether it is optimal.
* `functions.py` is `igdoe.check_function`, which tries a function on many cases.
  `contracts.py` says what each kind of function must return.
* `acceptance.py` is `igdoe.check_acceptance`. It reads a log with `acceptance_log.py`, and
  compares it with the rules of `acceptance_rules.py`.
* `mistakes.py` lists common mistakes, so that a check can name a likely cause.
  `rounding.py` says when two numbers count as the same.
"""
