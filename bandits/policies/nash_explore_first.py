"""Explore-first for Nash welfare: Hossain, Micha and Shah 2021."""

import math
from dataclasses import dataclass

import numpy as np

from bandits.toolkit import (
    NashSolver,
    Play,
    Policy,
    Seen,
    check_options,
    compiled,
    exploring,
    play,
    require_positive,
    round_robin,
)


@dataclass(frozen=True, kw_only=True)
class NashExploreFirst(Policy):
    """Explores in round-robin, and then plays the Nash optimum of the estimates for good.

    The Nash optimum maximises Π_i Â_i·π, with negative estimates as 0, and ignores the guarantees.
    Each arm is first pulled this many times::

        ⌈scale · (nT/m)^(2/3) · ln(nmT)^(1/3)⌉

    It handles floors and silent agents. It sees contexts pooled and ignores the scenario's welfare.
    `Policy` defines the symbols.

    The source is Hossain, Micha and Shah (NeurIPS 2021).

    Args:
        scale: The constant that the paper's rate leaves open, above 0. Default 0.05.
        doubling: Whether to start afresh on horizons of 2, 4, 8, … rounds, so that T need not be
            known. Default False.

    Raises:
        InputError: If an option has the wrong type or is out of range.
    """

    scale: float = 0.05
    doubling: bool = False
    uses_floors = uses_counts = True

    def __post_init__(self) -> None:
        check_options(self)
        require_positive("policy.scale", self.scale)

    def start(self, seen: Seen) -> None:
        n, m, horizon = seen.agents, seen.arms, seen.horizon
        each = self.scale * (n * horizon / m) ** (2 / 3) * math.log(n * m * horizon) ** (1 / 3)
        self.explore, self.nash = m * math.ceil(min(each, horizon)), NashSolver(seen)

    @compiled(check_indices=False)
    def choose(self, seen: Seen, rng: np.random.Generator) -> Play:
        if seen.round < self.explore or (seen.pending.any() and exploring(seen, 0)):
            return round_robin(seen, self.explore)
        unreported = self.explore - seen.pulls.sum()
        rounds = unreported if unreported > 0 else seen.horizon - seen.round  # late: decide again
        self.nash.use_estimates(seen)
        return play(self.nash.solve(), rounds=rounds)
