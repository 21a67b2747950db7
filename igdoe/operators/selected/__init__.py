"""What `scoe select` chose among examples/candidates: see docs/ensembles.md. Model-written."""
