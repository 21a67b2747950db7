"""Schedule your own table, and save every operation's start and end to schedule.csv."""

from pathlib import Path

import igdoe

instance = igdoe.load(Path(__file__).parents[1] / "instances" / "workshop.csv")
result = igdoe.solve(instance)
print(result)
print(igdoe.text_chart(result))
igdoe.save(result, "schedule.csv")
