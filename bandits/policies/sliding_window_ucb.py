"""Sliding-window UCB (Garivier and Moulines 2011) on total welfare."""

import math
from dataclasses import dataclass

import numpy as np

from bandits.toolkit import InputError, Play, Policy, Seen, check_options, compiled, pull


@dataclass(frozen=True, kw_only=True)
class SlidingWindowUCB(Policy):
    """Runs UCB on the latest pulls alone, for means that change. It ignores fairness.

    With the agents' mean reward μ_j and the count N_j taken over the last τ pulls, it pulls the arm
    with the highest::

        μ_j + 2σ √(ln min(t, τ) / (n N_j))

    It handles floors. It refuses silent agents, sees contexts pooled and ignores the scenario's
    welfare. `Policy` defines the symbols.

    With n = 1, it is the policy of Garivier and Moulines (2011).

    Args:
        window: τ, at least 1. It is not tuned. Default 2,000.

    Raises:
        InputError: If an option has the wrong type or is out of range.
    """

    window: int = 2000
    uses_floors = True

    def __post_init__(self) -> None:
        check_options(self)
        if self.window < 1:
            raise InputError(f"policy.window is {self.window}. Give a number of rounds, from 1.")

    def start(self, seen: Seen) -> None:
        self.length = int(min(self.window, seen.horizon))
        self.past_arms, self.past_rewards = np.zeros(self.length, np.int64), np.zeros(self.length)
        self.counts, self.totals = np.zeros(seen.arms, np.int64), np.zeros(seen.arms)  # in it
        self.taken, self.taken_totals = np.zeros(seen.arms, np.int64), np.zeros(seen.arms)
        self.arrived = 0

    @compiled(check_indices=False)
    def choose(self, seen: Seen, rng: np.random.Generator) -> Play:
        self.slide(seen)
        width = 2 * seen.sigma * math.sqrt(math.log(max(min(self.arrived, self.length), 1)))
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

    @compiled(check_indices=False)
    def slide(self, seen: Seen) -> None:
        # Pulls that arrive together share their rewards evenly.
        for j in range(seen.arms):
            new = seen.pulls[j] - self.taken[j]
            for _ in range(new):
                at, reward = (
                    self.arrived % self.length,
                    (seen.totals[j] - self.taken_totals[j]) / new,
                )
                if self.arrived >= self.length:
                    self.counts[self.past_arms[at]] -= 1
                    self.totals[self.past_arms[at]] -= self.past_rewards[at]
                self.past_arms[at], self.past_rewards[at] = j, reward
                self.counts[j] += 1
                self.totals[j] += reward
                self.arrived += 1
            self.taken[j], self.taken_totals[j] = seen.pulls[j], seen.totals[j]
