"""The benchmark sets: their generator, their bounds and their downloads."""
