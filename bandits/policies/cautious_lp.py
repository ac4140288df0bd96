"""SPOC and SGOC (Baudry et al. 2024), adapted here to any matrix of means.

Both are optimistic about welfare, like RewardFairUCB, but not about the guarantees.
"""

from dataclasses import dataclass

import numpy as np

from bandits.toolkit import (
    ConfidenceLP,
    Play,
    Policy,
    Seen,
    check_options,
    compiled,
    confidence_radius,
    exploration_rounds,
    exploring,
    play,
    require_positive,
    round_robin,
)


@dataclass(frozen=True, kw_only=True)
class CautiousLP(Policy):
    """After round-robin, plays `program`'s solution or, while it has none, P2's."""

    sigma: float | None = None  # None takes it from the reward family
    doubling: bool = False
    uses_floors = uses_counts = uses_contexts = uses_welfare = True

    def __post_init__(self) -> None:
        check_options(self)
        require_positive("policy.sigma", self.sigma, or_zero=True)

    def program(self, seen: Seen) -> ConfidenceLP:
        raise NotImplementedError

    def start(self, seen: Seen) -> None:
        self.explore, self.radius = exploration_rounds(seen), confidence_radius(seen, self.sigma)
        self.cautious, self.optimistic = self.program(seen), ConfidenceLP(seen)

    @compiled(check_indices=False)
    def choose(self, seen: Seen, rng: np.random.Generator) -> Play:
        if exploring(seen, self.explore):
            return round_robin(seen, self.explore)
        choice = self.cautious.solve(seen, self.radius)
        if choice.infeasible:
            return play(self.optimistic.solve(seen, self.radius), infeasible=True)
        return choice


@dataclass(frozen=True, kw_only=True)
class SPOC(CautiousLP):
    """Agents count on lower bounds, and are owed a share of their highest upper bound."""

    def program(self, seen: Seen) -> ConfidenceLP:
        return ConfidenceLP(seen, gets="lower", owed="upper")


@dataclass(frozen=True, kw_only=True)
class SGOC(CautiousLP):
    """Agents count on the estimates, and are owed a share of their highest estimate."""

    def program(self, seen: Seen) -> ConfidenceLP:
        return ConfidenceLP(seen, gets="estimate", owed="estimate")
