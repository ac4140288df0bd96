"""The generalised likelihood ratio test for a change (Besson, Kaufmann, Maillard and Seznec 2022).

A stream is one agent's rewards from one arm. The test fires on one of k rewards if, for some split
s, s·kl(mean before, mean of all) + (k − s)·kl(mean after, mean of all) > ln(3 k^1.5 · streams / δ).
It is made once in a period, at splits that are ever further apart, so memory grows as log T.

An arm that the policy hardly pulls is probed now and then. A probe goes on for as long as its
rewards suggest a rise that would matter, so most are short, and a true rise is found in one.
"""

import math

import numpy as np

from bandits.compiler.decorators import kernel
from bandits.compiler.functions import compiled, inlined
from bandits.model.scenario import Scenario
from bandits.model.seen import Seen, owed_unchecked

NO_PROBE, CHANGED = -1, -2
_HARDLY = 10  # pulls between two probes, below which an arm is probed
_LONGEST = 60  # pulls in a probe
_RISE = 0.85  # the rise that is looked for, as a share of the way to 1; σ for unbounded rewards
_LEFT, _AT_START, _LOOKED_AT = range(3)  # of each arm's probe: its pulls left, and the arm's pulls


def period_of(scenario: Scenario) -> int:
    """The rounds between two tests."""
    rounds = math.sqrt(scenario.horizon) / max(scenario.restart.exploration, 1)
    return max(math.ceil(rounds), 2 * scenario.instance.arms * scenario.instance.contexts)


class ChangeTest:
    """For one epoch. The sums at its 2^k · odd-th test are kept until two more such have come."""

    def __init__(self, scenario: Scenario, seen: Seen) -> None:
        period, restart, shape = period_of(scenario), scenario.restart, seen.sums.shape
        slots = 2 * (scenario.horizon // period + 1).bit_length() + 1  # the last is the probes'
        self.sums, self.counts = np.zeros((2, slots, *shape))
        self.level, self.tests = math.log(3 * seen.sums.size / restart.delta), 0
        apart = min(math.sqrt(scenario.horizon) / restart.exploration, scenario.horizon)
        self.tests_a_probe = max(round(apart / period), 1)
        self.probes = np.zeros((3, seen.arms), np.int64)

    @compiled(check_indices=False)
    def end_period(self, seen: Seen) -> int:
        """Tests, and then returns as `next_probe` does."""
        for j in range(seen.arms):
            for slot in range(len(self.sums)):
                if self.differs(seen, slot, j):
                    return CHANGED
        self.tests += 1
        odd, twos = self.tests, 0
        while odd % 2 == 0:
            odd, twos = odd // 2, twos + 1
        for j in range(seen.arms):
            self.keep(seen, 2 * twos + odd // 2 % 2, j)
            if self.tests % self.tests_a_probe == 0:
                hardly = seen.pulls[j] + seen.pending[j] - self.probes[_AT_START, j] < _HARDLY
                self.keep(seen, len(self.sums) - 1, j)
                self.probes[_LEFT, j], self.probes[_LOOKED_AT, j] = _LONGEST * hardly, -1
                self.probes[_AT_START, j] = seen.pulls[j]
        return self.next_probe(seen)

    @compiled(check_indices=False)
    def next_probe(self, seen: Seen) -> int:
        """The arm to pull next, NO_PROBE, or CHANGED."""
        for j in range(seen.arms):
            if self.probes[_LEFT, j] == 0:
                continue
            if seen.pulls[j] > self.probes[_AT_START, j]:
                if self.differs(seen, len(self.sums) - 1, j):
                    return CHANGED
                if not self.suggests_rise(seen, j):
                    self.probes[_LEFT, j], self.probes[_AT_START, j] = 0, seen.pulls[j]
                    continue
            if seen.pending[j] == 0 or seen.pulls[j] != self.probes[_LOOKED_AT, j]:  # or it waits
                self.probes[_LEFT, j] -= 1
                self.probes[_LOOKED_AT, j] = seen.pulls[j]
                return j
        return NO_PROBE

    @inlined
    def keep(self, seen: Seen, slot: int, arm: int) -> None:
        for i in range(seen.agents):
            self.sums[slot, arm, i], self.counts[slot, arm, i] = (
                seen.sums[arm, i],
                seen.counts[arm, i],
            )

    @inlined
    def differs(self, seen: Seen, slot: int, arm: int) -> bool:
        for i in range(seen.agents):
            first, split = self.sums[slot, arm, i], self.counts[slot, arm, i]
            if _differ(seen, first, split, seen.sums[arm, i], seen.counts[arm, i], self.level):
                return True
        return False

    @inlined
    def suggests_rise(self, seen: Seen, arm: int) -> bool:
        """Whether the probe's rewards favour a rise that would leave some agent short, or one of
        the agents' mean reward to beyond what they have been getting."""
        sums, counts = self.sums[-1, arm], self.counts[-1, arm]
        first = split = total = count = all_get = 0.0
        for i in range(seen.agents):
            got = rewards = 0.0
            for j in range(seen.arms):
                got, rewards = got + seen.sums[j, i], rewards + seen.counts[j, i]
            gets, mean = got / max(rewards, 1), _smoothed(seen, sums[i], counts[i])
            risen, new = _raised(seen, mean), seen.sums[arm, i] - sums[i]
            at_risk = not seen.has_floor and owed_unchecked(seen, i, risen) > gets
            if at_risk and _favours(seen, mean, risen, new, seen.counts[arm, i] - counts[i]):
                return True
            first, split, all_get = first + sums[i], split + counts[i], all_get + gets
            total, count = total + seen.sums[arm, i], count + seen.counts[arm, i]
        mean = _smoothed(seen, first, split)
        risen = _raised(seen, max(mean, all_get / seen.agents))
        return _favours(seen, mean, risen, total - first, count - split)


@kernel
def _smoothed(seen: Seen, total: float, count: float) -> float:
    return (total + 0.5) / (count + 1) if seen.bounded else total / max(count, 1)


@kernel
def _raised(seen: Seen, mean: float) -> float:
    return mean + (_RISE * (1 - mean) if seen.bounded else seen.sigma)


@kernel
def _favours(seen: Seen, mean: float, risen: float, total: float, count: float) -> bool:
    """Whether `count` rewards that sum to `total` are likelier with the risen mean."""
    if not seen.bounded:
        return total > count * (mean + risen) / 2
    return total * math.log(risen / mean) + (count - total) * math.log((1 - risen) / (1 - mean)) > 0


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
