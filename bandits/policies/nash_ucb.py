"""UCB for Nash welfare: Hossain, Micha and Shah 2021."""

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
    pull,
    require_positive,
    round_robin,
)

NEGLIGIBLE = 1e-6  # a Nash welfare below this share of the largest bonus counts as 0
STEPS = 8


@dataclass(frozen=True, kw_only=True)
class NashUCB(Policy):
    """Maximises the Nash welfare of the estimates plus a bonus for exploring.

    It ignores the guarantees. After one pull of each arm, it aims in every round to maximise::

        Π_i Â_i·π + scale · n Σ_j π_j √(ln(nmt) / N_j)

    That is not concave, so this is a heuristic. It climbs from the last round's local optimum, and
    plays the result unless a single arm is better. With more than a few agents the product is tiny
    beside the bonus, and it plays much like round-robin, scored as point masses.

    It handles floors. It refuses silent agents, sees contexts pooled and ignores the scenario's
    welfare. `Policy` defines the symbols.

    The source is Hossain, Micha and Shah (NeurIPS 2021).

    Args:
        scale: The constant that the paper's rate leaves open, above 0. Default 0.5.

    Raises:
        InputError: If an option has the wrong type or is out of range.
    """

    scale: float = 0.5
    uses_floors = True

    def __post_init__(self) -> None:
        check_options(self)
        require_positive("policy.scale", self.scale)

    def start(self, seen: Seen) -> None:
        self.nash, self.bonus = NashSolver(seen), np.zeros(seen.arms)

    @compiled(check_indices=False)
    def choose(self, seen: Seen, rng: np.random.Generator) -> Play:
        n, m, nash, bonus = seen.agents, seen.arms, self.nash, self.bonus
        if exploring(seen, m):
            return round_robin(seen, m)
        nash.use_estimates(seen)
        radius = self.scale * n * math.sqrt(math.log(float(n) * m * (seen.round + 1)))
        least = 0.0
        for j in range(m):
            bonus[j] = radius / math.sqrt(seen.pulls[j])
            least = max(least, NEGLIGIBLE * bonus[j])
        best, highest = 0, -np.inf
        for j in range(m):
            value = bonus[j] + _welfare_of_arm(nash.table[j], least * seen.bounded)
            if value > highest:
                best, highest = j, value
        if _climb(nash, bonus, least, seen.bounded) > highest:
            return play(nash.pi)
        return pull(seen, best)


@compiled(check_indices=False)
def _climb(nash: NashSolver, bonus: np.ndarray, least: float, bounded: bool) -> float:
    """Returns the objective at the point reached. With w = NSW(π₀), NSW ≥ w (1 + ln NSW − ln w),
    so maximising the concave ln NSW + bonus·π / w can only raise the objective."""
    welfare = _welfare(nash, least * bounded)
    if welfare <= least:
        nash.pi[:] = 1 / bonus.size
        welfare = _welfare(nash, least * bounded)
    for _ in range(STEPS):
        if welfare <= least:
            break
        for j in range(bonus.size):
            nash.bonus[j] = (bonus[j] - bonus[0]) / welfare  # a common shift changes nothing
        nash.solve()
        before, welfare = welfare, _welfare(nash, least * bounded)
        if abs(welfare - before) <= 1e-3 * before:
            break
    for j in range(bonus.size):
        welfare += bonus[j] * nash.pi[j]
    return welfare


@compiled(check_indices=False)
def _welfare(nash: NashSolver, least: float) -> float:
    """Π_i Â_i·π, or 0 once it is below `least`: with rewards in [0, 1] it can only fall."""
    product = 1.0
    for i in range(nash.table.shape[1]):
        reward = 0.0
        for j in range(nash.pi.size):
            reward += nash.table[j, i] * nash.pi[j]
        product *= reward
        if product <= least:
            return 0.0
    return product


@compiled(check_indices=False)
def _welfare_of_arm(column: np.ndarray, least: float) -> float:
    product = 1.0
    for i in range(column.size):
        product *= column[i]
        if product <= least:
            return 0.0
    return product
