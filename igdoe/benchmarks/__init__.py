"""The benchmark sets: Taillard's, VRF and the paper's industrial instances.

Read `catalogue.py` first: it lists them, and says where `igdoe fetch` keeps their files.
`taillard.py` generates Taillard's instances, which need no files.
"""
