"""Taillard's (1993) generator of instances."""

import numpy as np

from igdoe.arguments import require_count
from igdoe.benchmarks.catalogue import with_bounds
from igdoe.errors import InputError
from igdoe.problem.instance import Instance
from igdoe.problem.times import Array, check_size

_MODULUS, _MULTIPLIER = 2**31 - 1, 16807


def generate(jobs: int, machines: int, seed: int) -> Instance:
    """An instance with times from 1 to 99, from Taillard's generator.

    Args:
        jobs, machines: its size.
        seed: from 1 to 2**31 - 2. Taillard's own seeds give his instances, with their bounds.

    >>> igdoe.generate(20, 5, seed=873654221).best_known  # this is ta001
    1278
    """
    jobs, machines = require_count("jobs", jobs, 1), require_count("machines", machines, 1)
    check_size(jobs, machines)
    if require_count("seed", seed, 1) >= _MODULUS:  # 0 and the modulus would make every time 1
        raise InputError(f"seed must be at most {_MODULUS - 1}; got {seed}")
    times = taillard_times(int(seed), jobs, machines)
    return with_bounds(Instance(times, f"generated_{jobs}x{machines}_{seed}"))


def taillard_times(seed: int, jobs: int, machines: int) -> Array:
    """The times are drawn machine by machine."""
    draws = []
    for _ in range(jobs * machines):
        seed = seed * _MULTIPLIER % _MODULUS
        draws.append(1 + seed * 99 // _MODULUS)
    return np.array(draws).reshape(machines, jobs).T
