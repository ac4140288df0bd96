"""Code in a script or a notebook: it travels, and is keyed on all that it refers to."""

import json
import os
import subprocess
import sys
from textwrap import dedent

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import bandits
from bandits.base.errors import InputError
from orchestrator.keys.code import code_digest
from orchestrator.snapshots import PolicySpec, Spec, node_of
from orchestrator.snapshots.fingerprint import Fingerprint
from tests.orchestrator.snapshots.projects import cells, of_object, on_another_machine, write

IMPORTS = """
import abc, collections, dataclasses, enum, functools, logging, re, threading, typing
from dataclasses import dataclass, field
import numpy as np
"""
NOTEBOOKS = {  # f() returns 7, and 8 when the text's 7 is replaced
    "constant": "def f(): return 7",
    "global": "X = 7\ndef f(): return X",
    "default": "def f(*, x=7): return x",
    "array": "X = np.zeros(5000); X[2500] = 7\ndef f(): return X.sum()",
    "nested": "X = {0: [{7, 'b', 'c'}]}\nf = lambda: sum(x for x in X[0][0] - {'b', 'c'})",
    "helper": "def g(n): return 7 if n == 0 else g(n - 1)\ndef f(): return g(2)",
    "closure": "def make(x):\n def f(): return x\n return f\nf = make(7)",
    "partial": "def g(x): return x\nf = functools.partial(g, 7)",
    "attribute": "def f(): return f.x\nf.x = 7",
    "cached": "@functools.cache\ndef g(): return 7\ndef f(): return g()",
    "decorated": """
        def twice(g):
            @functools.wraps(g)
            def h(): return g() * 2
            return h
        @twice
        def f(): return 7 / 2""",
    "base class": """
        class A(abc.ABC):
            x = 7
            @abc.abstractmethod
            def g(self): return self.x
        class B(A):
            def g(self): return super().g()
            def __call__(self): return self.g()
        f = B()""",
    "descriptors": """
        class A:
            @staticmethod
            def s(): return 7
            @classmethod
            def c(cls): return cls.s()
            @property
            def p(self): return self.c()
            @functools.cached_property
            def k(self): return self.p
        def f(): return A().k""",
    "option": "@dataclass\nclass A:\n x: 'float' = 1\n def __call__(self): return self.x\nf = A(7)",
    "array option": """
        @dataclass(frozen=True, slots=True)
        class A:
            x: np.ndarray = field(default_factory=lambda: np.ones(1))
            def __call__(self): return self.x.sum()
        f = A(np.array([7.0]))""",
    "function option": """
        @dataclass
        class A:
            g: typing.Callable
            def __call__(self): return self.g()
        f = A(lambda: 7)""",
    "set later": "@dataclass\nclass A:\n def __call__(self): return self.x\nf = A(); f.x = 7",
    "own __init__": """
        class A:
            def __init__(self, x=0): self.x = x
            def __call__(self): return self.x
        f = A(7)""",
    "method": "class A:\n def g(self): return self.x\na = A(); a.x = 7; f = a.g",
    "named tuple": "class S(typing.NamedTuple):\n x: int = 7\nZ = S()\nf = lambda: Z._replace().x",
    "enum": "class E(enum.IntEnum):\n A = 7\nZ = E.A\ndef f(): return int(Z) * (Z is E.A)",
    "enum's methods": """
        class E(enum.Enum):
            A = 1, 2
            def __init__(self, a, b): self.b = b
            def __len__(self): return 7 * self.b // 2
        def f(): return len(E.A)""",
    "generic": "class A(typing.Generic[typing.TypeVar('T')]):\n x = 7\ndef f(): return A[int]().x",
    "submodule": "import xml.sax.saxutils\ndef f(): return int(xml.sax.saxutils.escape('7'))",
    "graph": """
        class Node: x = 7
        NODES = [Node() for _ in range(25)]
        for node in NODES: node.neighbours = list(NODES)
        def f(): return NODES[0].neighbours[3].x""",
    "library objects": """
        LOCK, LOG, R = threading.Lock(), logging.getLogger('a'), re.compile('7')
        D = collections.defaultdict(lambda: int(R.pattern))
        def f():
            with LOCK: LOG.debug('a'); return D.default_factory()""",
    "frame": "import pandas as pd\nT = pd.DataFrame({'a': [7]}, ['x'])\ndef f(): return T.a.sum()",
    "distribution": "from scipy.stats import norm\nN = norm(7)\nf = lambda: N.mean() + norm.mean()",
    "named as a reader": "class A:\n load = 7\n def __call__(self): return self.load\nf = A()",
    "built-in": "import bandits\nP = bandits.RewardFairUCB(sigma=7)\ndef f(): return P.sigma",
}


def spec_of(text, *later):
    return of_object(cells(IMPORTS, text, *later)["f"])


@pytest.mark.parametrize("name", NOTEBOOKS)
def test_the_key_follows_what_the_code_refers_to_and_nothing_else(name):
    text = dedent(NOTEBOOKS[name])
    first, other = spec_of(text), spec_of(text.replace("7", "8"))
    assert not first.source.notes
    assert (first.build()(), other.build()()) == (7, 8)
    assert code_digest(first) != code_digest(other)
    assert code_digest(first) == code_digest(spec_of(f"# moved down\n\n{text}", "unused = 1"))


def test_all_run_elsewhere_and_have_the_same_keys_after_a_restart(tmp_path):
    specs = [spec_of(text) for text in NOTEBOOKS.values()]
    assert on_another_machine(specs, tmp_path) == [(7, code_digest(spec)) for spec in specs]
    again = f"from {__name__} import *\n"
    again += "print(json.dumps([code_digest(spec_of(t)) for t in NOTEBOOKS.values()]))"
    env = {**os.environ, "PYTHONHASHSEED": "5"}
    digests = json.loads(subprocess.check_output([sys.executable, "-c", again], env=env))
    assert digests == [code_digest(spec) for spec in specs]


def test_the_code_is_taken_at_once_and_the_users_is_left_alone():
    names = cells("X, LOG = 1, []\nclass A:\n def __call__(self): LOG.append(0); return X")
    method = names["A"].__call__
    spec = of_object(names["A"]())
    names["X"] = 2
    assert (spec.build()(), names["LOG"]) == (1, [])
    assert names["A"].__call__ is method
    assert names["A"]()() == 2


def test_a_jitted_helper_does_not_keep_the_globals_that_it_was_compiled_with():
    names = cells("import numba\nX = 1\n@numba.njit\ndef g(): return X\ndef f(): return g()\nf()")
    first = of_object(names["f"])
    names["X"] = 2
    second = of_object(names["f"])
    assert (second.build()(), code_digest(second) != code_digest(first)) == (2, True)


@pytest.mark.parametrize(
    "text", ["import aid\nf = lambda: aid.X", "def f():\n import aid\n return aid.X"]
)
def test_a_users_module_goes_with_the_notebooks_code(tmp_path, monkeypatch, text):
    specs = []
    for x in (1, 2):
        monkeypatch.syspath_prepend(write(tmp_path / str(x), {"aid.py": f"X = {x}"}))
        specs.append(spec_of(text))
        sys.modules.pop("aid", None)
    (one, first), (two, second) = on_another_machine(specs, tmp_path)
    assert (one, two, first != second) == (1, 2, True)


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        ("X = 7\ndef f(): return eval('X')", "f uses `eval`"),
        ("X = 7\ndef f(): return globals()['X']", "f uses `globals`"),
        ("X = 0\nfor _ in range(5000): X = [X]\nf = lambda: 7 * len(X)", "nested too deeply"),
        ("G = (x for x in 'a')\ndef f(): return G and 7", "`G` is a generator"),
    ],
)
def test_what_cannot_be_keyed_says_so_and_never_has_the_same_key(text, reason):
    first, second = spec_of(text), spec_of(text)
    assert first.build()() == 7
    assert code_digest(first) != code_digest(second)
    (note,) = first.source.notes
    assert "cannot be keyed safely" in note
    assert reason in note


def test_what_cannot_travel_says_how_to_run_it(tmp_path):
    with (tmp_path / "log").open("w") as log:
        spec = of_object(
            cells("def f(): return LOG", names={"__name__": "__main__", "LOG": log})["f"]
        )
    assert not spec.source.travels
    with pytest.raises(AssertionError, match=r"`LOG` is a TextIOWrapper.*executor=inline"):
        on_another_machine([spec], tmp_path)


def test_an_object_is_a_node_whose_options_can_be_overridden():
    text = """
        @dataclass
        class MyUCBPolicy:
            bonus: float = 1
            sizes: tuple[int, ...] = (1, 2)
        a = MyUCBPolicy(np.float64(2)); b = MyUCBPolicy(); b.table = np.ones(2)"""
    names = cells(IMPORTS, text)
    node = node_of(names["a"])
    assert json.loads(json.dumps(node)) == node
    assert (node["name"], node["bonus"], node["sizes"]) == ("my_ucb_policy", 2.0, [1, 2])
    assert code_digest(of_object(names["MyUCBPolicy"])) == code_digest(
        of_object(names["MyUCBPolicy"]())
    )
    built = Spec.of({**node_of(names["b"]), "bonus": 3}).build()
    assert (built.bonus, built.table.sum()) == (3, 2)
    with pytest.raises(InputError, match=r"policy\.malus is not an option"):
        Spec.of({**node_of(names["b"]), "malus": 3}).build("policy")


@pytest.mark.parametrize("decorator", ["", "@bandits.compiled"])
def test_a_notebooks_policy_gives_the_results_that_it_gives_there(decorator):
    text = f"""
        import bandits
        TILT = 0.25
        @dataclass
        class Mine(bandits.Policy):
            lean: float = 0.0
            {decorator}
            def choose(self, seen, rng):
                return np.array([TILT + self.lean, 1 - TILT - self.lean])"""
    names = cells(IMPORTS, text)
    for names["TILT"] in (0.25, 0.5):
        policy = PolicySpec.of(node_of(names["Mine"](0.125))).build()
        trace = bandits.simulate(policy, bandits.read_instance("paper_3x2"), horizon=8, seeds=1)
        assert trace.arm_shares[0, -1, 0] == names["TILT"] + 0.125


def test_a_compiled_subclass_keeps_super_and_the_toolkit(tmp_path):
    text = """
        import bandits
        from bandits.toolkit import compiled, pull
        @compiled
        def last(seen): return seen.arms - 1
        @dataclass(frozen=True)
        class Mine(bandits.Uniform):
            @compiled
            def choose(self, seen, rng):
                return pull(seen, last(seen)) if seen.round < 4 else super().choose(seen, rng)
        import pickle; from orchestrator.snapshots import *
        spec = pickle.loads(pickle.dumps(PolicySpec.of(node_of(Mine()))))
        trace = bandits.simulate(spec.build(), bandits.read_instance("paper_3x2"), horizon=8)
        assert not spec.source.notes and trace.arm_shares[0, -1].tolist() == [0.25, 0.75]
    """
    write(tmp_path, {"script.py": IMPORTS + dedent(text)})
    subprocess.run([sys.executable, tmp_path / "script.py"], check=True)


_VALUES = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats(allow_nan=False) | st.text(max_size=2),
    lambda inner: (
        st.lists(inner, max_size=3)
        | st.tuples(inner, inner)
        | st.dictionaries(st.text(max_size=1), inner, max_size=2)
    ),
    max_leaves=6,
)


@settings(max_examples=200)
@given(_VALUES, _VALUES)
def test_values_have_one_fingerprint_just_if_they_are_the_same(a, b):
    assert (Fingerprint(a).digest == Fingerprint(b).digest) == (repr(a) == repr(b))
