"""LinConTS (Saxena et al. 2020), adapted here to many agents and floors that must be learned."""

import math
from dataclasses import dataclass

import numpy as np

from bandits.toolkit import (
    LP,
    Arrivals,
    Play,
    Policy,
    Seen,
    check_options,
    compiled,
    exploration_rounds,
    exploring,
    next_turn,
    play,
    require_share,
    uniform,
)


@dataclass(frozen=True, kw_only=True)
class LinConTS(Policy):
    """Draws every mean from its posterior, and plays the best fair policy of that draw.

    It begins with round-robin, and then plays P1 of a new draw in every round. For rewards from 0
    to 1 the posterior is Beta, and a reward r counts as a success with probability r. For other
    rewards it is normal.

    It handles floors, silent agents and any welfare. It sees contexts pooled. `Policy` defines the
    symbols.

    It is our adaptation of LinConTS (Saxena et al., 2020), and has no proof.

    Args:
        explore_exponent: Each arm is first pulled ⌈T^explore_exponent⌉ times. It is from 0 to 1.
            With 0, fairness regret can be nearly linear, since an agent's best arm sets what it is
            owed even if the optimum never pulls that arm. Default 0.5.
        doubling: Whether to start afresh on horizons of 2, 4, 8, … rounds, so that T need not be
            known. Default False.

    Raises:
        InputError: If an option has the wrong type or is out of range.
    """

    explore_exponent: float = 0.5
    doubling: bool = False
    uses_floors = uses_counts = uses_welfare = True

    def __post_init__(self) -> None:
        check_options(self)
        require_share("policy.explore_exponent", self.explore_exponent)

    def start(self, seen: Seen) -> None:
        self.explore = exploration_rounds(seen, self.explore_exponent)
        self.lp, self.arrivals = LP(seen), Arrivals(seen)
        self.successes = np.zeros((seen.arms, seen.agents))

    @compiled(check_indices=False)
    def choose(self, seen: Seen, rng: np.random.Generator) -> Play:
        self.count_successes(seen, rng)
        if exploring(seen, self.explore):  # a round at a time, so that each reward is counted alone
            return play(uniform(seen), arm=next_turn(seen))
        for j in range(seen.arms):
            for i in range(seen.agents):
                count = seen.counts[j, i]
                if seen.bounded:
                    won = self.successes[j, i]
                    self.lp.table[j, i] = rng.beta(1 + won, 1 + count - won)
                else:
                    error = seen.sigma * rng.standard_normal() / math.sqrt(max(count, 1))
                    self.lp.table[j, i] = seen.sums[j, i] / max(count, 1) + error
        return self.lp.solve_fair(seen)

    @compiled(check_indices=False)
    def count_successes(self, seen: Seen, rng: np.random.Generator) -> None:
        # A reward r between 0 and 1 counts as a success with probability r.
        while seen.bounded and self.arrivals.next(seen):
            for i in range(seen.agents):
                reward = min(max(self.arrivals.rewards[i], 0.0), self.arrivals.pulls)
                won = math.floor(reward)
                if reward > won and rng.random() < reward - won:
                    won += 1
                self.successes[self.arrivals.arm, i] += won
