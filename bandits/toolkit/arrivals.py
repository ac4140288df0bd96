"""New rewards, for a policy that learns from each one and not from their sums."""

import numpy as np

from bandits.compiler.functions import inlined
from bandits.model.seen import Seen


class Arrivals:
    """Visits the rewards that are new, for a policy that learns from each and not from their sums.

    Make one in `start`. In `choose`, `while self.arrivals.next(seen):` then visits each arm that
    has new rewards.

    Args:
        seen: What the policy knows. Rewards that it already holds are not visited.

    Attributes:
        arm: The arm that is being visited.
        pulls: The number of its new pulls. It is 1 unless a play was held or feedback is late.
        rewards: Each agent's sum of rewards over those pulls, of shape (n,). A silent agent adds 0.
            The next visit overwrites it.
    """

    def __init__(self, seen: Seen) -> None:
        self.arm, self.pulls, self.rewards = 0, 0, np.zeros(seen.agents)
        self._pulls, self._sums = seen.pulls.copy(), seen.sums.copy()

    @inlined
    def next(self, seen: Seen) -> bool:
        """Moves to the next arm with new rewards, and sets `arm`, `pulls` and `rewards`.

        Args:
            seen: What the policy knows now.

        Returns:
            Whether there was such an arm.
        """
        for j in range(seen.arms):
            if seen.pulls[j] != self._pulls[j]:
                self.arm, self.pulls = j, seen.pulls[j] - self._pulls[j]
                self._pulls[j] = seen.pulls[j]
                for i in range(seen.agents):
                    self.rewards[i] = seen.sums[j, i] - self._sums[j, i]
                    self._sums[j, i] = seen.sums[j, i]
                return True
        return False
