"""Advice for two mistakes that models often make: a missing import, and a wrong random method.

Python's own error says only what is missing. A model that is asked to repair its code does
better if the message also says what to write. We read only the error's text, and no object of
the untrusted code.
"""

import re
import sys

import igdoe
from sandbox.isolation import allowed

_ALIASES = {
    "np": "numpy",
    "npr": "numpy.random",
    "npt": "numpy.typing",
    "nb": "numba",
    "nx": "networkx",
    "pd": "pandas",
    "sp": "scipy",
}
_OTHER_PACKAGES = ("numba", "networkx", "pandas", "scipy", "sklearn", "torch")
# Where several modules have a name, the first of these is most likely meant, and NumPy the least.
_LIKELY_MODULES = ("igdoe", "math", "collections", "itertools", "random", "typing")

# What to write for each method of `np.random.RandomState` or `random.Random` that `rng` lacks.
_INSTEAD_OF_METHODS = {
    "rand random_sample ranf": "use rng.random(size), with a tuple for several dimensions",
    "randn": "use rng.standard_normal(size), with a tuple for several dimensions",
    "randint randrange": "use rng.integers(low, high), which never gives high",
    "random_integers": "use rng.integers(low, high, endpoint=True)",
    "tomaxint getrandbits": "use rng.integers(2**bits)",
    "randbytes": "use rng.bytes(length)",
    "sample": "use rng.choice(items, k, replace=False), or rng.random(size) for floats",
    "choices": "use rng.choice(items, k, p=probabilities)",
    "gauss normalvariate": "use rng.normal(mean, deviation)",
    "expovariate": "use rng.exponential(1 / rate)",
    "betavariate": "use rng.beta(a, b)",
    "binomialvariate": "use rng.binomial(n, p)",
    "gammavariate": "use rng.gamma(shape, scale)",
    "lognormvariate": "use rng.lognormal(mean, sigma)",
    "paretovariate": "use 1 + rng.pareto(a)",
    "vonmisesvariate": "use rng.vonmises(mu, kappa)",
    "weibullvariate": "use scale * rng.weibull(shape)",
    "seed get_state set_state getstate setstate": "it is seeded already, so leave this call out",
}
_INSTEAD_OF = {name: use for names, use in _INSTEAD_OF_METHODS.items() for name in names.split()}


def hint_for(message: str) -> str:
    """What to write instead, for the error in this message, or "" if we do not know."""
    if found := re.search(r"name '(\w+)' is not defined$", message):
        return _for_undefined(found[1])
    found = re.search(r"Generator' object has no attribute '(\w+)'$", message)
    if found and found[1] in _INSTEAD_OF:
        return f"rng is a numpy.random.Generator: {_INSTEAD_OF[found[1]]}"
    # The opposite mistake: the method of a Generator, on a legacy generator or on a module.
    if re.search(r"(RandomState|[Rr]andom)'( object)? has no attribute 'integers'$", message):
        return "only a numpy.random.Generator has it; here, use randint"
    return ""


def _for_undefined(name: str) -> str:
    """The import that would define `name`, or the reason why there is none."""
    if name == "rng":
        return "take it as the third argument, (sequence, times, rng), and pass it to any helper"
    module = _ALIASES.get(name, name)
    if module in allowed.MODULES:
        statement = f"import {module}" if module == name else f"import {module} as {name}"
        return f"add `{statement}` at the top of the code"
    # From here on the name may as well be a variable that the code forgot to set.
    for home in (*_LIKELY_MODULES, *reversed(allowed.MODULES)):
        if name in allowed.members(home):
            return f"define it, or add `from {home} import {name}` at the top of the code"
    if name in igdoe.__all__:
        offered = ", ".join(allowed.members("igdoe"))
        return f"define it yourself; from igdoe, the code may import only {offered}"
    if module in sys.stdlib_module_names or module in _OTHER_PACKAGES:
        return allowed.refusal(f"if you mean the module {module!r}, it", module)
    return ""
