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
    """The base class of reward families, which say how a reward scatters around its mean.

    Subclass it as a dataclass, whose fields are the family's options. Set both attributes, define
    `draw`, and test the result with `check_rewards`.

    Attributes:
        sigma: The sub-Gaussian scale, which policies are told. 0.5 holds for any rewards from 0 to
            1.
        bounded: Whether every reward is from 0 to 1. If so, the means must be too.
    """

    sigma: float
    bounded: bool

    def draw(self, means: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        """Draws the rewards of one pull. It may be `@compiled`.

        Args:
            means: The arm's mean for each agent, of shape (n,).
            rng: The generator from which to draw all random numbers.

        Returns:
            Finite rewards of shape (n,), whose expected values are `means`.

        Raises:
            NotImplementedError: If the subclass does not define this method.
        """
        raise NotImplementedError


@dataclass(frozen=True)
class Bernoulli(Rewards):
    """Rewards that are 1 with probability A_ij, and otherwise 0. This is the default family.

    Agents' rewards are independent. The means must be from 0 to 1, and `sigma` is 0.5.
    """

    sigma = 0.5  # any reward in [0, 1] is ½-sub-Gaussian
    bounded = True

    @compiled
    def draw(self, means: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        return 1.0 * (rng.random(means.size) < means)


@dataclass(frozen=True)
class Gaussian(Rewards):
    """Normal rewards with mean A_ij, which may be any number.

    Agents' rewards are independent.

    Args:
        sigma: The standard deviation, 0 or more. Default 0.5.

    Raises:
        InputError: If `sigma` is not a finite number of 0 or more.
    """

    sigma: float = 0.5
    bounded = False

    def __post_init__(self) -> None:
        require_positive("rewards.sigma", self.sigma, or_zero=True)

    @compiled
    def draw(self, means: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        return means + self.sigma * rng.standard_normal(means.size)


@dataclass(frozen=True)
class Beta(Rewards):
    """Rewards from 0 to 1 with the distribution Beta(κ A_ij, κ (1 − A_ij)).

    Agents' rewards are independent. The means must be from 0 to 1, and those of exactly 0 or 1 give
    constant rewards. `sigma` is 0.5.

    Args:
        concentration: κ, above 0. A higher one gives less variance. Default 2.0.

    Raises:
        InputError: If `concentration` is not a finite number above 0.
    """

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
    """Bernoulli rewards that are correlated between agents.

    With probability `correlation`, all agents compare their means with one shared uniform number,
    and otherwise each with its own. The means must be from 0 to 1, and `sigma` is 0.5.

    Args:
        correlation: The correlation between agents of equal means, from 0 to 1. Between other
            agents it is less. Default 0.5.

    Raises:
        InputError: If `correlation` is not a number from 0 to 1.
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
