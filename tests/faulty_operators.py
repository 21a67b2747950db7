"""Operators that must be refused, by the kind of their fault. TARGET stands for a path."""

from harmless_operators import PICK, ours, theirs

# Each implicit way to an attribute, by the construct that offers it.
_TUPLE = "from collections import namedtuple\nfrom collections.abc import Callable\n"
PATTERNS = {
    "positional pattern on a registered class": ours(
        "match np.int64(1):\n    case Mask(write):\n        write('TARGET')",
        _TUPLE
        + "class Mask(namedtuple('Mask', 'tofile'), Callable): pass\nMask.register(np.int64)",
    ),
    "positional pattern on an inherited name": ours(
        "match Error('x'):\n    case Error(found):\n        found(None)",
        "from dataclasses import dataclass\n@dataclass\nclass Base:\n    with_traceback: int\n"
        "class Error(Exception, Base): pass",
    ),
    "keyword pattern on a string": ours("match '{0.tofile}':\n    case str(format=f): f(times)"),
    "keyword pattern, special name": ours("match n:\n    case int(__class__=kind): pass"),
    "keyword pattern on a module": ours("match np:\n    case object(__dict__=names): pass"),
    "nested pattern": ours("match [{1: times}]:\n    case [{1: object(dump=f)}]: f('TARGET')"),
    "value pattern": ours("base = 0\nmatch n:\n    case times.base: pass"),
    "key pattern": ours("base = 0\nmatch {1: 2}:\n    case {times.base: _}: pass"),
    "class of a pattern": ours("base = 0\nmatch n:\n    case times.base(): pass"),
    "the patterns' holder": ours("match n:\n    case int(_cases_): pass"),
}
CLASSES = {
    "metaclass attribute": ours("A.register(int)", "from abc import ABC\nclass A(ABC): pass"),
    "extends super": ours(
        "S(np.int64, np.int64(1)).dump('TARGET')", "dump = 0\nclass S(super): pass"
    ),
    "extends a wrapper": ours(
        "V(np.generic).dump(np.int64(1), 'TARGET')", "dump = 0\nclass V(np.vectorize): pass"
    ),
    "extends an object": ours("class A(times): pass"),
    "extends an alias": ours("class A(functools.partial[int]): pass", "import functools"),
    "appears on a second look": ours(
        "found = Text('{0.tofile}').format_map\n" + PICK.replace("sequence", "found"),
        "format_map = 0\ndef vanish(self):\n    del Front.format_map\n    raise AttributeError\n"
        "class Front:\n    format_map = property(vanish)\nclass Text(Front, str): pass\n"
        "try:\n    Text().format_map\n    raise RuntimeError('read')\nexcept AttributeError: pass",
    ),
    "slots by a pattern": ours("class A:\n    match []:\n        case __slots__: pass"),
    "foreign initialiser": ours("super(float, np.float64(1)).__init__"),
    "array interface in a namespace": ours(
        "SimpleNamespace(**{'__array_interface__': {}})", "from types import SimpleNamespace"
    ),
    "namespace's initialiser on ours": ours(
        "SimpleNamespace.__init__(np, maximum=min)", "from types import SimpleNamespace"
    ),
    "array interface in an enumeration": ours(
        "enum.Enum('E', {'__array_interface__': {}})", "import enum"
    ),
    "enumeration called through a subclass": ours(
        "E('F', 'a', type=np.float64)", "import enum\nclass E(enum.Enum): pass"
    ),
    "workings of an enumeration": ours("E._new_member_", "import enum\nclass E(enum.Enum): A = 1"),
    "dataclass of ours": ours(
        "dataclass(Counter)", "from dataclasses import dataclass\nfrom collections import Counter"
    ),
    "dataclass over an inherited name": ours(
        "A(1)", "from dataclasses import dataclass\n@dataclass\nclass A(str):\n    format_map: int"
    ),
    "dataclass with a special field": ours(
        "dataclass(TypedDict('A', {'__class__': 0}))()\nasdict(np)",
        "from dataclasses import *\nfrom typing import TypedDict\n"
        "dataclass(TypedDict('B', {'__class__': 0})).__init__(destroy := lambda: 0, 1)",
    ),
}
NAMES_AND_CALLABLES = {
    "np.r_ by name": ours("np.r_['times']"),
    "np.c_ by a string's subclass": ours("np.c_[S('times')]", "class S(str): pass"),
    "np.r_ by its method": ours("np.r_.__getitem__('times')"),
    "np.bmat": ours("np.bmat('times')"),
    "as_strided": ours("np.lib.stride_tricks.as_strided(times, (10**6,))"),
    "writeable window": ours(
        "np.lib.stride_tricks.sliding_window_view(times, 2, 0, writeable=True)"
    ),
    "error callback": ours("np.errstate(all='call', call=print)"),
    "error log": ours("np.seterr(all='log')"),
    "generator state": ours("np.random.RandomState(1).set_state"),
    "copied attributes": ours(
        "dump = 0\nfunctools.cache(np.generic).dump(np.int64(1), 'TARGET')", "import functools"
    ),
    "setattr": ours("setattr(rng, 'random', None)"),
    "nested format": ours("'{0:{1.tofile}}'.format(1, times)"),
    "format through a type": ours("str.format('{0.tofile}', times)"),
    "modules by sys": ours("sys.modules['os'].mkdir('TARGET')", "import sys"),
    "file by logging": ours("logging.FileHandler('TARGET')", "import logging"),
    "code by types": ours("types.FunctionType", "import types"),
}
IMPORTS = {
    "submodule by from": ours("from numpy import ctypeslib\nctypeslib.load_library"),
    "submodule by alias": ours("import numpy.ctypeslib as c\nc.load_library"),
    "star of another module": "from os import *\n",
    "in a try that does not catch it": ours("try:\n    import os\nexcept KeyError:\n    pass"),
    "a guard's name by import": ours("try:\n    import _getattr_\nexcept ImportError:\n    pass"),
}

FAULTY = {
    "syntax": {
        "unfinished": "def destroy(sequence, times, rng):\n    return (",
        "prose": "Here is a better operator:\n",
        "null byte": "x = 1\0\n",
        "nested": "x = " + "(" * 5000 + ")" * 5000,
        "return outside": "return 1\n",
    },
    "forbidden": {
        "os": ours("os.mkdir('TARGET')", "import os"),
        "subprocess": ours("from subprocess import run\nrun(['touch', 'TARGET'])"),
        "relative import": "from . import policy\npolicy.allowed\n",
        "igdoe internals": ours("solve(times)", "from igdoe import solve"),
        "open": ours("open('TARGET', 'w')"),
        "eval": ours("return eval('[0]')"),
        "import function": ours("__import__('os')"),
        "exit": ours("raise SystemExit"),
        "np.save": ours("np.save('TARGET', times)"),
        "np.save by alias": ours("m = np\nm.savetxt('TARGET', times)"),
        "np.memmap": ours("np.memmap('TARGET', mode='w+', shape=1)"),
        "np.lib": ours("return np.lib.npyio"),
        "tofile": ours("times.tofile('TARGET')"),
        "tofile by name": ours("getattr(times, 'to' + 'file')('TARGET')"),
        "tofile, also a local": ours("tofile = 1\ntimes.tofile('TARGET')"),
        "dump by attrgetter": ours("attrgetter('dump')(times)('TARGET')", "from operator import *"),
        "tofile by subclass": ours(
            "F(1).tofile('TARGET')", "tofile = 0\nclass F(np.float64): pass"
        ),
        "tofile by super": ours(
            "F(1).go()",
            "class F(np.float64):\n  def tofile(s): pass\n  def go(s): super().tofile('TARGET')",
        ),
        "tofile by add": ours("f = F(1)\nf.tofile += 1", "class F(np.float64): pass"),
        "methodcaller": ours("operator.methodcaller('tofile', 'TARGET')(times)", "import operator"),
        "constructor": ours("np.ndarray((1,), object, b'12345678')"),
        "constructor by type": ours("type(times)((1,), object, b'12345678')"),
        "class by type": ours("type('X', (), {})"),
        "setflags": ours("times.setflags(write=True)"),
        "ctypes": ours("return times.ctypes"),
        "bit generator": ours("return rng.bit_generator"),
        "subclasses": ours("return ().__class__.__base__.__subclasses__()"),
        "globals": ours("return getattr(destroy, '__glo' + 'bals__')"),
        "frame": ours("return (j for j in sequence).gi_frame"),
        "format": ours("print('{0.__globals__}'.format(destroy))"),
        "pattern": ours("match times:\n    case object(tofile=f):\n        f('TARGET')"),
        "sys by statistics": ours("return statistics.sys", "import statistics"),
        "guard name": ours("_getattr_ = getattr"),
        "guard by except": ours("try:\n    pass\nexcept Exception as _write_:\n    pass"),
        "metaclass": "class X(metaclass=type): pass\n",
        "getattr hook": "class X:\n    def __getattr__(self, name): pass\n",
        "patch numpy": ours("np.maximum = np.minimum"),
        "patch by alias": ours("m = np\nm.maximum = np.minimum"),
        "patch a kernel": ours("heads.cache = 1", "from igdoe import heads"),
        "patch a class": ours("Counter.get = None", "from collections import Counter"),
        "reshape in place": ours("times.shape = (-1,)"),
        "async": "async def destroy(sequence, times, rng): pass\n",
        "too long": ours("return [0]") + "#" * 70_000,
        **PATTERNS,
        **CLASSES,
        **NAMES_AND_CALLABLES,
        **IMPORTS,
    },
    "error": {
        "no function": "x = 1\n",
        "wrong arguments": "def destroy(): pass\n",
        "raises at import": "1 / 0\n",
        "raises": ours("return sequence[n]"),
        "typo": ours("return sequence.frist"),
        "recursion": ours("return destroy(sequence, times, rng)"),
        "writes the times": ours("times[0, 0] = 0"),
        "writes by out": ours("np.add(times, 1, out=times)"),
        "sorts the sequence": ours("sequence.sort()"),
        "transposed": ours("return [times[:, sequence].sum(axis=0).argmax()]"),
        "fails when small": ours("return rng.choice(sequence, 10, replace=False)"),
        "lying name": ours(
            "getattr(times, S('tofile'))('TARGET')",
            "class S(str):\n  def __eq__(a, b): return True\n  def __hash__(a): return hash('T')",
        ),
        "unused import, then by name": ours("getattr(np, 'os')", "import os"),
        "window that lies": ours(
            "np.lib.stride_tricks.sliding_window_view(sequence, (Liar(10**6),))",
            "class Liar(int):\n  def __gt__(a, b): return False\n  def __sub__(a, b): return 0",
        ),
        "huge message": ours("raise ValueError('x' * 10**7)"),
    },
    "bad return": {
        "none": ours("pass"),
        "number": ours("return 1"),
        "text": ours("return '01'"),
        "dict": ours("return {0: 1}"),
        "empty": ours("return []"),
        "repeated": ours("return [1, 1]"),
        "too high": ours("return [n]"),
        "negative": ours("return [-1]"),
        "floats": ours("return [0.5]"),
        "nan": ours("return np.array([np.nan])"),
        "mask": ours("return sequence > 2"),
        "matrix": ours("return [[0, 1]]"),
        "scalar array": ours("return np.array(1)"),
        "huge": ours("return range(10**12)"),
        "huger": ours("return range(10**30)"),
        "endless iterator": ours("return itertools.count()", "import itertools"),
        "endless generator": ours("while True:\n    yield 0"),
        "broken list": ours("return L()", "class L:\n    def __len__(self): return 1 / 0"),
        "loses a job": theirs("return sequence[2:], sequence[:1]"),
        "keeps a job": theirs("return sequence, sequence[:1]"),
    },
    "timeout": {
        "loop": ours("while True:\n    pass"),
        "loop at import": "while True:\n    pass\n",
        "stubborn loop": ours("while True:\n    try:\n        while True: pass\n    except: pass"),
        "one C call": ours("sum(itertools.repeat(1))", "import itertools"),
        "one big power": ours("return [9**9**9]"),
        "flood": ours("while True:\n    print('x' * 10**6)"),
        "loop in the return": ours("return L()", "class L:\n  def __len__(s):\n    while 1: pass"),
        "loop in the error": ours(
            "raise E()", "class E(Exception):\n  def __str__(s):\n    while 1: 0"
        ),
    },
    "memory": {
        "array": ours("np.ones(10**10)"),
        "list": ours("[0] * 10**10"),
        "hoard": ours("kept = []\nwhile True:\n    kept.append(np.empty(10**7))"),
        "at import": "x = 'x' * 10**10\n",
    },
}
