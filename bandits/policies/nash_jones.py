"""Optimistic Nash welfare: Jones, Nguyen and Nguyen 2023."""

import math
from dataclasses import dataclass

import numpy as np

from bandits.toolkit import (
    InputError,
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
class NashJones(Policy):
    """Plays the Nash optimum of upper confidence bounds, for means from 0 to 1.

    It ignores the guarantees, and clips Â to [0, 1]. After one pull of each arm, it maximises Π_i
    U_i·π in every round, where::

        U_ij = min(1, Â_ij + scale · (√((1 − Â_ij) b_j) + b_j))
        b_j = 12 ln(4nmt / δ) / N_j

    It handles floors. It refuses silent agents, sees contexts pooled and ignores the scenario's
    welfare. `Policy` defines the symbols.

    The source is Jones, Nguyen and Nguyen (AAAI 2023).

    Args:
        scale: The factor on the bounds' width, 0 or more. Default 0.5.
        delta: δ, between 0 and 1. Default 0.001.

    Raises:
        InputError: If an option has the wrong type or is out of range.
    """

    scale: float = 0.5
    delta: float = 0.001
    uses_floors = True

    def __post_init__(self) -> None:
        check_options(self)
        require_positive("policy.scale", self.scale, or_zero=True)
        if not 0 < self.delta < 1:
            raise InputError(f"policy.delta is {self.delta}. Give a chance above 0 and below 1.")

    def start(self, seen: Seen) -> None:
        self.nash, scale = NashSolver(seen), min(self.scale, 1e6)
        self.vague = (math.sqrt(0.25 + 1.001 / scale) - 0.5) ** 2 if scale else math.inf

    @compiled(check_indices=False)
    def choose(self, seen: Seen, rng: np.random.Generator) -> Play:
        if exploring(seen, seen.arms):
            return round_robin(seen, seen.arms)
        width = 12 * math.log(4.0 * seen.agents * seen.arms * (seen.round + 1) / self.delta)
        most = 0
        for j in range(seen.arms):
            most = max(most, seen.pulls[j] * (self.nash.pi[j] > 0))
        if most * self.vague <= width:  # from b = vague up, every U is 1: no arm promises more
            return play(self.nash.pi)
        _write_bounds(self.nash.table, seen.sums, seen.pulls, width, self.scale)
        return self.nash.solve()


@compiled(check_indices=False)
def _write_bounds(
    table: np.ndarray, sums: np.ndarray, pulls: np.ndarray, width: float, scale: float
) -> None:
    for j in range(pulls.size):
        per_pull = 1 / pulls[j]
        b = width * per_pull
        for i in range(table.shape[1]):
            mean = min(max(sums[j, i] * per_pull, 0.0), 1.0)
            table[j, i] = min(mean + scale * (math.sqrt((1 - mean) * b) + b), 1.0)
