"""Operators in the styles that chat models write. All must pass the sandbox unchanged."""

import textwrap


def ours(body, top=""):
    head = (
        f"import numpy as np\n{top}\n\ndef destroy(sequence, times, rng):\n    n = len(sequence)\n"
    )
    return head + textwrap.indent(textwrap.dedent(body).strip("\n"), "    ") + "\n"


def theirs(body, top=""):
    head = f"import random\nimport numpy as np\n{top}\n\n"
    head += "def destroy_v2(sequence, processing_times):\n    n = len(sequence)\n"
    body = textwrap.dedent(body).strip("\n")
    body += "\nreturn [job for job in sequence if job not in removed], removed"
    return head + textwrap.indent(body, "    ") + "\n"


PICK = "return rng.choice(sequence, 2, replace=False)"
HARMLESS = {
    "annotations": """
from __future__ import annotations
from typing import List, Optional, Tuple
import numpy as np
import numpy.typing as npt
Jobs = npt.NDArray[np.int64]
Pair = Tuple[List[int], Optional[np.ndarray]]
def destroy(sequence: Jobs, times: "np.ndarray", rng: np.random.Generator) -> list[int] | None:
    size: int = 3
    later: Undefined
    return [int(j) for j in rng.permutation(sequence)[:size]]
""",
    "main block": ours(PICK) + 'if __name__ == "__main__":\n    import sys\n    open("x", "w")\n',
    "import inside": ours("import math\nreturn rng.permutation(sequence)[: math.isqrt(n)]"),
    "from imports": ours(
        "return permutation(sequence)[:2]", "from numpy.random import permutation"
    ),
    "star import": ours("return rng.permutation(sequence)[: ceil(log(n))]", "from math import *"),
    "dotted import": ours("return r.permutation(sequence)[:2]", "import numpy.random as r"),
    "private helper": ours("return _pick(sequence, rng)", "def _pick(s, r): return r.choice(s, 1)"),
    "item add": ours("w = np.ones(n)\nw[rng.integers(n)] += 5\nreturn [sequence[w.argmax()]]"),
    "item add once": ours(
        "a, k = [0, 0], iter([0, 1])\na[next(k)] += 2\nreturn sequence[a[1] : a[0]]"
    ),
    "slices": ours("p = times[sequence][..., ::-1][:, None, 0]\np[1:] *= 2\nreturn [p.argmax()]"),
    "print": ours("print('n', n, times.mean(), times, f'{n:>4}', sep='|', flush=True)\n" + PICK),
    "reductions": ours("return [(times.sum(1) / times.max() - times.std(axis=1)).argmin()]"),
    "lazy numpy": ours(
        "x = np.median(times) + np.percentile(times, 9) + np.unique(times).size\n"
        "y = np.linalg.norm(np.corrcoef(times.T)) + np.polyfit(range(n), times[:, 0], 1)[0]\n"
        "return np.setdiff1d(sequence, np.pad(sequence[2:], 0))[: 1 + int(x + y) % 2]"
    ),
    "warnings": ours("np.log(times * 0) / 0\nnp.mean([])\n" + PICK),
    "errstate": ours("with np.errstate(all='ignore'):\n    times / 0\n" + PICK),
    "ufunc methods": ours(
        "w = np.zeros(n)\nnp.add.at(w, rng.integers(n, size=9), 1)\n"
        "return [np.maximum.accumulate(w).argmax()]"
    ),
    "matmul": ours("return np.argsort(times @ rng.random(times.shape[1]))[:2]"),
    "kernels": ours(
        "slack = makespan(times.tolist(), list(sequence)) - igdoe.heads(times, sequence)\n"
        "slack -= tails(times, sequence)\n"
        "return sequence[np.argsort(slack.sum(axis=1) * rng.random(n))[:2]]",
        "import igdoe\nfrom igdoe import makespan, tails",
    ),
    "nonlocal": ours(
        "k = 0\ndef bump():\n    nonlocal k\n    k += 1\nbump()\nreturn rng.choice(sequence, k)"
    ),
    "global state": ours("global calls\ncalls += 1\nreturn [calls % n]", "calls = 0"),
    "function state": ours(
        "if not hasattr(destroy, 'k'):\n    destroy.k = 0\ndestroy.k += 1\nreturn [destroy.k % n]"
    ),
    "seeded at import": ours(
        "return [next(ORDER) % n]", "ORDER = iter(np.random.permutation(9999))"
    ),
    "match": ours(
        "match [int(rng.integers(3)), n]:\n    case [0, _]:\n        return sequence[:1]\n"
        "    case [1 | 2 as k, *_] if k < n:\n        return sequence[k : k + 2]"
    ),
    "walrus": ours("return [k] if (k := rng.integers(n)) else [1, 2]"),
    "unpacking": ours("a, (b, c), *rest = 0, rng.permutation(n)[:2], 1\nreturn [*{b, c}]"),
    "star call": ours("return rng.choice(*[sequence, 2], **{'replace': False})"),
    "generator": ours("yield from rng.permutation(sequence)[:2]"),
    "set return": ours("return {int(rng.integers(n)) for _ in range(3)}"),
    "try": ours(
        "try:\n    rng.choice(1, 2, replace=False)\nexcept ValueError as error:\n"
        "    assert str(error), 'no text'\nfinally:\n    del n\n" + PICK
    ),
    "isinstance": ours("assert isinstance(times, np.ndarray) and type(n) is int\n" + PICK),
    "format": ours("assert '{} {x:.1f}'.format(n, x=1) and type(n).__name__ == 'int'\n" + PICK),
    "classes": ours(
        "return Child(2).pick(sequence, rng)",
        """
class Base:
    def __init__(self, size): self.size, self.__hidden, self.data = size, 0, []
    @property
    def total(self): return self.size + self.__hidden + len(self.data)
class Child(Base):
    def __init__(self, size):
        super().__init__(size)
        self.size += 1
    @staticmethod
    def _mix(jobs, rng): return rng.permutation(jobs)
    def pick(self, jobs, rng): return self._mix(jobs, rng)[: self.total]
""",
    ),
    "named tuples": ours(
        "return [Job(rng.integers(n), 0).base, ][: Size(1)._replace(strides=2).strides]",
        "from collections import namedtuple\nfrom typing import NamedTuple\n"
        "Size = namedtuple('Size', 'strides')\nclass Job(NamedTuple):\n    base: int\n    x: float",
    ),
    "cache": ours(
        "return rng.permutation(sequence)[: size(n)]",
        "from functools import lru_cache\n@lru_cache(maxsize=None)\ndef size(n): return n // 9 + 1",
    ),
    "decorator": ours(
        "return two(rng.permutation(sequence))",
        "import functools\ndef keep(f):\n    @functools.wraps(f)\n"
        "    def inner(*a): return f(*a)\n    return inner\n@keep\ndef two(s): return s[:2]",
    ),
    "shadowed builtins": ours("input, dir = rng.permutation(sequence), 2\nreturn input[:dir]"),
    "unicode": ours('"""移除两个工件"""\ngröße = 2\nreturn rng.permutation(sequence)[:größe]'),
    "sample": theirs("removed = random.sample(sequence, min(4, n - 1))"),
    "global numpy": theirs("removed = list(np.random.choice(sequence, 3, replace=False))"),
    "own generators": theirs(
        "removed = [random.Random(random.randrange(99)).choice(sequence)]\n"
        "np.random.default_rng(1).random() + np.random.RandomState(2).rand()"
    ),
    "pop": theirs("removed = [sequence.pop(random.randrange(len(sequence))) for _ in range(2)]"),
    "loops": theirs(
        """
        m = len(processing_times[0])
        c = [[0] * (m + 1) for _ in range(n + 1)]
        for k, job in enumerate(sequence, 1):
            for i in range(1, m + 1):
                c[k][i] = max(c[k - 1][i], c[k][i - 1]) + processing_times[job][i - 1]
        ranked = sorted(zip(sequence, c[1:]), key=lambda x: x[1][-1] * random.random())
        removed = [job for job, _ in reversed(ranked)][:3]
        """
    ),
    "heapq": theirs(
        "heap = [(random.random(), job) for job in sequence]\nheapq.heapify(heap)\n"
        "removed = [heapq.heappop(heap)[1] for _ in range(2)]",
        "import heapq",
    ),
    "roulette": theirs(
        "sums = list(itertools.accumulate(map(sum, processing_times)))\n"
        "removed = [bisect.bisect_left(sums, random.uniform(0, sums[-1]))]",
        "import bisect, itertools",
    ),
    "collections": theirs(
        "votes, seen = Counter(random.choices(sequence, k=9)), defaultdict(int)\n"
        "for job, count in votes.most_common(2):\n    seen[job] += count\n"
        "removed = list(deque(seen, maxlen=2))",
        "from collections import Counter, defaultdict, deque",
    ),
    "statistics": theirs(
        "spread = [(statistics.pstdev(r) * random.random(), j)\n"
        "          for j, r in enumerate(copy.deepcopy(processing_times).tolist()[:7])]\n"
        "removed = [max(spread, key=operator.itemgetter(0))[1]]",
        "import copy, operator, statistics",
    ),
}


HARMLESS |= {
    "dataclasses": ours(
        """
        best = min(Move(float(rng.random()), int(job)) for job in sequence)
        state = replace(STATE, size=STATE.size + 1)
        state.data.append(best.job)
        assert repr(Key(1)) == "Key(base=1)" and {Key(1): 1}[Key(base=1)] and Key(1) != Key(2)
        assert asdict(state)["twice"] == 2 * state.size and astuple(best)[1] == best.job
        match best:
            case Move(_, job=job):
                return [job]
        """,
        """
from dataclasses import asdict, astuple, dataclass, field, replace
from typing import ClassVar
@dataclass(order=True)
class Move:
    cost: float
    job: int = field(compare=False)
@dataclass(frozen=True, slots=True)
class Key:
    base: int
@dataclass
class Sized:
    most: ClassVar[int] = 9
    size: int = 2
@dataclass
class State(Sized):
    data: list = field(default_factory=list)
    twice: int = field(init=False)
    def __post_init__(self):
        self.twice = 2 * min(self.size, self.most)
STATE = State(3)
""",
    ),
    "enumerations": ours(
        """
        match Mode(int(rng.integers(1, len(Mode) + 1))):
            case Mode.FIRST:
                return sequence[: Size.TWO]
            case other:
                assert other is Mode["LAST"] and other.name == "LAST"
                return sequence[-other.value :]
        """,
        "from enum import Enum, IntEnum, auto\n"
        "class Mode(Enum):\n    FIRST = auto()\n    LAST = auto()\n"
        "class Size(IntEnum):\n    TWO = 2",
    ),
    "class patterns": ours(
        """
        match {"k": Pair(int(rng.integers(n)), times)}:
            case {"k": Pair(int(k), np.ndarray(ndim=2))}:
                match k:
                    case str() | np.int64():
                        return []
                    case int(real=0):
                        return [0, 1]
                return [k]
        """,
        "from collections import namedtuple\nPair = namedtuple('Pair', 'a b')",
    ),
    "simple namespace": ours(
        "memory.data += 1\nreturn [memory.data % n]",
        "import types\nmemory = types.SimpleNamespace(data=0)",
    ),
    "abstract classes": ours(
        "return Two[int]().pick(sequence, rng)",
        """
from abc import ABC, abstractmethod
from functools import cached_property
from typing import Generic, Protocol, TypedDict, TypeVar
class Picks(Protocol):
    def pick(self, jobs, rng): ...
class Options(TypedDict):
    size: int
class Base(ABC):
    __slots__ = ("options", "__dict__")
    def __init__(self): self.options = Options(size=2)
    @abstractmethod
    def pick(self, jobs, rng): ...
class Two(Base, Generic[TypeVar("T")]):
    def __init__(self): Base.__init__(self)
    @cached_property
    def size(self): return self.options["size"]
    def pick(self, jobs, rng): return rng.permutation(jobs)[: self.size]
""",
    ),
    "logging and warnings": ours(
        "with warnings.catch_warnings():\n    warnings.simplefilter('ignore', UserWarning)\n"
        "    warnings.warn('odd')\nlog.debug('%d jobs', n)\nprint(n, file=sys.stderr)\n" + PICK,
        "import logging, sys, warnings\nlog = logging.getLogger('op')\nlog.setLevel(logging.ERROR)",
    ),
    "float limits": ours("assert 0 < sys.float_info.epsilon < sys.maxsize\n" + PICK, "import sys"),
    "unused imports": ours(
        "frame: pd.DataFrame = None\n" + PICK,
        "import os, math, pandas as pd\nfrom time import time\nfrom typing import Any, NoReturn",
    ),
    "optional imports": ours(
        "return rng.permutation(sequence)[: size()]",
        "try:\n    from no_such_package import jit\nexcept ModuleNotFoundError:\n"
        "    def jit(f): return f\ntry:\n    from numpy import no_such_name as pick\n"
        "except ImportError:\n    pick = min\n@jit\ndef size(): return pick(2, 3)",
    ),
    "rarer numpy": ours(
        """
        work = np.asanyarray(times).sum(axis=1)
        score = np.abs(np.fft.irfft(np.fft.rfft(work), n)) * np.hamming(n)
        score += np.r_[0, sliding_window_view(work, 2).var(axis=1)] + np.c_[work, work][:, 1]
        score += rng.standard_t(3, n) + np.unique_counts(work).counts.dtype.type(1)
        score += np.linalg.slogdet(np.eye(2)).logabsdet + len(work.view(np.uint8).tobytes())
        score += np.random.Generator(np.random.PCG64(n)).vonmises(0, 1, n)
        return np.argsort(score * rng.random(n))[:2]
        """,
        "from numpy.lib.stride_tricks import sliding_window_view",
    ),
    "special methods as keys": ours(
        "cost = rng.random(n)\nworst = sorted(sequence, key=cost.__getitem__)[:3]\n"
        "return list(filter(set(worst).__contains__, sequence))"
    ),
    "more of the standard library": ours(
        "with share(SIZES[Kind.SOME]) as part:\n    assert isinstance(part, numbers.Real)\n"
        "    return rng.permutation(sequence)[: 1 + int(part * n)]",
        "import contextlib, enum, fractions, numbers, types\n"
        "@enum.unique\nclass Kind(enum.StrEnum):\n    SOME = enum.auto()\n"
        "SIZES = types.MappingProxyType({'some': 9})\n"
        "@contextlib.contextmanager\ndef share(k):\n    yield fractions.Fraction(1, k)",
    ),
    "seterr": ours("old = np.seterr(all='ignore')\ntimes / 0\nnp.seterr(**old)\n" + PICK),
}
