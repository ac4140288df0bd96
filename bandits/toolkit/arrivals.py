"""New rewards, for a policy that learns from each one and not from their sums."""

import numpy as np

from bandits.compiler.functions import inlined
from bandits.model.seen import Seen


class Arrivals:
    """`while arrivals.next(seen):` visits each arm with rewards that were not yet visited.

    `arm` is the arm, `pulls` its new pulls, and `rewards` (n,) what each agent got from them.
    There is one pull, unless a play was held or feedback is late. A silent agent adds 0.
    """

    def __init__(self, seen: Seen) -> None:
        self.arm, self.pulls, self.rewards = 0, 0, np.zeros(seen.agents)
        self._pulls, self._sums = seen.pulls.copy(), seen.sums.copy()

    @inlined
    def next(self, seen: Seen) -> bool:
        for j in range(seen.arms):
            if seen.pulls[j] != self._pulls[j]:
                self.arm, self.pulls = j, seen.pulls[j] - self._pulls[j]
                self._pulls[j] = seen.pulls[j]
                for i in range(seen.agents):
                    self.rewards[i] = seen.sums[j, i] - self._sums[j, i]
                    self._sums[j, i] = seen.sums[j, i]
                return True
        return False
