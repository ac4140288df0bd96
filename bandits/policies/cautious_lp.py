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
    """Is optimistic about welfare, and pessimistic about meeting the guarantees.

    It begins with m⌈√T⌉ rounds of round-robin. With the upper and lower bounds U and L of
    `RewardFairUCB`, it then solves in every round::

        maximise Σ_i U_i·π, subject to L_i·π ≥ C_i · max_j U_ij for all i

    While that has no solution it plays as `RewardFairUCB` does, and the round counts as infeasible.

    It handles floors, silent agents, contexts and any welfare. `Policy` defines the symbols.

    It is our adaptation of Baudry et al. (2024), and has no proof. `PerArmSPOC` is the original.

    Args:
        sigma: σ, 0 or more. The default, None, takes it from the reward family.
        doubling: Whether to start afresh on horizons of 2, 4, 8, … rounds, so that T need not be
            known. Default False.

    Raises:
        InputError: If an option has the wrong type or is out of range.
    """

    def program(self, seen: Seen) -> ConfidenceLP:
        return ConfidenceLP(seen, gets="lower", owed="upper")


@dataclass(frozen=True, kw_only=True)
class SGOC(CautiousLP):
    """Is optimistic about welfare, and meets the guarantees on the estimates.

    It begins with m⌈√T⌉ rounds of round-robin. With the upper bounds U of `RewardFairUCB`, it then
    solves in every round::

        maximise Σ_i U_i·π, subject to Â_i·π ≥ C_i · max_j Â_ij for all i

    While that has no solution it plays as `RewardFairUCB` does, and the round counts as infeasible.

    It handles floors, silent agents, contexts and any welfare. `Policy` defines the symbols.

    It is our adaptation of Baudry et al. (2024), and has no proof. `PerArmSGOC` is the original.

    Args:
        sigma: σ, 0 or more. The default, None, takes it from the reward family.
        doubling: Whether to start afresh on horizons of 2, 4, 8, … rounds, so that T need not be
            known. Default False.

    Raises:
        InputError: If an option has the wrong type or is out of range.
    """

    def program(self, seen: Seen) -> ConfidenceLP:
        return ConfidenceLP(seen, gets="estimate", owed="estimate")
