"""The generalised likelihood ratio test for a change (Besson, Kaufmann, Maillard and Seznec 2022).

A stream is one agent's rewards from one arm. The test fires on one of k rewards if, for some split
s, s·kl(mean before, mean of all) + (k − s)·kl(mean after, mean of all) > ln(3 k^1.5 · streams / δ).
It is made once in a period, at splits that are ever further apart, so memory grows as log T.
"""

import math

import numpy as np

from bandits.compiler.decorators import kernel
from bandits.compiler.functions import compiled
from bandits.model.scenario import Scenario
from bandits.model.seen import Seen


def period_of(scenario: Scenario) -> int:
    """The rounds between two tests. An arm that goes so long with no pull is given one."""
    rounds = min(math.sqrt(scenario.horizon) / scenario.restart.exploration, scenario.horizon)
    return max(math.ceil(rounds), 2 * scenario.instance.arms * scenario.instance.contexts)


class ChangeTest:
    """For one epoch. The sums at its 2^k · odd-th test are kept until two more such have come."""

    def __init__(self, scenario: Scenario, seen: Seen) -> None:
        slots = 2 * (scenario.horizon // period_of(scenario) + 1).bit_length()
        self.sums, self.counts = np.zeros((2, slots, seen.arms, seen.agents))
        self.level, self.tests = math.log(3 * seen.sums.size / scenario.restart.delta), 0

    @compiled(check_indices=False)
    def fires(self, seen: Seen) -> bool:
        for j in range(seen.arms):
            for slot in range(len(self.sums)):
                for i in range(seen.agents):
                    before = self.sums[slot, j, i], self.counts[slot, j, i]
                    if _differ(seen, *before, seen.sums[j, i], seen.counts[j, i], self.level):
                        return True
        self.tests += 1
        odd, twos = self.tests, 0
        while odd % 2 == 0:
            odd, twos = odd // 2, twos + 1
        slot = 2 * twos + odd // 2 % 2
        for j in range(seen.arms):
            for i in range(seen.agents):
                self.sums[slot, j, i], self.counts[slot, j, i] = seen.sums[j, i], seen.counts[j, i]
        return False


@kernel
def _differ(seen: Seen, first: float, split: float, total: float, count: int, level: float) -> bool:
    """`first` is the sum of the first `split` rewards, and `total` that of all `count`."""
    excess = first * count - total * split
    if split == 0 or split == count or abs(excess) <= 1e-9 * abs(total) * count:
        return False
    spread = total * (count - total) if seen.bounded else 2 * (seen.sigma * count) ** 2
    statistic = excess**2 * count / (split * (count - split) * spread)
    if not statistic > level:  # this χ² is the normal test's own, and bounds the Bernoulli test's
        return False
    if seen.bounded:
        mean, after = total / count, (total - first) / (count - split)
        statistic = split * _kl(first / split, mean) + (count - split) * _kl(after, mean)
    return statistic > level + 1.5 * math.log(count)


@kernel
def _kl(p: float, q: float) -> float:
    wins = p * math.log(p / q) if p > 0 else 0.0
    return wins + ((1 - p) * math.log((1 - p) / (1 - q)) if p < 1 else 0.0)
