"""A memetic algorithm with the parameters of MASC (Kurdi, 2020). The design is our own."""

import numpy as np

from igdoe.kernels.vectorised import insertion_makespans
from igdoe.operators.contract import random_removal
from igdoe.search.construction import construct, insert, neh
from igdoe.search.loop import metropolis
from igdoe.search.run import Run, Solution

_POPULATION = 100
_CROSSOVER, _MUTATION, _ANNEALING = 0.8, 0.05, 0.05
# Temperature factors of the paper's equation 6, cooled geometrically.
_COOLING = tuple(2.0 * 0.95**step for step in range(100))


def memetic(run: Run) -> None:
    """One iteration is one generation."""
    population = [run.warm_start or neh(run)]
    while len(population) < _POPULATION and not run.must_stop():
        population.append(run.evaluate(run.rng.permutation(run.jobs)))
        run.offer(population[-1])
    while not run.finished():
        children = [run.best]
        while len(children) < _POPULATION and not (run.solved() or run.must_stop()):
            children.append(_child(run, population))
            run.offer(children[-1])
        population = children
        run.end_iteration(run.best)


def _child(run: Run, population: list[Solution]) -> Solution:
    def tournament() -> Solution:
        pair = (population[k] for k in map(int, run.rng.integers(len(population), size=2)))
        return min(pair, key=lambda solution: solution.makespan)

    child = tournament()
    if run.rng.random() < _CROSSOVER:
        child = crossover(run, child, tournament())
    if run.rng.random() < _MUTATION:
        child = construct(run, *random_removal(4).split(child.sequence, run.ticks, run.rng))
    if run.rng.random() < _ANNEALING:
        child = _anneal(run, child)
    return child


def crossover(run: Run, a: Solution, b: Solution) -> Solution:
    """Keep a's jobs outside two cuts; insert the others greedily, in b's order."""
    low, high = sorted(run.rng.choice(run.jobs + 1, 2, replace=False))
    kept = np.delete(a.sequence, slice(low, high))
    return construct(run, kept, b.sequence[~np.isin(b.sequence, kept)])


def _anneal(run: Run, current: Solution) -> Solution:
    """Each step proposes the best other gap for a random job."""
    best = current
    for factor in _COOLING:
        if run.must_stop():
            break
        at = int(run.rng.integers(run.jobs))
        job, rest = current.sequence[at], np.delete(current.sequence, at)
        makespans = insertion_makespans(run.ticks, rest, job)
        gap = int(np.delete(makespans, at).argmin())
        if gap >= at:  # count the job's own gap again
            gap += 1
        candidate = Solution(insert(rest, gap, job), int(makespans[gap]))
        if metropolis(run, factor)(run, candidate, current):
            current = candidate
            best = min(best, current, key=lambda solution: solution.makespan)
    return best
