"""Every name that an operator may use. What is not listed here is refused."""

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

# These exist only in guarded forms: see environment.py.
GUARDED_BUILTINS = ["getattr", "hasattr", "print", "setattr", "type"]

_RANDOM = """
betavariate choice choices expovariate gammavariate gauss getrandbits lognormvariate normalvariate
paretovariate randint random randrange sample seed shuffle triangular uniform weibullvariate
"""

# Some of these are harmless imitations: see stand_ins.py.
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
        "igdoe": "heads makespan tails",
    }.items()
}

# After NumPy's: of numbers, strings, containers, enumerations and caches.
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

SPECIAL_METHODS = frozenset(
    f"__{name}__"
    for name in """
init post_init call repr str hash bool len iter next contains getitem setitem delitem missing
lt le eq ne gt ge add sub mul truediv neg radd rmul
""".split()
)


@cache
def members(module: str) -> list[str]:
    """The allowed names that this Python's or NumPy's `module` has, its submodules among them."""
    inner = [name.rpartition(".")[2] for name in MODULES if name.rpartition(".")[0] == module]
    return [name for name in MODULES[module] if name in real_names(module)] + inner


@cache
def real_names(module: str) -> frozenset[str]:
    """By `dir`, since asking NumPy for an attribute can import a whole package."""
    return frozenset(dir(import_module(module)))
