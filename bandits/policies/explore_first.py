"""Explore-First: Manupriya et al. 2025, Algorithm 1."""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np

from bandits.toolkit import (
    LP,
    InputError,
    Play,
    Policy,
    Seen,
    check_options,
    compiled,
    exploring,
    owed,
    play,
    round_robin,
    uniform,
)


@dataclass(frozen=True, kw_only=True)
class ExploreFirst(Policy):
    """Explores for ⌊T^α⌋ rounds, and then plays the best fair policy of the estimates for good.

    That policy is P1 of Â, in which an arm that was never pulled has the estimate 0. Two arms use
    the closed form of the paper's Lemma 1. If rewards are late, it explores until each arm has one,
    and decides again until those of all the exploring rounds have arrived.

    It handles floors, silent agents, contexts and any welfare. `Policy` defines the symbols.

    The source is Algorithm 1 of Manupriya, Himanshu, Jagarlapudi and Ghalme (AAMAS 2025).

    Args:
        alpha: α, from 0 to 1. Default 0.67.
        exploration: "round_robin" pulls the arms in turn. "random" draws them uniformly, for ⌊T^α⌋
            rounds rounded up to even, as the authors' code does. Default "round_robin".
        doubling: Whether to start afresh on horizons of 2, 4, 8, … rounds, so that T need not be
            known. Default False.

    Raises:
        InputError: If an option has the wrong type or is out of range.
    """

    alpha: float = 0.67
    exploration: Literal["round_robin", "random"] = "round_robin"
    doubling: bool = False
    uses_floors = uses_counts = uses_contexts = uses_welfare = True

    def __post_init__(self) -> None:
        check_options(self)
        if not 0 <= self.alpha <= 1:
            raise InputError(f"policy.alpha is {self.alpha}. Give an exponent from 0 to 1.")

    def start(self, seen: Seen) -> None:
        explore = math.floor(seen.horizon**self.alpha * (1 + 1e-14))  # 100000**0.6 is 999.99…
        self.at_random = self.exploration == "random"
        self.explore = explore + explore % 2 if self.at_random else explore
        self.lp = LP(seen)

    @compiled(check_indices=False)
    def choose(self, seen: Seen, rng: np.random.Generator) -> Play:
        unreported = self.explore - seen.pulls.sum()
        if seen.round < self.explore or (seen.pending.any() and exploring(seen, 0)):
            if self.at_random:
                return play(uniform(seen), rounds=self.explore - seen.round)
            return round_robin(seen, self.explore)
        rounds = unreported if unreported > 0 else seen.horizon - seen.round  # late: decide again
        as_in_paper = seen.welfare is None and not seen.has_silence and seen.contexts == 1
        if as_in_paper and seen.arms == 2 and _lemma_1(seen, self.lp.pi):
            return play(self.lp.pi, rounds=rounds)
        self.lp.use_estimates(seen)
        return play(self.lp.solve_fair(seen), rounds=rounds)


@compiled(check_indices=False)
def _lemma_1(seen: Seen, pi: np.ndarray) -> bool:
    """Two arms: the better one, as often as those who prefer the other allow. False if unfair."""
    pulls = max(seen.pulls[0], 1), max(seen.pulls[1], 1)
    best = int(seen.totals[1] / pulls[1] > seen.totals[0] / pulls[0])
    least, most = 0.0, 1.0
    for i in range(seen.agents):
        a, b = seen.sums[best, i] / pulls[best], seen.sums[1 - best, i] / pulls[1 - best]
        needed = owed(seen, i, max(a, b)) - b  # x (a − b) must reach this
        if a < b:
            most = min(most, needed / (a - b))  # (1 − C) / (1 − a / b)
        elif a > b:
            least = max(least, needed / (a - b))
        elif needed > 0:
            return False
    pi[best], pi[1 - best] = most, 1 - most
    return least <= most
