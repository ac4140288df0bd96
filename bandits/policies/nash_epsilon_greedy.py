"""ε-greedy for Nash welfare: Hossain, Micha and Shah 2021."""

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
    play,
    require_positive,
    uniform,
)


@dataclass(frozen=True, kw_only=True)
class NashEpsilonGreedy(Policy):
    """Explores with a falling probability, and otherwise plays the Nash optimum of the estimates.

    The Nash optimum maximises Π_i Â_i·π, with negative estimates as 0, and ignores the guarantees.
    In round t it instead pulls the next arm of a round-robin, with the probability::

        scale · (n² m ln(nmt) / t)^(1/3)

    It handles floors and silent agents. It sees contexts pooled and ignores the scenario's welfare.
    `Policy` defines the symbols.

    The source is Hossain, Micha and Shah (NeurIPS 2021), and this is their paper's rate. With the
    same constant it explores about half as often as their code, which uses::

        scale · (2n)^(2/3) · (3m ln t / t)^(1/3)

    Args:
        scale: The constant that the paper's rate leaves open, above 0. Default 0.05.

    Raises:
        InputError: If an option has the wrong type or is out of range.
    """

    scale: float = 0.05
    uses_floors = uses_counts = True

    def __post_init__(self) -> None:
        check_options(self)
        require_positive("policy.scale", self.scale)

    def start(self, seen: Seen) -> None:
        self.nash, self.explored = NashSolver(seen), 0  # the arm last explored

    @compiled(check_indices=False)
    def choose(self, seen: Seen, rng: np.random.Generator) -> Play:
        n, m, t = float(seen.agents), seen.arms, seen.round + 1
        if (rng.random() / self.scale) ** 3 < n * n * m * math.log(n * m * t) / t:
            self.explored = (self.explored + 1) % m
            return play(uniform(seen), arm=self.explored)
        self.nash.use_estimates(seen)
        return self.nash.solve()
