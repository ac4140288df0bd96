"""The numbers that a policy reports of itself, as curves."""

import math
from collections.abc import Collection, Mapping
from numbers import Real
from typing import Any

import numpy as np

from bandits.base.errors import PolicyError
from bandits.model.metrics import name_fault


class Reported:
    """One seed's curves. `names` are those of earlier seeds, if there were any."""

    def __init__(self, count: int, metrics: Collection[str], names: Collection[str] | None) -> None:
        self._count, self._metrics, self.filled = count, metrics, 0
        self.curves = None if names is None else {name: np.empty(count) for name in names}

    def fill(self, policy: Any, passed: int, t: int) -> None:
        """Gives the checkpoints up to number `passed` what the policy says after round t."""
        numbers = policy.reported_numbers()
        where = f"In round {t}, {type(policy).__name__}.reported_numbers"
        if not isinstance(numbers, Mapping):
            raise PolicyError(f"{where} returned {numbers!r}. Return a dict of numbers by name.")
        if self.curves is None:
            for name in numbers:
                taken = "is also a metric. Choose another name." if name in self._metrics else None
                if fault := name_fault(name) or taken:
                    raise PolicyError(f"{where} gave {name!r}, which {fault}")
            self.curves = {name: np.empty(self._count) for name in numbers}
        if numbers.keys() != self.curves.keys():
            raise PolicyError(
                f"{where} gave {list(numbers)}, after {list(self.curves)}. Give the same names "
                "every time."
            )
        for name, value in numbers.items():
            if not (isinstance(value, Real | np.bool_) and math.isfinite(value)):
                raise PolicyError(f"{where} gave {name} as {value!r}. Give one finite number.")
            self.curves[name][self.filled : passed] = value
        self.filled = passed
