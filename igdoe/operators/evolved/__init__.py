"""What `scoe evolve` built: see docs/scoe.md. Model-written."""
