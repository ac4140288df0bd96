"""No machine code on disk outlives a value that it was compiled from."""

import sys
from textwrap import dedent
from types import ModuleType

import pytest

START = """
import enum, numba, numpy as np, types
from bandits import compiled
"""
HELPER = "@numba.njit\ndef g(): return K\n@compiled\ndef f(): return g()\n"
# f() is X in a clean run. With EARLY, machine code is first made from another value.
PROGRAMS = {
    "a helper that Numba compiled before": f"K = 9\n{HELPER}EARLY and g()\nK = X",
    "a helper of another function": f"K = 9\n{HELPER}"
    "@compiled\ndef h(): return g()\nEARLY and h()\nK = X",
    "a Numba type": "K = numba.int64 if X == 2 else numba.boolean\n"
    "@compiled\ndef f(): return K(2) + 0",
    "a dtype": "K = np.dtype(f'i{X}')\n@compiled\ndef f(): return np.zeros(1, K).itemsize",
    "a helper's signature": "@numba.njit('i8(i8)' if X == 2 else 'b1(i8)')\ndef g(x): return x\n"
    "@compiled\ndef f(): return g(2) + 0",
    "a helper's locals": "@numba.njit(locals={'y': numba.int64 if X == 2 else numba.boolean})\n"
    "def g(x):\n y = x\n return y + 0\n@compiled\ndef f(): return g(2)",
    "a ufunc": "@numba.vectorize\ndef g(x): return X\n@compiled\ndef f(): return g(0)",
    "an array that is changed in place": "K = np.array([9])\n@compiled\ndef g(): return K[0]\n"
    "@compiled\ndef h(): return g()\n@compiled\ndef f(): return g()\nEARLY and h()\nK[0] = X",
    "an enum": "class E(enum.Enum):\n A = X\n@compiled\ndef f(): return E.A.value",
}


def run(monkeypatch, text, **values):
    """As a new process would: with new functions, in a module of the same name."""
    module = ModuleType("_own_stale")
    monkeypatch.setitem(sys.modules, module.__name__, module)
    vars(module).update(values)
    exec(dedent(START) + text, vars(module))
    return module.f()


@pytest.mark.parametrize("name", PROGRAMS)
def test_a_later_run_is_not_served_an_earlier_ones_values(cache, monkeypatch, name):
    run(monkeypatch, PROGRAMS[name], X=2, EARLY=True)
    assert [run(monkeypatch, PROGRAMS[name], X=x, EARLY=False) for x in (2, 1)] == [2, 1]


def test_a_helper_that_is_left_alone_is_cached(cache, monkeypatch):
    counts = []
    for _ in range(2):
        assert run(monkeypatch, f"K = 2\n{HELPER}") == 2
        counts.append(len(list(cache.rglob("*.bin"))))
    assert counts == [1, 1]
