"""A queue of debt for each agent: our adaptation of Liu, Li, Shi and Ying 2021."""

import math
from dataclasses import dataclass

import numpy as np

from bandits.toolkit import (
    Arrivals,
    Play,
    Policy,
    Seen,
    check_options,
    compiled,
    confidence_radius,
    exploration_rounds,
    exploring,
    owed,
    pull,
    require_positive,
    round_robin,
)


@dataclass(frozen=True, kw_only=True)
class VirtualQueue(Policy):
    """Keeps a queue of debt for each agent, and pulls the arm that best serves welfare and debts.

    It begins with m⌈√T⌉ rounds of round-robin. With the upper bounds U of `RewardFairUCB`, and r_i
    the reward that agent i gets, each later round is::

        pull the arm with the highest Σ_i (welfare_weight · √t + Q_i) U_ij
        Q_i ← max(0, Q_i + C_i · max_j Â_ij − r_i + margin / √t)

    It chooses single arms, so its fairness regret is linear by design. Judge it on `shortfall`. It
    reports the highest Q_i as `longest_queue`.

    It handles floors. It refuses silent agents, sees contexts pooled and ignores the scenario's
    welfare. `Policy` defines the symbols.

    It is our adaptation of Liu, Li, Shi and Ying (2021), and has no proof. Our account of the
    original is from memory, and was not checked against the paper.

    Args:
        welfare_weight: The weight of welfare against the queues, 0 or more. Default 1.0.
        margin: The scale of the extra debt in each round, 0 or more. Default 1.0.
        sigma: σ, 0 or more. The default, None, takes it from the reward family.
        doubling: Whether to start afresh on horizons of 2, 4, 8, … rounds, so that T need not be
            known. Default False.

    Raises:
        InputError: If an option has the wrong type or is out of range.
    """

    welfare_weight: float = 1.0
    margin: float = 1.0
    sigma: float | None = None
    doubling: bool = False
    uses_floors = True

    def __post_init__(self) -> None:
        check_options(self)
        for key in "welfare_weight", "margin", "sigma":
            require_positive(f"policy.{key}", getattr(self, key), or_zero=True)

    def start(self, seen: Seen) -> None:
        self.explore, self.radius = exploration_rounds(seen), confidence_radius(seen, self.sigma)
        self.arrivals, self.explored = Arrivals(seen), False
        self.queues, self.due = np.zeros(seen.agents), np.zeros(seen.agents)

    @compiled(check_indices=False)
    def choose(self, seen: Seen, rng: np.random.Generator) -> Play:
        if exploring(seen, self.explore):
            return round_robin(seen, self.explore)
        while self.arrivals.next(seen):
            if self.explored:
                for i in range(seen.agents):
                    debt = self.arrivals.pulls * self.due[i] - self.arrivals.rewards[i]
                    self.queues[i] = max(self.queues[i] + debt, 0.0)
        self.explored = True

        root = math.sqrt(seen.round + 1)
        for i in range(seen.agents):
            self.due[i] = -math.inf
        arm, highest = 0, -math.inf
        for j in range(seen.arms):
            per_pull, index = 1 / seen.pulls[j], 0.0
            bonus = self.radius * math.sqrt(per_pull)
            for i in range(seen.agents):
                mean = seen.sums[j, i] * per_pull
                index += (self.welfare_weight * root + self.queues[i]) * (mean + bonus)
                self.due[i] = max(self.due[i], mean)
            if index > highest:
                arm, highest = j, index
        for i in range(seen.agents):
            self.due[i] = owed(seen, i, self.due[i]) + self.margin / root
        return pull(seen, arm)

    def reported_numbers(self) -> dict[str, float]:
        return {"longest_queue": self.queues.max()}
