"""The oracle: π*, the solution of P1 in Manupriya et al. 2025."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from bandits.toolkit import InputError, Play, Policy, Seen, compiled, play


@dataclass(frozen=True, kw_only=True)
class Oracle(Policy):
    """Plays the best fair policy from the first round, and switches at each change of phase.

    It is the one built-in policy that is told anything about the true means. A simulation gives it
    the solution of P1. A `Learner` has no instance, and raises InputError unless it is given
    `Oracle(distribution=solve(instance).policy)`.

    It handles floors, silent agents, contexts and any welfare. `Policy` defines the symbols.

    P1 is from Manupriya, Himanshu, Jagarlapudi and Ghalme (AAMAS 2025).

    Args:
        distribution: The probabilities to play, for each phase and context in turn. The default,
            None, leaves them to the simulation.
        starts: With a `distribution` for several phases, the share of the horizon at which each
            begins. By default there is one phase.
    """

    distribution: tuple[float, ...] | None = None
    starts: tuple[float, ...] = ()
    uses_floors = uses_counts = uses_contexts = uses_welfare = True

    ends = np.full(1, 2**62)

    def told(self, optimum: Any) -> "Oracle":
        """Takes the true optimum. A simulation calls this, and plays the result.

        Args:
            optimum: The scenario's `Optimum`.

        Returns:
            An oracle that plays it, or this one if it already has a `distribution`.
        """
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
