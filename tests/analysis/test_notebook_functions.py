"""A function of a notebook becomes a file that does the same, and only that."""

import importlib
import itertools
import linecache
import sys
import textwrap
from types import ModuleType

import pytest

import gwchi2

_NUMBERS = itertools.count()


@pytest.fixture
def notebook(monkeypatch):
    """Starts a kernel. As IPython does, it keeps each cell's text by name, and in a history."""

    def start(*cells):
        main = ModuleType("__main__")
        monkeypatch.setitem(sys.modules, "__main__", main)
        main._ih = []
        for cell in map(textwrap.dedent, cells):
            main._ih.append(cell)
            name = f"<cell {next(_NUMBERS)}>"
            entry = len(cell), None, cell.splitlines(keepends=True), name
            monkeypatch.setitem(linecache.cache, name, entry)
            exec(compile(cell, name, "exec"), vars(main))
        return main

    return start


@pytest.fixture
def saved(tmp_path):
    """The file that a config names for a function, and the function's name in it."""

    def save(function):
        folder = tmp_path / str(next(_NUMBERS))
        config = gwchi2.save_config({"chi2.mine": {"function": function}}, folder / "study.ini")
        file, name = config.read_text().split("function = ")[1].strip().split(":")
        return (folder / file).resolve(), name

    return save


def loaded(monkeypatch, file, name):
    module = ModuleType("loaded")
    monkeypatch.setitem(sys.modules, "loaded", module)
    monkeypatch.setitem(sys.modules, "__main__", ModuleType("__main__"))
    exec(compile(file.read_text(), file, "exec"), vars(module))
    return getattr(module, name)


# The cells of each define f.
WORKING = {
    "helpers and constants": [
        "import numpy as np\nfrom math import pi\nWIDTH = 2.5\nUNUSED = open",
        "def helper(x):\n    return [WIDTH * pi * k for k in range(x)]",
        "def f(x: Undefined if False else int):\n    return np.cumsum(helper(x)).tolist()",
    ],
    "a default keeps its old value": [
        "W = 1\ndef f(x, a=W, b=2, *, c=[W, 'é']):\n    return x, a, b, c, W",
        "W = 7",
    ],
    "an earlier version under another name": [
        "def f(x):\n    return x + 1\nold = f",
        "def f(x):\n    return 2 * old(x)",
    ],
    "recursion": ["def g(x):\n    return x and f(x - 1)\ndef f(x):\n    return x, g(x)"],
    "a table of functions": ["def f(x):\n    return x and T['f'](x - 1) + 1\nT = {'f': f}"],
    "lambdas on one line": ["a, f, b = lambda x: 1, lambda x: a(x) + 5 * b(x), lambda x: 3"],
    "nested lambdas": ["f = (lambda a: lambda x: (a,\n  x))(4)"],
    "lambdas of a loop": ["fs = [lambda x, k=k: k * x for k in range(3)]\nf = fs[1]"],
    "closures": [
        '''
        def make(k):
            def scaled(x, by=k + 1):
                """Two
                lines."""
                return k * x, by, scaled.__doc__
            return scaled
        one, two = make(1), make(2)
        k = 9
        def f(x):
            return one(x), two(x), k
        '''
    ],
    "a closure over its own name": [
        """
        def make(g):
            def f(x):
                return f0(x) + 1
            f0 = g
            return f
        def twice(f):
            def inner(x):
                return f(f(x))
            return inner
        f = twice(make(make(abs)))
        """
    ],
    "decorators": [
        """
        import functools
        def doubled(function):
            @functools.wraps(function)
            def wrapper(*arguments):
                return 2 * function(*arguments)
            return wrapper
        @functools.lru_cache(maxsize=4)
        def g(x):
            return x and g(x - 1) + 1
        @doubled
        @doubled
        def f(x):
            return g(x) + len(f.__name__)
        """
    ],
    "partial": [
        "from functools import partial\nimport numpy as np",
        "def g(x, a, b):\n    return x, a, b.tolist()\nf = partial(g, a={1: None}, b=np.eye(2))",
    ],
    "attributes of a function": ["def f(x):\n    return f.scale * x\nf.scale = 4"],
    "shared objects": [
        "MISSING, L = object(), []\nM = L",
        "def f(x, a=MISSING):\n    return a is MISSING, L is M",
    ],
    "numbers": [
        """
        import numpy as np
        V = [float("nan"), -float("inf"), complex(-0.0, -0.0), np.float32(0.1), (1,), b"\\0", ...,
             np.arange(200.0).reshape(2, 100) / 7, np.array([1j, np.inf]), np.empty((0, 3)),
             np.zeros(2, dtype=[("a", ">i2")]), np.array([{}, 1]), np.str_("a"), slice(2), range(3)]
        float = list = set = None
        S = {"b", "a", 3}
        def f(x):
            return repr(V), V[7].tobytes(), V[7].flags.writeable, len(S), "a" in S, float
        """
    ],
    "objects of libraries": [
        """
        import collections, pathlib, re
        import numpy as np
        import scipy.signal
        from numpy import exp
        from scipy.interpolate import CubicSpline
        from scipy.special import erf
        curve = CubicSpline([0, 1, 2, 4], [1, 3, 2, 5])
        counts = collections.defaultdict(int, a=2)
        rng, path, word = np.random.default_rng(3), pathlib.Path("a/b"), re.compile("a+")
        each = np.vectorize(lambda x: x + 1)
        def f(x):
            return (curve(x).item(), counts["b"], rng.bit_generator.state, path.name, word.pattern,
                    exp(x), erf(x), scipy.signal.windows.tukey(x).tolist(), each([x]).tolist())
        """
    ],
    "classes": [
        "import enum\nfrom dataclasses import dataclass, field\nfrom typing import *\nW = 2",
        "@dataclass\nclass Shape:\n    width: float = 1",
        """
        @dataclass(frozen=True)
        class Shape:
            width: float = W
            lags: list = field(default_factory=list)
            count: ClassVar[int] = 3
        class Pair(NamedTuple):
            a: int
            b: int = 2
        class Side(enum.Enum):
            LEFT = 1
        class Base:
            def __init__(self, shape):
                self.__shape = shape
            @property
            def width(self):
                return self.__shape.width
            def __call__(self, x):
                return x * self.width
        class Probe(Base):
            pair = Pair(1)
            def __call__(self, x):
                return super().__call__(x), self.pair.b, SIDE is Side.LEFT, Shape().width, W
        SIDE = Side.LEFT
        f = Probe(Shape(5, [1]))
        """,
    ],
    "a named tuple": [
        "from collections import namedtuple\nP = namedtuple('P', 'a b', defaults=[2])\np = P(1)",
        "def f(x):\n    return repr(p), P(x).b, isinstance(p, P)",
    ],
    "a bound method": [
        "class A:\n    def g(self, x):\n        return x * self.k",
        "a = A()\na.k = 2\nf = a.g",
    ],
}


@pytest.mark.parametrize("cells", WORKING.values(), ids=WORKING)
def test_the_file_does_what_the_function_does_and_a_new_kernel_writes_the_same(
    notebook, saved, monkeypatch, cells
):
    function = notebook(*cells).f
    file, name = saved(function)
    again, _ = saved(notebook("other = 1", *cells).f)
    assert again.read_bytes() == file.read_bytes()
    assert loaded(monkeypatch, file, name)(3) == function(3)


def test_the_file_reads_as_the_cell_does(notebook, saved):
    source = "def probes(template, lag=0.5):\n    return np.exp(WIDTH)  # why\n"
    file, name = saved(notebook("import numpy as np\nWIDTH = 2", source).probes)
    assert name == "probes"
    assert file.read_text().endswith(f"\n\nimport numpy as np\n\nWIDTH = 2\n\n\n{source}")


def test_the_bytes_change_with_what_the_function_uses_and_with_nothing_else(notebook, saved):
    cells = (
        "import numpy as np\nW, A, OTHER = 1, np.zeros(99), 1\ndef g():\n    return W",
        "def f(x):\n    return g() + A",
    )

    def written(change):
        return saved(notebook(*cells, change).f)[0].read_bytes()

    changes = "", "W = 1.0", "A[50] = 1e-300", "def g():\n    return -W"
    assert len(set(map(written, changes))) == len(changes)
    assert written("OTHER = 2\ndef h():\n    pass") == written("")


REFUSED = {
    "<lambda> uses g: g uses W, which is not defined": "def g():\n    return W\nf = lambda x: g()",
    "kept no source": "exec('def f(x): pass')",
    "f uses G: an object of type generator": "G = (k for k in [1])\ndef f(x):\n    return G",
    r"calls globals\(\)": "def f(x):\n    return globals()['W']",
    "module __main__ cannot be imported": "import __main__\ndef f(x):\n    return __main__.W",
    "imports __main__": "def f(x):\n    from __main__ import W",
    "refers back to itself": "L = []\nL.append(L)\ndef f(x):\n    return L",
    "changes n": "def make(n):\n def f(x):\n  nonlocal n\n  n += 1\n return f\nf = make(0)",
    "A.k is not what the source": "K = 1\nclass A:\n    k = K\nK = 2\nf = lambda x: A.k",
    "A.g is not what the source": "K = 1\nclass A:\n    def g(k=K): pass\nK = 2\nf = lambda x: A",
    "A.added is not what the source": "class A: pass\nA.added = 1\nf = lambda x: A",
    "defined within a function": "def make():\n    class A: pass\n    return A\nf = make()",
    "A, which means something else": "class A: pass\na = A()\nclass A: pass\nf = lambda x: (a, A)",
    "limit is 32": "import numpy\nA = numpy.empty(5_000_000)\nf = lambda x: A",
}


@pytest.mark.parametrize(("message", "cell"), REFUSED.items(), ids=REFUSED)
def test_what_cannot_be_written_faithfully_is_refused(notebook, saved, tmp_path, message, cell):
    with pytest.raises(gwchi2.InputError, match=f"^chi2.mine.function: .*{message}"):
        saved(notebook(cell).f)
    assert not list(tmp_path.iterdir())


@pytest.fixture
def own(tmp_path, monkeypatch):
    """A module of the user's, which imports another."""
    (tmp_path / "own_units.py").write_text("SECOND = 1\n")
    (tmp_path / "own_ideas.py").write_text(
        "import own_units\nWIDTH = 2\ndef f(x, lag=1):\n    return WIDTH * x * own_units.SECOND\n"
    )
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    yield importlib.import_module("own_ideas")
    del sys.modules["own_ideas"], sys.modules["own_units"]


def test_a_function_of_the_users_file_is_named_by_that_file(own, saved, tmp_path):
    assert saved(own.f) == (tmp_path / "own_ideas.py", "f")
    assert not list(tmp_path.glob("*/*.functions"))


def test_the_users_modules_go_beside_a_cells_function(own, notebook, saved, tmp_path):
    file, _ = saved(notebook("from own_ideas import f as g\nf = lambda x: g(x)").f)
    assert "from own_ideas import f as g" in file.read_text()
    for name in "own_ideas.py", "own_units.py":
        assert (file.parent / name).read_text() == (tmp_path / name).read_text()


def test_so_does_a_package_beside_the_notebook_and_it_still_finds_its_data(
    notebook, saved, tmp_path, monkeypatch
):
    package = tmp_path / "own_package"
    package.mkdir()
    (package / "__init__.py").touch()
    (package / "width.txt").write_text("7")
    (package / "ideas.py").write_text(
        "from __future__ import annotations\nfrom pathlib import Path\n"
        "def f(x):\n    return Path(__file__).with_name('width.txt').read_text()\n"
    )
    monkeypatch.syspath_prepend(tmp_path)
    file, _ = saved(notebook("from own_package.ideas import f").f)
    del sys.modules["own_package"], sys.modules["own_package.ideas"]
    assert (file.parent / "own_package/__init__.py").exists()
    assert loaded(monkeypatch, file.parent / "own_package/ideas.py", "f")(0) == "7"


@pytest.mark.parametrize(
    ("old", "new", "named"), [("* x", "/ x", "f"), ("= 2", "= 3", "WIDTH"), ("lag=1", "lag=2", "f")]
)
def test_a_file_that_was_edited_since_its_import_is_refused(own, saved, tmp_path, old, new, named):
    file = tmp_path / "own_ideas.py"
    file.write_text(file.read_text().replace(old, new))
    with pytest.raises(gwchi2.InputError, match=rf"{named} differs .* importlib.reload\(own_ideas"):
        saved(own.f)
    assert saved(importlib.reload(own).f) == (file, "f")


def test_a_constant_that_was_set_from_outside_its_module_is_refused(own, saved):
    own.own_units.SECOND = 1000
    with pytest.raises(gwchi2.InputError, match="SECOND differs"):
        saved(own.f)


def test_other_values_that_were_changed_in_a_module_are_warned_of(own, saved, tmp_path, capsys):
    (tmp_path / "own_units.py").write_text(
        "import numpy as np\nLAG = None\nOPTIONS = {'a': [1]}\nSTEP = 1 / 256\n"
        "GRID = np.ones(3)\nNAMES = set('abcdef')\nclass Kind:\n    a = 1\n"
    )
    units = importlib.reload(own.own_units)
    saved(own.f)
    assert not capsys.readouterr().err
    units.LAG = units.OPTIONS["a"][0] = units.STEP = units.GRID[1] = units.Kind.a = 3
    saved(own.f)
    named = "LAG", "OPTIONS", "STEP", "GRID", "Kind"
    assert (
        f"Warning: {', '.join(f'own_units.{each}' for each in named)}:" in capsys.readouterr().err
    )


def test_a_module_that_only_the_function_imports_is_stored(own, notebook, saved, tmp_path):
    (tmp_path / "own_late.py").write_text("import own_units\n")
    importlib.invalidate_caches()
    file, _ = saved(notebook("def f(x):\n    import own_late\n").f)
    assert {"own_late.py", "own_units.py"} < {each.name for each in file.parent.iterdir()}


def test_an_objects_state_is_restored_past_its_properties(notebook, saved, monkeypatch):
    cell = "import numpy as np\nline = np.poly1d([1, 2])\nf = lambda x: line(x)"
    assert loaded(monkeypatch, *saved(notebook(cell).f))(3) == 5
