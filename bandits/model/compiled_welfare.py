"""A welfare function in the one form that compiled code calls.

`evaluate(utilities, gradient)` returns W(u), and writes a supergradient unless `gradient` is empty.
`slope` is how much W rises when every agent gets 1 more, if that is the same everywhere; else 0.
"""

import math
from typing import Any

import numpy as np

from bandits.base.errors import InputError
from bandits.compiler.callbacks import Callback
from bandits.compiler.calls import call_address
from bandits.compiler.decorators import cold_kernel, kernel
from bandits.compiler.functions import Compiled, compiled, inlined
from bandits.model.welfare import Gini, Min, PMean, Sum, Weighted, Welfare, built_in_form
from bandits.model.welfare_checks import own_copy, plain_supergradient, plain_value

LINEAR, MIN, GINI, P_MEAN = range(4)
_KINDS = {Sum: LINEAR, Weighted: LINEAR, Min: MIN, Gini: GINI, PMean: P_MEAN}
_FEW = 64  # up to so many agents are sorted by insertion
_BITS, _PASSES = 11, 4  # of the radix sort, which tells apart 2⁴⁴ steps of the utilities' range


def compiled_welfare(welfare: Welfare, agents: int) -> Any:
    methods = type(welfare).value, type(welfare).supergradient
    if built_in_form(welfare):
        return _BuiltIn(welfare, agents)
    if all(isinstance(method, Compiled) for method in methods):
        return _OwnCompiled(welfare, agents)
    return _OwnPlain(welfare, agents)


class _Form:
    def __init__(self, welfare: Welfare, agents: int) -> None:
        self._made_from = [welfare, agents]  # a list, which compiled code leaves out
        self.lowest, self.slope, self.linear = float(welfare.lowest), 0.0, False

    def __reduce__(self) -> tuple[Any, ...]:
        return compiled_welfare, tuple(self._made_from)


class _BuiltIn(_Form):
    """Ours share one form, so that a policy is compiled once for all of them."""

    def __init__(self, welfare: Any, agents: int) -> None:
        super().__init__(welfare, agents)
        self.kind = _KINDS[built_in_form(welfare) or Sum]
        self.p, self.linear = welfare.p if self.kind == P_MEAN else 1.0, self.kind == LINEAR
        self.weights = np.zeros(agents)
        if self.kind != P_MEAN:
            self.weights[:] = welfare.supergradient(np.arange(agents))
        self.slope = math.fsum(self.weights)
        self.scratch = np.zeros((4, max(agents, 2**_BITS * _PASSES * (agents > _FEW))), np.int64)

    @inlined
    def evaluate(self, utilities: np.ndarray, gradient: np.ndarray) -> float:
        if self.kind == MIN:
            return _least(utilities, gradient)
        if self.kind == P_MEAN:
            return _p_mean(self.p, utilities, gradient)
        order, total = self.scratch[0], 0.0
        if self.kind == GINI and utilities.size > _FEW:
            _sort_many(utilities, self.scratch)
        else:
            _sort_few(utilities, order, self.kind == GINI)
        for rank in range(utilities.size):
            total += self.weights[rank] * utilities[order[rank]]
        for rank in range(gradient.size):
            gradient[order[rank]] = self.weights[rank]
        return total


class _OwnCompiled(_Form):
    def __init__(self, welfare: Welfare, agents: int) -> None:
        super().__init__(welfare, agents)
        self.own, self.given = own_copy(welfare), np.zeros(agents)

    @compiled(check_indices=False)
    def evaluate(self, utilities: np.ndarray, gradient: np.ndarray) -> float:
        if gradient.size:
            _copy(utilities, self.given)  # which the user's code may change
            found = self.own.supergradient(self.given)
            if len(found) != gradient.size:
                raise InputError("A welfare's supergradient must have one number for each agent.")
            _copy(found, gradient)
        _copy(utilities, self.given)
        return float(self.own.value(self.given))


class _OwnPlain(_Form):
    def __init__(self, welfare: Welfare, agents: int) -> None:
        super().__init__(welfare, agents)
        self._own, self._callback = [own_copy(welfare)], Callback(self._answer)
        self.address, self.numbers = self._callback.address, np.zeros(agents + 1)

    @inlined
    def evaluate(self, utilities: np.ndarray, gradient: np.ndarray) -> float:
        _copy(utilities, self.numbers[:-1])
        if call_address(self.address, gradient.size) == 0:
            raise InterruptedError
        _copy(self.numbers, gradient)
        return self.numbers[-1]

    def _answer(self, wanted: int) -> None:
        self.numbers[-1] = plain_value(self._own[0], self.numbers[:-1])
        if wanted:
            self.numbers[:-1] = plain_supergradient(self._own[0], self.numbers[:-1])


@kernel
def _copy(source: np.ndarray, target: np.ndarray) -> None:
    for i in range(target.size):
        target[i] = source[i]


@cold_kernel
def _least(utilities: np.ndarray, gradient: np.ndarray) -> float:
    poorest, least = 0, utilities[0]
    for i in range(utilities.size):
        if utilities[i] < least:
            poorest, least = i, utilities[i]
    for i in range(gradient.size):
        gradient[i] = i == poorest
    return least


@cold_kernel
def _p_mean(p: float, utilities: np.ndarray, gradient: np.ndarray) -> float:
    scale, mean, n = utilities[0], 0.0, utilities.size
    for i in range(n):
        scale = max(scale, utilities[i]) if p > 0 else min(scale, utilities[i])
    for i in range(n):
        log = np.log(max(utilities[i], 0.0) / scale)
        mean += (math.expm1(p * log) if p else log) / n
    value = scale * math.exp(math.log1p(mean) / p if p else mean) if scale > 0 else 0.0
    for i in range(gradient.size):
        gradient[i] = (utilities[i] / value) ** (p - 1) / n
    return value


@kernel
def _sort_few(utilities: np.ndarray, order: np.ndarray, by_utility: bool) -> None:
    for i in range(utilities.size):
        place = i
        while by_utility and place > 0 and utilities[order[place - 1]] > utilities[i]:
            order[place] = order[place - 1]
            place -= 1
        order[place] = i


@cold_kernel
def _sort_many(utilities: np.ndarray, scratch: np.ndarray) -> None:
    """Leaves the agents in `scratch[0]`, poorest first. It is a radix sort."""
    low, high, n, digits = utilities[0], utilities[0], utilities.size, 2**_BITS
    for i in range(n):
        low, high = min(low, utilities[i]), max(high, utilities[i])
    steps = (2.0 ** (_BITS * _PASSES) - 2) / max(high - low, 1e-290)
    keys, starts = scratch[1], scratch[2]
    for k in range(digits * _PASSES):
        starts[k] = 0
    for i in range(n):
        key = int((utilities[i] - low) * steps) & (2 ** (_BITS * _PASSES) - 1)
        keys[i], scratch[0, i] = key, i
        for level in range(_PASSES):
            starts[level * digits + ((key >> (_BITS * level)) & (digits - 1))] += 1
    for level in range(_PASSES):
        first, places = 0, starts[level * digits :]
        for k in range(digits):
            first, places[k] = first + places[k], first
        source, target = scratch[3 * (level % 2)], scratch[3 - 3 * (level % 2)]
        for k in range(n):
            digit = (keys[source[k]] >> (_BITS * level)) & (digits - 1)
            target[places[digit]] = source[k]
            places[digit] += 1
