"""The benchmark sets: Taillard's, VRF and the paper's industrial instances.

Read `catalogue.py` first: it lists them. `taillard.py` generates Taillard's instances, and
`store.py` says where `igdoe fetch` keeps the others.
"""
