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

    distribution: tuple[float, ...] | None = None  # of each phase and context in turn
    starts: tuple[float, ...] = ()  # of the phases, as shares of the horizon
    uses_floors = uses_counts = uses_contexts = uses_welfare = True

    ends = np.full(1, 2**62)  # for one that was saved before there were phases

    def told(self, optimum: Any) -> "Oracle":
        """A simulation calls this method, on a policy that has it, and plays what it returns."""
        if self.distribution is not None:
            return self
        return replace(
            self, distribution=tuple(optimum.policy.ravel().tolist()), starts=optimum.starts
        )

    def start(self, seen: Seen) -> None:
        if self.distribution is None:
            raise InputError("Tell the oracle π*: Oracle(distribution=solve(instance).policy).")
        ends = (min(int(s * seen.horizon * (1 + 1e-14)), seen.horizon - 1) for s in self.starts[1:])
        self.ends = np.array([*ends, seen.horizon])
        self.pi = np.array(self.distribution, dtype=np.float64).ravel()

    @compiled(check_indices=False)
    def choose(self, seen: Seen, rng: np.random.Generator) -> Play:
        phase = 0
        while phase < len(self.ends) - 1 and self.ends[phase] <= seen.round:
            phase += 1
        size, end = self.pi.size // len(self.ends), min(self.ends[phase], seen.horizon)
        return play(self.pi[phase * size : (phase + 1) * size], rounds=end - seen.round)
