"""The branch and bound of `tree.py` on plain lists, one node at a time. Read this one first.

With blocks of one node, both visit the same nodes. Only the vectorised one skips identical jobs,
and turns to the two-machine bound of `pairs.py` when its tree grows large.
"""

from itertools import accumulate

Times = list[list[int]]  # [job][machine]


def branch_and_bound(times: Times, limit: int) -> tuple[list[int] | None, int]:
    """The best sequence with a makespan below `limit`, if any; and the number of nodes visited."""
    shops = (times, [row[::-1] for row in times])  # a suffix is a prefix of the shop run backwards
    best, visited = None, 0

    def visit(sides: list[list[int]], fronts: list[list[int]], free: list[int]) -> None:
        nonlocal best, limit, visited
        visited += 1
        children: list[list[tuple[int, int, list[int]]]] = [[], []]
        for side, shop in enumerate(shops):
            for job in free:
                front = _after(fronts[side], shop[job])
                work = [
                    sum(shop[other][i] for other in free if other != job) for i in range(len(front))
                ]
                bound = max(map(sum, zip(front, work, fronts[1 - side][::-1], strict=True)))
                children[side].append((bound, job, front))
        room = [sum(max(limit - bound, 0) for bound, _, _ in each) for each in children]
        side = 1 if room[1] < room[0] else 0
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


def _after(front: list[int], job_times: list[int]) -> list[int]:
    """When each machine is free after one more job: equation 4."""
    ends = [0]
    for machine_free, time in zip(front, job_times, strict=True):
        ends.append(max(ends[-1], machine_free) + time)
    return ends[1:]


def _earliest_arrivals(shop: Times) -> list[int]:
    """No machine can start before the quickest job reaches it."""
    arrivals = [[0, *accumulate(row[:-1])] for row in shop]
    return [min(column) for column in zip(*arrivals, strict=True)]
