"""In a compiled method, `self` behaves as it does in Python, or the difference is refused."""

import gc
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numba import njit

import bandits
from bandits import InputError, Policy, PolicyError, compiled, simulate
from bandits.compiler import hooks

PAPER = bandits.read_instance("paper_4x3")


class Counter:
    step = 2

    def __init__(self):
        self.count, self.on = 0, False

    @compiled
    def tick(self, times=1):
        self.count += times * self.step
        self.on = not self.on
        return self.count


class Holder:
    def __init__(self, table):
        self.table, self.total, self.mode, self.nothing = table, 0.0, "sum", None
        self.pair, self.unused = (1.5, np.arange(3)), {"a": "dict"}
        self.counter = self.same = Counter()

    @compiled
    def add(self):
        self.table += 1
        if self.mode == "sum" and self.nothing is None:
            self.total += self.table[-1, 0] * self.pair[0] + self.pair[1][2]
        self.counter.tick(times=3)
        return self.same.tick(), self.table[0]

    @compiled
    def replace(self):
        self.table = self.table + 1

    @compiled
    def use_dict(self):
        return self.unused["a"]

    @compiled
    def truncate(self):
        self.counter.count += 0.5


@settings(max_examples=20)
@given(st.integers(2, 5), st.integers(2, 5), st.booleans())
def test_numbers_arrays_and_parts_change_as_in_python(rows, columns, strided):
    table = np.arange(rows * columns * 2.0).reshape(rows, -1)
    holder = Holder(table[:, ::2] if strided else table)
    corner = holder.table[-1, 0]
    assert holder.add()[0] == 8
    holder.counter.count = 100
    count, row = holder.add()
    assert (count, holder.counter.count, holder.counter.on) == (108, 108, False)
    assert holder.total == 1.5 * (2 * corner + 3) + 4
    expected = holder.table[0].copy()
    table[:] = -1
    del holder
    gc.collect()
    assert np.array_equal(row, expected)


@pytest.mark.parametrize(
    ("method", "error", "words"),
    [
        ("replace", TypeError, r"self.table\[:\] ="),
        ("use_dict", PolicyError, r"test_packing.py, line \d+\): Holder.unused is of type dict"),
        ("truncate", PolicyError, "self.count began as an int"),
    ],
)
def test_what_would_differ_from_python_is_refused(method, error, words):
    with pytest.raises(error, match=words):
        getattr(Holder(np.zeros((2, 2))), method)()


class Base:
    @compiled
    def value(self):
        return self.scale()

    @compiled
    def scale(self):
        return 1


class Left(Base):
    @compiled
    def value(self):
        return 10 * super().value()


class Right(Base):
    @compiled
    def value(self):
        return 3 + super().value()

    @compiled
    def scale(self):
        return 2


class Both(Left, Right):
    pass


def test_super_and_overrides_follow_the_order_of_the_classes():
    assert [kind().value() for kind in (Base, Left, Right, Both)] == [1, 10, 5, 50]


def test_a_wrong_index_is_an_error_unless_the_check_is_off():
    def second(values):
        return values[1]

    first_of_two = np.array([3.0, 4.0])[:1]
    assert compiled(check_indices=False)(second)(first_of_two) == 4
    with pytest.raises(IndexError):
        compiled(second)(first_of_two)


@compiled
def factorial(k):
    return 1 if k < 2 else k * factorial(k - 1)


def test_helpers_recurse_and_serve_numbas_own_functions():
    assert factorial(5) == njit(lambda k: factorial(k))(5) == 120


class State(NamedTuple):
    pi: np.ndarray
    calls: np.ndarray


@dataclass
class WithTuple(Policy):
    def start(self, seen):
        return State(np.eye(3), np.zeros(1, int))

    @compiled
    def choose(self, seen, rng):
        self.calls[0] += 1
        return self.pi[self.calls[0] % 2]


@dataclass
class Unpacking(Policy):
    weights: list = field(default_factory=lambda: [1, 1, 0])
    total: float = 2.0

    @compiled
    def choose(self, seen, rng):
        weights, total = self
        return weights / total


@pytest.mark.parametrize("kind", [WithTuple, Unpacking])
def test_self_may_still_be_a_named_tuple(kind):
    assert simulate(kind(), PAPER, horizon=10, seeds=2).arm_shares[1, -1].tolist() == [0.5, 0.5, 0]
    assert bandits.Learner(kind(), agents=4, arms=3, horizon=9).draw(9).max() == 1


def test_a_policy_that_allocates_frees_it_all():
    @dataclass
    class Allocating(Policy):
        @compiled
        def choose(self, seen, rng):
            pi = np.full(seen.arms, 1 / seen.arms)
            return pi if seen.round % 3 else bandits.toolkit.play(pi, rounds=2)

    from numba.core.runtime import _nrt_python, rtsys

    simulate(Allocating(), PAPER, horizon=10, seeds=1)
    _nrt_python.memsys_enable_stats()
    try:
        simulate(Allocating(), PAPER, horizon=3000, seeds=1)
        stats = rtsys.get_allocation_stats()
    finally:
        _nrt_python.memsys_disable_stats()
    assert stats.mi_alloc > 2000
    assert stats.mi_alloc - stats.mi_free < 20


def test_a_numba_without_a_hook_is_refused_by_name(monkeypatch):
    monkeypatch.delattr("numba.core.compiler.CompileResult._rebuild")
    with pytest.raises(InputError, match=r"has no numba.core.compiler.CompileResult._rebuild"):
        hooks.require_hooks()
