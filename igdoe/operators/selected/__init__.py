"""What `scoe select` chose among examples/candidates: see docs/scoe.md. Model-written."""
