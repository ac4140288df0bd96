"""Reward families: how a reward scatters around its mean."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from bandits.errors import InputError
from bandits.instance import Instance
from bandits.options import from_options, require_positive


@dataclass(frozen=True)
class Bernoulli:
    """1 with probability A_ij, else 0."""

    sigma = 0.5  # any reward in [0, 1] is ½-sub-Gaussian
    bounded = True


@dataclass(frozen=True)
class Gaussian:
    """Normal with mean A_ij and standard deviation `sigma`."""

    sigma: float = 0.5
    bounded = False

    def __post_init__(self) -> None:
        require_positive("rewards.sigma", self.sigma, or_zero=True)


@dataclass(frozen=True)
class Beta:
    """Beta(κ A_ij, κ (1 − A_ij)) with κ = `concentration`; means of 0 and 1 are constants."""

    concentration: float = 2.0
    sigma = 0.5
    bounded = True

    def __post_init__(self) -> None:
        require_positive("rewards.concentration", self.concentration)


Rewards = Bernoulli | Gaussian | Beta
_FAMILIES: dict[str, type[Rewards]] = {"bernoulli": Bernoulli, "gaussian": Gaussian, "beta": Beta}


def make_rewards(config: Mapping[str, Any]) -> Rewards:
    """The family that `config["name"]` names, with the other keys as its options."""
    options = dict(config)
    name = options.pop("name", None)
    if name not in _FAMILIES:
        raise InputError(f"rewards is {name!r}. Choose one of {', '.join(_FAMILIES)}.")
    return from_options(_FAMILIES[name], options, "rewards")


def check_means(rewards: Rewards, instance: Instance) -> None:
    """Refuses an instance with a mean that the family cannot have."""
    means = instance.means
    if rewards.bounded and (means.min() < 0 or means.max() > 1):
        i, j = np.argwhere((means < 0) | (means > 1))[0]
        raise InputError(
            f"The mean in row {i + 1}, column {j + 1} of {instance.name} is {means[i, j]:g}, but "
            f"{type(rewards).__name__} rewards need means from 0 to 1. Rescale the matrix with "
            "instance.normalise=max (or minmax), or use rewards=gaussian."
        )
