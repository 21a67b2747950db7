"""What the beam of `beam_pass.py` shows to its guide, and what a guide gives back.

A guide scores nodes. A lower score promises a lower makespan.
Its times are floats, in units of a fiftieth of the mean processing time.
The machines are in the order of the near side, which is the side that gets the next job.
"""

from typing import NamedTuple, Protocol

from igdoe.problem.times import Array


class Level(NamedTuple):
    """The nodes of one level. The far side's arrays list the machines in reverse order."""

    front: Array  # [machine, node]
    idle: Array
    far_front: Array
    far_idle: Array
    loads: Array
    free: Array  # [node, column]: whether that job is free in that node
    times: Array  # [machine, column]
    job_work: Array  # [column]: the job's total time
    awkwardness: Array  # [column]


class Children(NamedTuple):
    """Nodes of the next level. Each adds the job of a column to the near side of a parent."""

    parents: Array
    columns: Array
    front: Array  # [machine, child]: the new front of the near side
    waits: Array  # [machine, child]: how long the machine is idle before the new job
    bounds: Array


class Estimate(NamedTuple):
    """A child's score is about its node's cost + the weighted sum of its waits - its reward."""

    node_costs: Array
    wait_weights: Array  # [machine]
    rewards: Array  # [column]


class Guide(Protocol):
    """Scores the children of one level: first all of them roughly, and then a few with care."""

    def estimate(self) -> Estimate:
        """The terms of a rough score, by which the beam chooses the children to evaluate."""

    def scores(self, children: Children) -> Array:
        """The full score of each child."""
