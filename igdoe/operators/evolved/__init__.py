"""What `scoe evolve` built: see docs/ensembles.md. Model-written."""
