"""Every name that an operator may use. What is not listed here is refused."""

BUILTINS = """
abs all any bin bool callable chr classmethod complex dict divmod enumerate filter float format
frozenset hash hex id int isinstance issubclass iter len list map max min next object ord pow
property range repr reversed round set slice sorted staticmethod str sum super tuple zip
NotImplemented Ellipsis Exception ArithmeticError AssertionError AttributeError FloatingPointError
ImportError IndexError KeyError LookupError MemoryError NameError NotImplementedError OverflowError
RecursionError RuntimeError RuntimeWarning StopIteration TypeError ValueError ZeroDivisionError
""".split()

# These exist only in guarded forms: see guards.py.
GUARDED_BUILTINS = ["getattr", "hasattr", "print", "setattr", "type"]

_DRAWS = """
beta binomial chisquare choice dirichlet exponential gamma geometric gumbel laplace logistic
lognormal multinomial normal pareto permutation poisson power random rayleigh shuffle
standard_exponential standard_normal triangular uniform weibull zipf rand randint randn
random_sample sample seed
"""
_RANDOM = """
betavariate choice choices expovariate gammavariate gauss getrandbits lognormvariate normalvariate
paretovariate randint random randrange sample seed shuffle triangular uniform weibullvariate
"""

MODULES = {
    module: names.split()
    for module, names in {
        "numpy": """
abs absolute add all allclose amax amin any append apply_along_axis arange arccos arcsin arctan
arctan2 argmax argmin argpartition argsort argwhere around array array_equal array_split asarray
ascontiguousarray atleast_1d atleast_2d average bincount bitwise_and bitwise_or bitwise_xor bool
bool_ broadcast_arrays broadcast_to cbrt ceil choose clip column_stack compress concatenate convolve
copy copyto corrcoef correlate cos count_nonzero cov cumprod cumsum delete diag diag_indices
diagonal diff digitize divide divmod dot double dstack dtype e ediff1d einsum empty empty_like equal
errstate exp exp2 expand_dims expm1 extract eye fabs fill_diagonal finfo flatnonzero flip fliplr
flipud float16 float32 float64 floating floor floor_divide fmax fmin fmod fromiter full full_like
generic geomspace gradient greater greater_equal heaviside histogram hstack hypot identity iinfo
in1d indices inf inner insert int8 int16 int32 int64 int_ integer interp intersect1d intp invert
isclose isfinite isin isinf isnan isscalar issubdtype ix_ less less_equal lexsort linalg linspace
log log10 log1p log2 logaddexp logical_and logical_not logical_or logical_xor logspace matmul max
maximum mean median meshgrid min minimum mod moveaxis multiply nan nan_to_num nanargmax nanargmin
nanmax nanmean nanmedian nanmin nanstd nansum ndarray ndenumerate ndim ndindex negative newaxis
nonzero not_equal number ones ones_like outer pad partition percentile pi polyfit polyval power
prod ptp put put_along_axis putmask quantile random ravel ravel_multi_index reciprocal remainder
repeat reshape rint roll round searchsorted select setdiff1d setxor1d shape sign sin size sort split
sqrt square squeeze stack std subtract sum swapaxes take take_along_axis tan tanh tensordot tile
trace transpose tri tril tril_indices triu triu_indices true_divide trunc typing uint8 uint16 uint32
uint64 union1d unique unravel_index var vectorize vstack where zeros zeros_like c_ r_ s_
""",
        "numpy.linalg": "det eig eigh eigvalsh inv lstsq norm pinv solve svd LinAlgError",
        "numpy.random": _DRAWS + "default_rng Generator RandomState",
        "numpy.typing": "ArrayLike DTypeLike NDArray",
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
        "collections": "Counter OrderedDict abc defaultdict deque namedtuple",
        "collections.abc": "Callable Collection Generator Iterable Iterator Mapping Sequence Set",
        "copy": "copy deepcopy",
        "typing": """
Any Callable Collection Counter DefaultDict Deque Dict Final FrozenSet Generator Iterable Iterator
List Literal Mapping MutableSequence NamedTuple Optional Sequence Set TYPE_CHECKING Tuple TypeAlias
TypeVar Union cast
""",
        "functools": "cache cmp_to_key lru_cache partial reduce wraps",
        "operator": """
abs add and_ attrgetter contains eq floordiv ge getitem gt index itemgetter le lt mod mul ne neg
not_ or_ pow sub truediv truth xor
""",
        "statistics": """
StatisticsError correlation covariance fmean geometric_mean harmonic_mean mean median median_high
median_low mode multimode pstdev pvariance quantiles stdev variance
""",
        "igdoe": "heads makespan tails",
    }.items()
}

# Of arrays, ufuncs, generators, numbers, strings and containers.
ATTRIBUTES = frozenset(
    f"""
T all any argmax argmin argpartition argsort astype clip compress copy cumprod cumsum diagonal dot
dtype fill flat flatten imag item itemsize max mean min nbytes ndim nonzero partition prod put ravel
real repeat reshape round searchsorted shape size sort squeeze std sum swapaxes take tolist trace
transpose var kind name eps tiny accumulate at outer reduce reduceat integers permuted {_DRAWS}
{_RANDOM} bit_count bit_length is_integer start stop step args
endswith find format isdigit join ljust lower lstrip replace rjust rstrip split startswith strip
upper zfill add append appendleft clear count difference difference_update discard elements extend
extendleft from_iterable fromkeys get index insert intersection intersection_update isdisjoint
issubset issuperset items keys maxlen most_common move_to_end pop popitem popleft remove reverse
rotate setdefault subtract symmetric_difference total union update values _asdict _fields _replace
cache_clear cache_info __name__
""".split()
)

SPECIAL_METHODS = frozenset(
    f"__{name}__"
    for name in """
init call repr str hash bool len iter next contains getitem setitem lt le eq ne gt ge
add sub mul neg
""".split()
)
