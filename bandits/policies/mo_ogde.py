"""MO-OGDE: Busa-Fekete, Szörényi, Weng and Mannor 2017, the usual learner of Gini welfare."""

import math
from dataclasses import dataclass

import numpy as np

from bandits.toolkit import (
    InputError,
    Play,
    Policy,
    Seen,
    check_options,
    compiled,
    exploring,
    play,
    round_robin,
    uniform,
    welfare_at,
)


@dataclass(frozen=True, kw_only=True)
class MOOGDE(Policy):
    """Does projected gradient ascent on the welfare of the estimates, and ignores the guarantees.

    After one pull of each arm, it moves π in every round along a supergradient of W(Âπ), where W is
    the welfare, by the step::

        η = √(2 ln(2/δ) / t) / (1 − 1/√m)

    It then projects on to the distributions that give each arm at least η/m. While η ≥ 1 it plays
    uniformly. The steps assume a W of about the size of one reward.

    It handles floors, silent agents and any welfare. It sees contexts pooled. `Policy` defines the
    symbols.

    It is MO-OGDE of Busa-Fekete, Szörényi, Weng and Mannor (2017), the usual learner of Gini
    welfare. Its definition was taken from a third party's code, not from the paper.

    Args:
        delta: δ, between 0 and 1. Default 0.1.

    Raises:
        InputError: If an option has the wrong type or is out of range.
    """

    delta: float = 0.1
    uses_floors = uses_counts = uses_welfare = True

    def __post_init__(self) -> None:
        check_options(self)
        if not 0 < self.delta < 1:
            raise InputError(f"policy.delta is {self.delta}. Give a chance above 0 and below 1.")

    def start(self, seen: Seen) -> None:
        spread = 1 - 1 / math.sqrt(seen.arms)
        self.first_step = math.sqrt(2 * math.log(2 / self.delta)) / spread if spread else math.inf
        self.pi, self.gets = np.full(seen.arms, 1 / seen.arms), np.zeros(seen.agents)
        self.means = np.zeros((seen.arms, seen.agents))
        self.filled_at = np.zeros(seen.arms, np.int64)  # the pulls on which each row rests

    @compiled(check_indices=False)
    def choose(self, seen: Seen, rng: np.random.Generator) -> Play:
        if exploring(seen, seen.arms):
            return round_robin(seen, seen.arms)
        step = self.first_step / math.sqrt(seen.round)
        if step >= 1:
            return play(uniform(seen))
        self.estimate(seen)
        gradient = welfare_at(seen, self.gets)[1]
        for j in range(seen.arms):
            slope = 0.0
            for i in range(seen.agents):
                slope += gradient[i] * self.means[j, i]
            self.pi[j] += step * slope
        _project(self.pi, step / seen.arms)
        return play(self.pi)

    @compiled(check_indices=False)
    def estimate(self, seen: Seen) -> None:
        # Brings Â up to date, and what each agent gets from π.
        for i in range(seen.agents):
            self.gets[i] = 0.0
        for j in range(seen.arms):
            if self.filled_at[j] != seen.pulls[j]:
                self.filled_at[j] = seen.pulls[j]
                for i in range(seen.agents):
                    self.means[j, i] = seen.sums[j, i] / max(seen.counts[j, i], 1)
            share = self.pi[j]
            for i in range(seen.agents):
                self.gets[i] += share * self.means[j, i]


@compiled(check_indices=False)
def _project(point: np.ndarray, least: float) -> None:
    """On to the distributions that give each arm at least `least` (Michelot 1986)."""
    top = -math.inf
    for j in range(point.size):
        top = max(top, point[j])
    level = -math.inf  # measured from the top, so that a long step loses no precision
    for _ in range(point.size):
        total, free = 0.0, 0
        for j in range(point.size):
            if point[j] - top > level:
                total, free = total + point[j] - top, free + 1
        before, level = level, (total - (1 - least * point.size)) / free
        if level == before:
            break
    for j in range(point.size):
        point[j] = least + max(point[j] - top - level, 0.0)
