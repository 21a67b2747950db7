"""The allow-lists of restricted Python, and the advice that comes with a refusal.

Every builtin, module member and attribute that an operator may use is named here or in
numpy_names.py. What is not listed is refused. `scoe names` prints the lists.
"""

from functools import cache
from importlib import import_module

from sandbox.isolation import numpy_names

BUILTINS = """
abs all any bin bool callable chr classmethod complex dict divmod enumerate filter float format
frozenset hash hex id int isinstance issubclass iter len list map max min next object ord pow
property range repr reversed round set slice sorted staticmethod str sum super tuple zip
NotImplemented Ellipsis Exception ArithmeticError AssertionError AttributeError FloatingPointError
ImportError IndexError KeyError LookupError MemoryError NameError NotImplementedError OverflowError
RecursionError RuntimeError RuntimeWarning StopIteration TypeError ValueError ZeroDivisionError
bytearray bytes oct ModuleNotFoundError Warning DeprecationWarning FutureWarning UserWarning
""".split()

# An operator gets a restricted version of each of these builtins: see environment.py.
GUARDED_BUILTINS = ["getattr", "hasattr", "print", "setattr", "type"]

# The functions of the module `random`, which are also the methods of `random.Random`.
_RANDOM = """
betavariate choice choices expovariate gammavariate gauss getrandbits lognormvariate normalvariate
paretovariate randint random randrange sample seed shuffle triangular uniform weibullvariate
"""

# For each module that may be imported, the names that may be taken from it.
# environment.py replaces some of them with harmless imitations.
MODULES = {
    module: names.split()
    for module, names in {
        **numpy_names.MODULES,
        "math": """
acos asin atan atan2 cbrt ceil comb copysign cos cosh degrees dist e erf erfc exp exp2 expm1 fabs
factorial floor fmod fsum gamma gcd hypot inf isclose isfinite isinf isnan isqrt lcm lgamma log
log10 log1p log2 modf nan perm pi pow prod radians sin sinh sqrt tan tanh tau trunc
""",
        "random": _RANDOM + "Random",
        "heapq": "heapify heappop heappush heappushpop heapreplace merge nlargest nsmallest",
        "bisect": "bisect bisect_left bisect_right insort insort_left insort_right",
        "itertools": """
accumulate batched chain combinations combinations_with_replacement compress count cycle dropwhile
filterfalse groupby islice pairwise permutations product repeat starmap takewhile tee zip_longest
""",
        "collections": "Counter OrderedDict defaultdict deque namedtuple",
        "collections.abc": "Callable Collection Generator Iterable Iterator Mapping Sequence Set",
        "copy": "copy deepcopy",
        "typing": """
Any Callable Collection Counter DefaultDict Deque Dict Final FrozenSet Generator Iterable Iterator
List Literal Mapping MutableSequence NamedTuple Optional Sequence Set TYPE_CHECKING Tuple TypeAlias
TypeVar Union cast ClassVar Generic Hashable Protocol Type TypedDict
""",
        "functools": "cache cached_property cmp_to_key lru_cache partial reduce wraps",
        "operator": """
abs add and_ attrgetter contains eq floordiv ge getitem gt index itemgetter le lt mod mul ne neg
not_ or_ pow sub truediv truth xor
""",
        "statistics": """
StatisticsError correlation covariance fmean geometric_mean harmonic_mean mean median median_high
median_low mode multimode pstdev pvariance quantiles stdev variance
""",
        "abc": "ABC abstractmethod",
        "contextlib": "contextmanager suppress",
        "fractions": "Fraction",
        "numbers": "Integral Number Real",
        "dataclasses": "asdict astuple dataclass field replace",
        "enum": "Enum IntEnum StrEnum auto unique",
        "types": "MappingProxyType SimpleNamespace",
        "sys": "float_info maxsize setrecursionlimit stderr stdout",
        "warnings": "catch_warnings filterwarnings resetwarnings simplefilter warn",
        "logging": """
CRITICAL DEBUG ERROR INFO WARNING Formatter NullHandler StreamHandler basicConfig critical debug
error exception getLogger info log warning
""",
        "igdoe": "heads insertion makespan tails",
    }.items()
}

# The attributes that may be read on any object. First come NumPy's, and then those of random
# generators, numbers, strings, containers, enumerations and caches.
ATTRIBUTES = frozenset(
    f"""
{numpy_names.ATTRIBUTES} {_RANDOM} bit_count bit_length to_bytes from_bytes start stop step args
capitalize center decode encode endswith find format isalpha isdigit join ljust lower lstrip replace
rjust rsplit rstrip split splitlines startswith strip title upper zfill
add append appendleft clear count difference difference_update discard elements extend extendleft
from_iterable fromkeys get index insert intersection intersection_update isdisjoint issubset
issuperset items keys maxlen most_common move_to_end pop popitem popleft remove reverse rotate
setdefault subtract symmetric_difference symmetric_difference_update total union update values
_asdict _fields _make _replace setter value epsilon cache_clear cache_info
__name__ __contains__ __getitem__ __len__
""".split()
)

# The special methods that an operator's class may define. None of them intercepts the access to
# an attribute, as `__getattr__` does, or describes memory, as `__array_interface__` does.
SPECIAL_METHODS = frozenset(
    f"__{name}__"
    for name in """
init post_init call repr str hash bool len iter next contains getitem setitem delitem missing
lt le eq ne gt ge add sub mul truediv neg radd rmul
""".split()
)


# Each piece of advice, with the refused names for which it is given.
_INSTEAD = {
    "count calls instead, so that runs repeat": "time datetime timeit",
    "write plain NumPy, or import it inside try with a fallback": "numba cython",
    "use NumPy": "scipy sklearn pandas networkx torch jax",
    "there are no files; keep state in a global variable": "os pathlib io json pickle open",
    "an operator runs alone; vectorise instead": "threading multiprocessing concurrent subprocess",
    "use hash(tuple(...)), or sequence.tobytes() as a key": "hashlib zlib",
    "use rng": "secrets uuid",
    "use heapq or collections.deque": "queue",
    "use float, or fractions.Fraction": "decimal",
    "use plain NumPy arrays": "array recarray",
    "write the code out": "eval exec compile",
    "keep the values in a dict": "globals locals vars __dict__",
    "use type(...)": "__class__",
    "use np.lib.stride_tricks.sliding_window_view": "as_strided strides",
    "work on a .copy()": "setflags flags",
    "use np.resize(array, shape)": "resize",
    "use np.array": "frombuffer fromstring data",
    "use arrays, with @ and np.block": "matrix asmatrix bmat",
    "use np.where, or the functions that skip nan": "ma",
    "use np.ndenumerate": "nditer",
    "use np.polyfit and np.polyval": "polynomial poly1d",
    "make a generator with np.random.default_rng(seed)": "bit_generator get_state set_state",
    "use a lambda": "methodcaller partialmethod",
    "define __lt__, or sort with a key": "total_ordering",
    "write __init__ yourself": "InitVar KW_ONLY make_dataclass",
    "use an f-string": "format_map",
    "inherit from the class instead": "register",
}
_ADVICE_FOR = {name: advice for advice, names in _INSTEAD.items() for name in names.split()}
_REASON_FOR = {name: why for why, names in numpy_names.LEFT_OUT.items() for name in names.split()}
_GENERAL_ADVICE = "use plain Python and NumPy's array functions (`scoe names` lists them)"


def is_dunder(name: str) -> bool:
    """Whether `name` is a special name, with double underscores on both sides."""
    return name.startswith("__") and name.endswith("__") and len(name) > 4


@cache
def members(module: str) -> list[str]:
    """The allowed names that the installed version of `module` has, and its allowed submodules."""
    submodules = [name.rpartition(".")[2] for name in MODULES if name.rpartition(".")[0] == module]
    return [name for name in MODULES[module] if name in real_names(module)] + submodules


@cache
def real_names(module: str) -> frozenset[str]:
    """All the names that the installed version of `module` has, whether allowed or not."""
    # Not by `hasattr`, because asking NumPy for an attribute can import a whole package.
    return frozenset(dir(import_module(module)))


def refusal(subject: str, name: str) -> str:
    """The message that refuses `name`. It gives advice, since a model may read it and try again.

    `subject` is how the message calls the name. For example, `refusal("numpy.nditer", "nditer")`
    is "numpy.nditer is not allowed, since it reaches raw memory; use np.ndenumerate".
    """
    reason = f", since it {_REASON_FOR[name]}" if name in _REASON_FOR else ""
    return f"{subject} is not allowed{reason}; {_ADVICE_FOR.get(name, _GENERAL_ADVICE)}"
