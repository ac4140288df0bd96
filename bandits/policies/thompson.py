"""Thompson sampling (Thompson 1933) on total welfare."""

import math
from dataclasses import dataclass

import numpy as np

from bandits.toolkit import Play, Policy, Seen, compiled, exploring, pull, round_robin


@dataclass(frozen=True)
class Thompson(Policy):
    """Pulls the arm with the highest posterior sample of the agents' mean reward.

    It ignores fairness, and takes a pull to give n independent rewards. For rewards from 0 to 1 the
    posterior is Beta, from a uniform prior. For other rewards it is normal, from a flat prior and
    one pull of each arm.

    It handles floors. It refuses silent agents, sees contexts pooled and ignores the scenario's
    welfare. `Policy` defines the symbols.

    With n = 1, it is the policy of Thompson (1933).
    """

    uses_floors = True

    @compiled(check_indices=False)
    def choose(self, seen: Seen, rng: np.random.Generator) -> Play:
        if not seen.bounded and exploring(seen, seen.arms):
            return round_robin(seen, seen.arms)
        best, highest = 0, -np.inf
        for j in range(seen.arms):
            rewards, total = seen.agents * seen.pulls[j], seen.totals[j]
            if seen.bounded:
                mean = rng.beta(1 + total, 1 + rewards - total)
            else:
                mean = total / rewards + seen.sigma / math.sqrt(rewards) * rng.standard_normal()
            if mean > highest:
                best, highest = j, mean
        return pull(seen, best)
