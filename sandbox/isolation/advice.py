"""What a refusal suggests instead. A model may read it, and try again."""

from sandbox.isolation.numpy_names import LEFT_OUT

_INSTEAD = {
    "time datetime timeit": "count calls instead, so that runs repeat",
    "numba cython": "write plain NumPy, or import it inside try with a fallback",
    "scipy sklearn pandas networkx torch jax": "use NumPy",
    "os pathlib io json pickle open": "there are no files; keep state in a global variable",
    "threading multiprocessing concurrent subprocess": "an operator runs alone; vectorise instead",
    "hashlib zlib": "use hash(tuple(...)), or sequence.tobytes() as a key",
    "secrets uuid": "use rng",
    "queue": "use heapq or collections.deque",
    "decimal": "use float, or fractions.Fraction",
    "array recarray": "use plain NumPy arrays",
    "eval exec compile": "write the code out",
    "globals locals vars __dict__": "keep the values in a dict",
    "__class__": "use type(...)",
    "as_strided strides": "use np.lib.stride_tricks.sliding_window_view",
    "setflags flags": "work on a .copy()",
    "resize": "use np.resize(array, shape)",
    "frombuffer fromstring data": "use np.array",
    "matrix asmatrix bmat": "use arrays, with @ and np.block",
    "ma": "use np.where, or the functions that skip nan",
    "nditer": "use np.ndenumerate",
    "polynomial poly1d": "use np.polyfit and np.polyval",
    "bit_generator get_state set_state": "make a generator with np.random.default_rng(seed)",
    "methodcaller partialmethod": "use a lambda",
    "total_ordering": "define __lt__, or sort with a key",
    "InitVar KW_ONLY make_dataclass": "write __init__ yourself",
    "format_map": "use an f-string",
    "register": "inherit from the class instead",
}
_ADVICE = {name: text for names, text in _INSTEAD.items() for name in names.split()}
_REASONS = {name: reason for reason, names in LEFT_OUT.items() for name in names.split()}
_OTHERWISE = "use plain Python and NumPy's array functions (`scoe names` lists them)"


def refusal(what: str, name: str) -> str:
    """`what` is how the message calls it, and `name` its last part."""
    why = f", since it {_REASONS[name]}" if name in _REASONS else ""
    return f"{what} is not allowed{why}; {_ADVICE.get(name, _OTHERWISE)}"
