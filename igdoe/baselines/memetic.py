"""A memetic algorithm: a genetic algorithm that also improves some children by a local search.

The paper compares IG-DOE with MASC (Kurdi, 2020). The size of the population and the three
probabilities are MASC's, but the rest of the design is our own.
"""

import numpy as np

from igdoe.kernels.vectorised import insertion_makespans
from igdoe.operators.contract import random_removal
from igdoe.search.acceptance import metropolis
from igdoe.search.construction import construct, insert, neh
from igdoe.search.run import Run, Solution

_POPULATION_SIZE = 100
# The probability that a child goes through each of these steps.
_CROSSOVER_RATE = 0.8
_MUTATION_RATE = 0.05
_ANNEALING_RATE = 0.05
# For each step of the annealing, the temperature factor t of the paper's equation 6.
_COOLING_SCHEDULE = tuple(2.0 * 0.95**step for step in range(100))


def memetic(run: Run) -> None:
    """Evolve a population that starts with NEH's order and with random ones.

    One iteration is one generation. Its children replace the whole population, except that the
    best solution so far always survives.
    """
    population = [run.warm_start or neh(run)]
    while len(population) < _POPULATION_SIZE and not run.must_stop():
        population.append(run.evaluate(run.rng.permutation(run.jobs)))
        run.offer(population[-1])
    while not run.finished():
        children = [run.best]
        while len(children) < _POPULATION_SIZE and not (run.solved() or run.must_stop()):
            children.append(_breed(run, population))
            run.offer(children[-1])
        population = children
        run.end_iteration(run.best)


def _breed(run: Run, population: list[Solution]) -> Solution:
    """Make one child. It starts as a copy of a parent, and each step may then change it."""
    child = _tournament(run, population)
    if run.rng.random() < _CROSSOVER_RATE:
        child = _crossover(run, child, _tournament(run, population))
    if run.rng.random() < _MUTATION_RATE:  # a mutation reinserts four random jobs
        child = construct(run, *random_removal(4).split(child.sequence, run.ticks, run.rng))
    if run.rng.random() < _ANNEALING_RATE:
        child = _anneal(run, child)
    return child


def _tournament(run: Run, population: list[Solution]) -> Solution:
    """Choose a parent: the better of two random individuals."""
    pair = [population[int(k)] for k in run.rng.integers(len(population), size=2)]
    return min(pair, key=lambda solution: solution.makespan)


def _crossover(run: Run, parent: Solution, other_parent: Solution) -> Solution:
    """Cut a random stretch out of `parent`, and reinsert its jobs in the other parent's order."""
    start, end = sorted(run.rng.choice(run.jobs + 1, 2, replace=False))
    kept = np.delete(parent.sequence, slice(start, end))
    return construct(run, kept, other_parent.sequence[~np.isin(other_parent.sequence, kept)])


def _anneal(run: Run, current: Solution) -> Solution:
    """Run simulated annealing from `current`, and return the best solution that it visits.

    Each step proposes to move a random job to the best gap other than the one that it is in.
    """
    best = current
    for temperature_factor in _COOLING_SCHEDULE:
        if run.must_stop():
            break
        position = int(run.rng.integers(run.jobs))
        job = current.sequence[position]
        others = np.delete(current.sequence, position)
        makespans = insertion_makespans(run.ticks, others, job)
        makespans[position] = makespans.max() + 1  # staying in place is not a move
        gap = int(makespans.argmin())
        candidate = Solution(insert(others, gap, job), int(makespans[gap]))
        accept = metropolis(run, temperature_factor)
        if accept(run, candidate, current):
            current = candidate
        if current.makespan < best.makespan:
            best = current
    return best
