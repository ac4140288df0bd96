"""What a policy does next."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.lib.mixins import NDArrayOperatorsMixin

SAMPLED = -1


@dataclass(frozen=True, eq=False)
class Play(NDArrayOperatorsMixin):
    """A distribution over arms, and how to play it.

    A policy's `choose` may return one in place of a bare distribution. Get one from the toolkit's
    `play`, `pull` or `round_robin`, or from a program such as `LP`. In plain Python, arithmetic on
    a play is that on its `pi`.

    Attributes:
        pi: The distribution that is scored, of shape (m,). It is read-only in compiled code, where
            that of a program's play is also overwritten by the program's next solve.
        rounds: For how many rounds it is played. `choose` is not called again until then.
        arm: The arm to pull, or -1 to draw each round's arm from `pi`.
        in_turn: Whether each round after the first pulls the next arm, as in round-robin.
        infeasible: Whether its rounds count in `Trace.infeasible_rounds`. A program sets this when
            it has no solution, so that `pi` only minimises the worst violation.
    """

    pi: np.ndarray
    rounds: int
    arm: int
    in_turn: bool
    infeasible: bool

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
