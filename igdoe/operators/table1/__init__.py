"""Three operators after the descriptions in the paper's Table I, and a fourth. Model-written."""
