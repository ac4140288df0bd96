"""The uniform policy, which Theorem 1 of Manupriya et al. 2025 shows is fair if C ≤ 1/m."""

from dataclasses import dataclass

import numpy as np

from bandits.toolkit import Play, Policy, Seen, compiled, play, uniform


@dataclass(frozen=True)
class Uniform(Policy):
    """Draws every arm with the same probability, and learns nothing.

    It is fair on means of 0 or more whenever every C_i ≤ 1/m, by Theorem 1 of Manupriya, Himanshu,
    Jagarlapudi and Ghalme (AAMAS 2025).

    It handles floors, silent agents and contexts. It ignores the scenario's welfare. `Policy`
    defines the symbols.
    """

    uses_floors = uses_counts = uses_contexts = True

    @compiled(check_indices=False)
    def choose(self, seen: Seen, rng: np.random.Generator) -> Play:
        return play(uniform(seen), rounds=seen.horizon - seen.round)
