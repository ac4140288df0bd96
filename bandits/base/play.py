"""What a policy does next."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.lib.mixins import NDArrayOperatorsMixin

SAMPLED = -1


@dataclass(frozen=True, eq=False)
class Play(NDArrayOperatorsMixin):
    """A distribution, and how to play it. In plain code, arithmetic on a play is that on `pi`."""

    pi: np.ndarray  # (m,) the distribution that is scored
    rounds: int  # the policy is not asked again until they are played
    arm: int  # the arm to pull, or SAMPLED to draw each round's from pi
    in_turn: bool  # each round after the first pulls the next arm
    infeasible: bool  # pi only minimises the worst violation of the estimated guarantees

    def __post_init__(self) -> None:
        object.__setattr__(self, "pi", np.ascontiguousarray(self.pi, np.float64))

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> np.ndarray:
        return np.array(self.pi, dtype, copy=copy)

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, /, *inputs: Any, **options: Any) -> Any:
        if any(isinstance(target, Play) for target in options.get("out", ())):
            return NotImplemented
        arrays = (value.pi if isinstance(value, Play) else value for value in inputs)
        return getattr(ufunc, method)(*arrays, **options)


def as_play(choice: Any) -> Play:
    """A policy may return just a distribution, or a plan with one for each context."""
    if isinstance(choice, Play):
        return choice
    try:
        pi = np.array(choice, dtype=np.float64)
    except (TypeError, ValueError):
        pi = np.empty(0)
    return Play(pi.ravel() if pi.ndim in (1, 2) else np.empty(0), 1, SAMPLED, False, False)
