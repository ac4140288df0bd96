"""Optimistic Nash welfare with Bernstein bounds: Zhang, Vuong and Luo 2024."""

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
    require_positive,
    round_robin,
)


@dataclass(frozen=True, kw_only=True)
class NashZhang(Policy):
    """Plays the Nash optimum of Bernstein upper confidence bounds.

    It ignores the guarantees, and takes negative estimates as 0. After ⌈1 + 18 ln(mT)⌉ pulls of
    each arm, it maximises Π_i U_i·π in every round, where::

        U_ij = Â_ij + scale · (4 √(Â_ij b_j) + 8 b_j)
        b_j = ln(nmT²) / N_j

    It handles floors. It refuses silent agents, sees contexts pooled and ignores the scenario's
    welfare. `Policy` defines the symbols.

    The source is Zhang, Vuong and Luo (2024). It was written from memory and not checked against
    the paper, so its constants may differ.

    Args:
        scale: The factor on the bounds' width, 0 or more. Default 1.0.
        doubling: Whether to start afresh on horizons of 2, 4, 8, … rounds, so that T need not be
            known. Default False.

    Raises:
        InputError: If an option has the wrong type or is out of range.
    """

    scale: float = 1.0
    doubling: bool = False
    uses_floors = True

    def __post_init__(self) -> None:
        check_options(self)
        require_positive("policy.scale", self.scale, or_zero=True)

    def start(self, seen: Seen) -> None:
        self.explore = seen.arms * math.ceil(1 + 18 * math.log(seen.arms * seen.horizon))
        self.width = math.log(seen.agents * seen.arms * seen.horizon**2)
        self.nash, self.bounded_at = NashSolver(seen), np.zeros(seen.arms, np.int64)

    @compiled(check_indices=False)
    def choose(self, seen: Seen, rng: np.random.Generator) -> Play:
        if exploring(seen, self.explore):
            return round_robin(seen, self.explore)
        for j in range(seen.arms):
            if seen.pulls[j] != self.bounded_at[j]:
                self.bounded_at[j], b = seen.pulls[j], self.width / seen.pulls[j]
                for i in range(seen.agents):
                    mean = max(seen.sums[j, i] / seen.pulls[j], 0.0)
                    self.nash.table[j, i] = mean + self.scale * (4 * math.sqrt(mean * b) + 8 * b)
        return self.nash.solve()
