"""Taillard's (1993) generator of instances, and random instances like his."""

from __future__ import annotations  # so that importing igdoe does not import numpy.random

import numpy as np

from igdoe.arguments import require_count
from igdoe.benchmarks.catalogue import with_bounds
from igdoe.display.text import brief
from igdoe.errors import InputError
from igdoe.problem.instance import Instance
from igdoe.problem.times import Array, check_size

_MODULUS, _MULTIPLIER = 2**31 - 1, 16807


def generate(
    jobs: int,
    machines: int,
    seed: int | np.random.Generator | None = None,
    *,
    rng: np.random.Generator | None = None,
) -> Instance:
    """A random instance, with whole times from 1 to 99.

    For independent instances, pass a NumPy generator. Do not count Taillard's seeds up from 1:
    with small seeds the first time is always 1, and the instances are correlated.

    Args:
        jobs, machines: its size.
        seed: a NumPy generator. Or a seed for Taillard's generator, from 1 to 2**31 - 2.
            Taillard's own seeds give his instances, with their bounds.
        rng: a NumPy generator, given by name.

    >>> import numpy as np
    >>> rng = np.random.default_rng(0)
    >>> [igdoe.generate(20, 5, rng).times.shape for _ in range(2)]
    [(20, 5), (20, 5)]
    >>> igdoe.generate(20, 5, seed=873654221).best_known  # this is ta001
    1278
    """
    jobs, machines = require_count("jobs", jobs, 1), require_count("machines", machines, 1)
    check_size(jobs, machines)
    if (seed is None) == (rng is None):
        raise InputError("give either a seed for Taillard's generator, or a NumPy generator")
    # Asking for `np.random.Generator` would import it, which Taillard's seeds do not need.
    if seed is None or hasattr(seed, "random"):
        return _from_numpy(jobs, machines, rng if seed is None else seed)
    seed = require_count("seed", seed, 1)
    if seed >= _MODULUS:  # 0 and the modulus would make every time 1
        raise InputError(f"seed must be at most {_MODULUS - 1}; got {seed}")
    times = taillard_times(seed, jobs, machines)
    return with_bounds(Instance(times, f"generated_{jobs}x{machines}_{seed}"))


def _from_numpy(jobs: int, machines: int, rng: object) -> Instance:
    if not isinstance(rng, np.random.Generator):
        raise InputError(f"a generator must come from np.random.default_rng; got {brief(rng)}")
    instance = Instance(rng.integers(1, 100, (jobs, machines)))
    # Each gets a name of its own, so that the reports of a benchmark can tell them apart.
    return Instance(instance.times, f"generated_{jobs}x{machines}_{instance.digest[:8]}")


def taillard_times(seed: int, jobs: int, machines: int) -> Array:
    """The times are drawn machine by machine."""
    draws = []
    for _ in range(jobs * machines):
        seed = seed * _MULTIPLIER % _MODULUS
        draws.append(1 + seed * 99 // _MODULUS)
    return np.array(draws).reshape(machines, jobs).T
