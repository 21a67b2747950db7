"""The ensemble `greedy`: one operator, with the rule of the paper's authors' first operator."""
