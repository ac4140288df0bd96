"""Reward families: how a reward scatters around its mean."""

import inspect
import math
from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np

from bandits.base.errors import InputError
from bandits.base.options import require_positive, require_share
from bandits.compiler.functions import compiled, portable


class Rewards:
    """Subclass this as a dataclass, whose fields are the family's options."""

    sigma: float  # the sub-Gaussian scale, which policies are told
    bounded: bool  # whether every reward is in [0, 1]

    def draw(self, means: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        """One pull of an arm with these n means. All chance must come from `rng`."""
        raise NotImplementedError


@dataclass(frozen=True)
class Bernoulli(Rewards):
    """1 with probability A_ij, else 0."""

    sigma = 0.5  # any reward in [0, 1] is ½-sub-Gaussian
    bounded = True

    @compiled
    def draw(self, means: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        return 1.0 * (rng.random(means.size) < means)


@dataclass(frozen=True)
class Gaussian(Rewards):
    """Normal with mean A_ij and standard deviation `sigma`."""

    sigma: float = 0.5
    bounded = False

    def __post_init__(self) -> None:
        require_positive("rewards.sigma", self.sigma, or_zero=True)

    @compiled
    def draw(self, means: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        return means + self.sigma * rng.standard_normal(means.size)


@dataclass(frozen=True)
class Beta(Rewards):
    """Beta(κ A_ij, κ (1 − A_ij)) with κ = `concentration`; means of 0 and 1 are constants."""

    concentration: float = 2.0
    sigma = 0.5
    bounded = True

    def __post_init__(self) -> None:
        require_positive("rewards.concentration", self.concentration)

    @compiled
    def draw(self, means: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        rewards = np.empty(means.size)
        for i, mean in enumerate(means):
            rewards[i] = beta_sums(mean, self.concentration, 1, rng)[0]
        return rewards


@portable
def beta_sums(
    mean: float, concentration: float, count: int, rng: np.random.Generator
) -> tuple[float, float]:
    """Of `count` Beta rewards, and of their squares. There is no closed form, so each is drawn."""
    if not (concentration * mean > 0 and mean < 1):
        return count * mean, count * mean**2
    total = squares = 0.0
    for _ in range(count):
        reward = rng.beta(concentration * mean, concentration * (1 - mean))
        total, squares = total + reward, squares + reward**2
    return total, squares


@dataclass(frozen=True)
class Correlated(Rewards):
    """Bernoulli rewards for which, with probability `correlation`, all agents share one draw.

    That is the correlation between agents of equal means. Between others it is less.
    """

    correlation: float = 0.5
    sigma = 0.5
    bounded = True

    def __post_init__(self) -> None:
        require_share("rewards.correlation", self.correlation)

    @compiled
    def draw(self, means: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        together, shared = rng.random() < self.correlation, rng.random()
        rewards = np.empty(means.size)
        for i in range(means.size):
            rewards[i] = (shared if together else rng.random()) < means[i]
        return rewards


def check_family(rewards: Any, *, draws: bool = True) -> None:
    """Refuses, by name, what cannot serve as a family. It need not subclass `Rewards`."""
    if isinstance(rewards, type):
        raise InputError(f"rewards is the class {rewards.__name__}. Pass {rewards.__name__}().")
    name, draw = type(rewards).__name__, getattr(rewards, "draw", None)
    if not any(hasattr(rewards, member) for member in ("draw", "sigma", "bounded")):
        raise InputError(
            f"rewards is {rewards!r}, which is no reward family. Pass one such as Gaussian(0.5), "
            "or a Rewards of your own with sigma, bounded and draw(self, means, rng)."
        )
    if draws and not _can_draw(draw):
        raise InputError(f"{name} has no draw(self, means, rng). Add that method.")
    sigma = getattr(rewards, "sigma", None)
    if not (isinstance(sigma, Real) and 0 <= float(sigma) < math.inf):
        raise InputError(
            f"{name}.sigma is {sigma!r}. Set it to the rewards' sub-Gaussian scale, a number of 0 "
            "or more: 0.5 will do for any rewards from 0 to 1."
        )
    if not isinstance(getattr(rewards, "bounded", None), bool | np.bool_):
        raise InputError(
            f"{name}.bounded is not True or False. Set it to whether all rewards are from 0 to 1."
        )


def _can_draw(draw: Any) -> bool:
    if getattr(draw, "__func__", None) is Rewards.draw:
        return False
    try:
        inspect.signature(draw).bind("means", "rng")
    except (TypeError, ValueError):
        return False
    return True
