"""The oracle: π*, the solution of P1 in Manupriya et al. 2025."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from bandits.toolkit import InputError, Play, Policy, Seen, compiled, play


@dataclass(frozen=True, kw_only=True)
class Oracle(Policy):
    """Plays π* from the first round: the one policy that is told anything about A.

    A simulation supplies π*. A `Learner` has no instance, and needs it as `distribution`.
    """

    distribution: tuple[float, ...] | None = None
    uses_floors = uses_counts = uses_welfare = True

    def told(self, optimum: Any) -> "Oracle":
        """A simulation calls this method, on a policy that has it, and plays what it returns."""
        if self.distribution is not None:
            return self
        return replace(self, distribution=tuple(optimum.policy.tolist()))

    def start(self, seen: Seen) -> None:
        if self.distribution is None:
            raise InputError("Tell the oracle π*: Oracle(distribution=solve(instance).policy).")
        self.pi = np.array(self.distribution, dtype=np.float64).ravel()

    @compiled(check_indices=False)
    def choose(self, seen: Seen, rng: np.random.Generator) -> Play:
        return play(self.pi, rounds=seen.horizon - seen.round)
