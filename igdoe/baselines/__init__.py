"""The methods that the paper, or a classroom, compares with."""
