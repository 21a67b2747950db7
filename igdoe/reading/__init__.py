"""Files and DataFrames to an `Instance`."""
