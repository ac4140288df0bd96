"""The instances of Manupriya, Himanshu, Jagarlapudi and Ghalme (AAMAS 2025)."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from bandits.base.options import require_share
from bandits.model.instance import Instance
from bandits.readers.limits import require_size


@dataclass(frozen=True)
class Paper4x3:
    """The simulated instance of the paper's experiments."""

    def build(self, guarantee: ArrayLike | None) -> Instance:
        means = np.array([[10, 20, 0], [30, 0, 33], [15, 10, 10], [0, 20, 10]]) / 33
        return Instance(means, 0.3 if guarantee is None else guarantee, name="paper_4x3")


@dataclass(frozen=True)
class Paper3x2:
    """The two-armed instance of the paper's appendix."""

    def build(self, guarantee: ArrayLike | None) -> Instance:
        means = [[0.7, 0.3], [0.1, 0.5], [1, 0.6]]
        return Instance(means, 0.5 if guarantee is None else guarantee, name="paper_3x2")


@dataclass(frozen=True)
class NashExample:
    """The Nash-welfare optimum is (½, ½), which misses the guarantees (⅓, ⅔)."""

    def build(self, guarantee: ArrayLike | None) -> Instance:
        own = [1 / 3, 2 / 3]
        return Instance(np.eye(2), own if guarantee is None else guarantee, name="nash_example")


@dataclass(frozen=True)
class LowerBoundWelfare:
    """Section 5: with proportional rows and nothing guaranteed, a classical bandit remains.

    The first agent gets ½ from each arm but the last, and ½ + `gap` from that one, so that a
    tie broken towards the first arm is no help. Row i, from 0, is (n − i)/n times the first.
    """

    agents: int = 4
    arms: int = 3
    gap: float = 0.01

    def __post_init__(self) -> None:
        require_size(self.agents, self.arms, least_arms=2)
        require_share("instance.gap", self.gap, 0.5)

    def build(self, guarantee: ArrayLike | None) -> Instance:
        first = np.full(self.arms, 0.5)
        first[-1] += self.gap
        means = np.outer(np.arange(self.agents, 0, -1) / self.agents, first)
        name = f"lower_bound_welfare {self.agents}x{self.arms} gap {self.gap:g}"
        return Instance(means, 0.0 if guarantee is None else guarantee, name=name)


@dataclass(frozen=True)
class LowerBoundFairness:
    """Section 5: the identity with guarantees (c, 1 − c), whose only fair policy is (c, 1 − c)."""

    c: float = 0.3

    def __post_init__(self) -> None:
        require_share("instance.c", self.c)

    def build(self, guarantee: ArrayLike | None) -> Instance:
        own, name = [self.c, 1 - self.c], f"lower_bound_fairness c {self.c:g}"
        return Instance(np.eye(2), own if guarantee is None else guarantee, name=name)
