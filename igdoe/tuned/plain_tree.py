"""Branch and bound on plain lists, one node at a time. Read this before `tree.py`.

A node is a partial schedule with two sides: a prefix and a suffix. The other jobs are free, and
will go between them. The suffix is treated as a prefix of the shop run backwards. A side's *front*
has one time for each machine: the last heads of the prefix, or the first tails of the suffix.
The *limit* is the makespan to beat. We look only for schedules below it.

* Bound. On each machine, every completion of a node takes at least
  the prefix's front + the work of the free jobs + the suffix's front.
  The largest of these sums is the node's bound.
* Branch. A child adds one free job to one side. The children of either side cover all
  completions, so only one side is needed. We take the side that promises the smaller subtree.
* Prune. A child whose bound reaches the limit cannot lead to a makespan below the limit.
  Each schedule that is found lowers the limit to its makespan.

The solver does not call this module. The tests check that `tree.py`, given one node at a time,
visits as many nodes and finds the same sequence.
"""

from itertools import accumulate

Times = list[list[int]]  # [job][machine]


def branch_and_bound(times: Times, limit: int) -> tuple[list[int] | None, int]:
    """The best sequence with a makespan below `limit`, if any; and the number of nodes visited."""
    shops = (times, [row[::-1] for row in times])  # as the prefix and the suffix see the times
    best, visited = None, 0

    def visit(sides: list[list[int]], fronts: list[list[int]], free: list[int]) -> None:
        nonlocal best, limit, visited
        visited += 1
        children: list[list[tuple[int, int, list[int]]]] = [[], []]  # for each side
        for side, shop in enumerate(shops):
            for job in free:
                front = _front_after(fronts[side], shop[job])
                others = [shop[other] for other in free if other != job]
                # For each machine, add this front, the other side's front and the other jobs.
                sums = map(sum, zip(front, fronts[1 - side][::-1], *others, strict=True))
                children[side].append((max(sums), job, front))
        # Slack is how far the bounds are below the limit. With less slack, we prune sooner.
        slack = [sum(max(limit - bound, 0) for bound, _, _ in each) for each in children]
        side = slack.index(min(slack))
        for bound, job, front in sorted(children[side]):
            if bound >= limit:
                break
            new_sides, new_fronts = sides.copy(), fronts.copy()
            new_sides[side], new_fronts[side] = [*sides[side], job], front
            if len(free) == 1:  # with no job left, the bound is the makespan
                best, limit = new_sides[0] + new_sides[1][::-1], bound
            else:
                visit(new_sides, new_fronts, [other for other in free if other != job])

    visit([[], []], [_earliest_arrivals(shop) for shop in shops], list(range(len(times))))
    return best, visited


def _front_after(front: list[int], job_times: list[int]) -> list[int]:
    """The front after one more job: equation 4."""
    ends = [0]
    for machine_ready, time in zip(front, job_times, strict=True):
        ends.append(max(ends[-1], machine_ready) + time)
    return ends[1:]


def _earliest_arrivals(shop: Times) -> list[int]:
    """The front of an empty side: no machine can start before the quickest job reaches it."""
    arrivals = [[0, *accumulate(row[:-1])] for row in shop]
    return [min(column) for column in zip(*arrivals, strict=True)]
