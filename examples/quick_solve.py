"""Solve a benchmark instance in one second."""

import igdoe

result = igdoe.solve(igdoe.load("ta051"), time_limit=1)
print(result)
