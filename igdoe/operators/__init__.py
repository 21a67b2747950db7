"""Destruction operators: the contract, loading, and one folder per shipped ensemble."""
