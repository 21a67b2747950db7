"""NumPy's part of the allow-lists: its pure functions, array methods and distributions.

Each name is listed, so that a new release of NumPy cannot add one unnoticed. A test checks that
every public name of the reviewed release is either allowed, or left out for a stated reason.
"""

REVIEWED = (2, 4)  # the release of NumPy from which these lists were made

# For each of NumPy's modules that may be imported, the names that may be taken from it.
MODULES = {
    "numpy": """
abs absolute acos acosh add all allclose amax amin angle any append apply_along_axis apply_over_axes
arange arccos arccosh arcsin arcsinh arctan arctan2 arctanh argmax argmin argpartition argsort
argwhere around array array2string array_equal array_equiv array_repr array_split array_str
asanyarray asarray asarray_chkfinite ascontiguousarray asfortranarray asin asinh astype atan atan2
atanh atleast_1d atleast_2d atleast_3d average bartlett base_repr binary_repr bincount bitwise_and
bitwise_count bitwise_invert bitwise_left_shift bitwise_not bitwise_or bitwise_right_shift
bitwise_xor blackman block bool bool_ broadcast broadcast_arrays broadcast_shapes broadcast_to byte
bytes_ c_ can_cast cbrt cdouble ceil character choose clip clongdouble column_stack common_type
complex128 complex256 complex64 complexfloating compress concat concatenate conj conjugate convolve
copy copysign copyto corrcoef correlate cos cosh count_nonzero cov cross csingle cumprod cumsum
cumulative_prod cumulative_sum deg2rad degrees delete diag diag_indices diag_indices_from diagflat
diagonal diff digitize divide divmod dot double dsplit dstack dtype e ediff1d einsum einsum_path
empty empty_like equal errstate euler_gamma exp exp2 expand_dims expm1 extract eye fabs False_
fill_diagonal finfo fix flatnonzero flexible flip fliplr flipud float128 float16 float32 float64
float_power floating floor floor_divide fmax fmin fmod format_float_positional
format_float_scientific frexp fromfunction fromiter frompyfunc full full_like gcd generic geomspace
get_printoptions geterr gradient greater greater_equal half hamming hanning heaviside histogram
histogram2d histogram_bin_edges histogramdd hsplit hstack hypot i0 identity iinfo imag in1d
index_exp indices inexact inf inner insert int16 int32 int64 int8 int_ intc integer interp
intersect1d intp invert isclose iscomplex iscomplexobj isdtype isfinite isfortran isin isinf isnan
isneginf isposinf isreal isrealobj isscalar issubdtype iterable ix_ kaiser kron lcm ldexp left_shift
less less_equal lexsort linspace little_endian log log10 log1p log2 logaddexp logaddexp2 logical_and
logical_not logical_or logical_xor logspace long longdouble longlong mask_indices matmul
matrix_transpose matvec max maximum may_share_memory mean median meshgrid mgrid min min_scalar_type
minimum mintypecode mod modf moveaxis multiply nan nan_to_num nanargmax nanargmin nancumprod
nancumsum nanmax nanmean nanmedian nanmin nanpercentile nanprod nanquantile nanstd nansum nanvar
ndarray ndenumerate ndim ndindex negative newaxis nextafter nonzero not_equal number object_ ogrid
ones ones_like outer packbits pad partition percentile permute_dims pi piecewise place poly polyadd
polyder polydiv polyfit polyint polymul polysub polyval positive pow power prod promote_types ptp
put put_along_axis putmask quantile r_ rad2deg radians ravel ravel_multi_index real real_if_close
reciprocal remainder repeat require reshape resize result_type right_shift rint roll rollaxis roots
rot90 round row_stack s_ searchsorted select set_printoptions setdiff1d seterr setxor1d shape
shares_memory short sign signbit signedinteger sin sinc single sinh size sort sort_complex spacing
split sqrt square squeeze stack std str_ subtract sum swapaxes take take_along_axis tan tanh
tensordot tile trace transpose trapezoid trapz tri tril tril_indices tril_indices_from trim_zeros
triu triu_indices triu_indices_from True_ true_divide trunc typename ubyte uint uint16 uint32 uint64
uint8 uintc uintp ulong ulonglong union1d unique unique_all unique_counts unique_inverse
unique_values unpackbits unravel_index unsignedinteger unstack unwrap ushort vander var vdot vecdot
vecmat vectorize vsplit vstack where zeros zeros_like
""",
    "numpy.fft": """
fft fft2 fftfreq fftn fftshift hfft ifft ifft2 ifftn ifftshift ihfft irfft irfft2 irfftn rfft rfft2
rfftfreq rfftn
""",
    "numpy.lib": "",
    "numpy.lib.stride_tricks": "sliding_window_view",
    "numpy.linalg": """
cholesky cond cross det diagonal eig eigh eigvals eigvalsh inv LinAlgError lstsq matmul matrix_norm
matrix_power matrix_rank matrix_transpose multi_dot norm outer pinv qr slogdet solve svd svdvals
tensordot tensorinv tensorsolve trace vecdot vector_norm
""",
    "numpy.random": """
beta binomial bytes chisquare choice default_rng dirichlet exponential f gamma Generator geometric
gumbel hypergeometric laplace logistic lognormal logseries MT19937 multinomial multivariate_normal
negative_binomial noncentral_chisquare noncentral_f normal pareto PCG64 PCG64DXSM permutation Philox
poisson power rand randint randn random random_integers random_sample RandomState ranf rayleigh
sample seed SeedSequence SFC64 shuffle standard_cauchy standard_exponential standard_gamma
standard_normal standard_t triangular uniform vonmises wald weibull zipf
""",
    "numpy.typing": "ArrayLike DTypeLike NDArray",
}

# The attributes of arrays, scalars, ufuncs and random generators. The last two lines have those
# of data types, and of results with named parts, such as the result of `np.linalg.svd`.
ATTRIBUTES = """
accumulate all any argmax argmin argpartition argsort as_integer_ratio astype at beta binomial
bit_count bytes chisquare choice choose clip compress conj conjugate copy cumprod cumsum denominator
diagonal dirichlet dot dtype exponential f fill flat flatten fromhex gamma geometric gumbel hex
hypergeometric identity imag integers is_integer item itemsize laplace logistic lognormal logseries
max mean min mT multinomial multivariate_hypergeometric multivariate_normal nargs nbytes ndim
negative_binomial nin noncentral_chisquare noncentral_f nonzero normal nout ntypes numerator outer
pareto partition permutation permuted poisson power prod put rand randint randn random
random_integers random_sample ravel rayleigh real reduce reduceat repeat reshape resolve_dtypes
round searchsorted seed shape shuffle signature size sort spawn squeeze standard_cauchy
standard_exponential standard_gamma standard_normal standard_t std sum swapaxes T take tobytes
tolist tomaxint trace transpose triangular types uniform var view vonmises wald weibull zipf
bits counts eigenvalues eigenvectors eps indices inverse_indices kind logabsdet name Q R resolution
S sign smallest_normal tiny type U values Vh
"""

# Each reason for a refusal, with the names that are refused for it.
LEFT_OUT = {
    "reaches files": """
dump fromfile fromregex genfromtxt get_include load loadtxt memmap save savetxt savez
savez_compressed tofile
""",
    "reaches raw memory": """
as_strided base bit_generator BitGenerator byteswap ctypes ctypeslib data dumps flags flatiter
from_dlpack frombuffer fromstring get_bit_generator get_state getfield nditer nested_iters resize
set_bit_generator set_state setfield setflags strides void
""",
    "reaches frames or attributes": "asmatrix bmat info matrix rec recarray record",
    "changes the whole process": "getbufsize geterrcall printoptions setbufsize seterrcall",
    "has not been reviewed": """
busday_count busday_offset busdaycalendar char core datetime64 datetime_as_string datetime_data
device dtypes emath exceptions f2py is_busday isnat ma mtrand poly1d polynomial ScalarType
sctypeDict show_config show_runtime strings test testing timedelta64 to_device typecodes ufunc
""",
}
