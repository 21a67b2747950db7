"""Equations 1 to 4 and Taillard's insertion, made fast. `igdoe.reference` has the plain forms.

Read `vectorised.py` first. `batched.py` evaluates the moves of many jobs at once,
`population.py` the makespans of many sequences, and `lockstep.py` one move in each of many.
"""
