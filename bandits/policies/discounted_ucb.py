"""Discounted UCB (Kocsis and Szepesvári 2006; Garivier and Moulines 2011) on total welfare."""

import math
from dataclasses import dataclass

import numpy as np

from bandits.toolkit import InputError, Play, Policy, Seen, check_options, compiled, pull


@dataclass(frozen=True, kw_only=True)
class DiscountedUCB(Policy):
    """Runs UCB on discounted rewards, for means that change. It ignores fairness.

    A reward that is k pulls old has the weight γ^k in the agents' mean reward μ_j and in the count
    N_j. It pulls the arm with the highest::

        μ_j + 2σ √(ln(N_1 + … + N_m) / (2n N_j))

    It handles floors. It refuses silent agents, sees contexts pooled and ignores the scenario's
    welfare. `Policy` defines the symbols.

    With n = 1, it is the policy of Garivier and Moulines (2011).

    Args:
        discount: γ, above 0 and at most 1. It is not tuned. Default 0.999.

    Raises:
        InputError: If an option has the wrong type or is out of range.
    """

    discount: float = 0.999
    uses_floors = True

    def __post_init__(self) -> None:
        check_options(self)
        if not 0 < self.discount <= 1:
            raise InputError(f"policy.discount is {self.discount}. Give a factor in (0, 1].")

    def start(self, seen: Seen) -> None:
        self.counts, self.totals = np.zeros(seen.arms), np.zeros(seen.arms)
        self.taken, self.taken_totals = np.zeros(seen.arms, np.int64), np.zeros(seen.arms)

    @compiled(check_indices=False)
    def choose(self, seen: Seen, rng: np.random.Generator) -> Play:
        new, everything = 0, 0.0
        for j in range(seen.arms):
            new += seen.pulls[j] - self.taken[j]
        kept = float(self.discount) ** new
        for j in range(seen.arms):
            self.counts[j] = kept * self.counts[j] + (seen.pulls[j] - self.taken[j])
            self.totals[j] = kept * self.totals[j] + (seen.totals[j] - self.taken_totals[j])
            self.taken[j], self.taken_totals[j] = seen.pulls[j], seen.totals[j]
            everything += self.counts[j]
        width = 2 * seen.sigma * math.sqrt(math.log(max(everything, 1.0)) / 2)
        best, highest = 0, -math.inf
        for turn in range(seen.arms):
            j = (
                seen.round + turn
            ) % seen.arms  # so that ties, too, go round while rewards are late
            rewards = seen.agents * self.counts[j]
            index = self.totals[j] / rewards + width / math.sqrt(rewards) if rewards else math.inf
            if index > highest:
                best, highest = j, index
        return pull(seen, best)
