"""UCB1 (Auer, Cesa-Bianchi and Fischer 2002) on total welfare."""

import math
from dataclasses import dataclass

import numpy as np

from bandits.toolkit import Play, Policy, Seen, compiled, exploring, pull, round_robin


@dataclass(frozen=True)
class UCB1(Policy):
    """Pulls the arm with the highest upper bound on the agents' mean reward, and ignores fairness.

    After one pull of each arm, it pulls the arm with the highest::

        Σ_i Â_ij / n + 2σ √(2 ln t / (n N_j))

    It takes a pull to give n independent rewards.

    It handles floors. It refuses silent agents, sees contexts pooled and ignores the scenario's
    welfare. `Policy` defines the symbols.

    With n = 1 and σ = ½, it is UCB1 of Auer, Cesa-Bianchi and Fischer (2002).
    """

    uses_floors = True

    @compiled(check_indices=False)
    def choose(self, seen: Seen, rng: np.random.Generator) -> Play:
        if exploring(seen, seen.arms):
            return round_robin(seen, seen.arms)
        radius = 2 * seen.sigma * math.sqrt(2 * math.log(seen.round))
        best, highest = 0, -np.inf
        for j in range(seen.arms):
            rewards = seen.agents * seen.pulls[j]
            index = seen.totals[j] / rewards + radius / math.sqrt(rewards)
            if index > highest:
                best, highest = j, index
        return pull(seen, best)
