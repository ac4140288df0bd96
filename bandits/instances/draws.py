"""Seeded draws that are the same on every machine and in every version of NumPy."""

import numpy as np

from bandits.errors import InputError
from bandits.instances.limits import check_shape


class Draws:
    """NumPy promises to keep a bit generator's output, but not that of `Generator`'s methods."""

    def __init__(self, seed: int, *purpose: int) -> None:
        require_at_least("seed", seed, 0)
        self._bits = np.random.PCG64(np.random.SeedSequence(seed, spawn_key=purpose))

    def uniform(self, *shape: int) -> np.ndarray:
        """Numbers in [0, 1)."""
        return (self._bits.random_raw(shape) >> np.uint64(11)) * 2.0**-53

    def integer(self, low: int, high: int) -> int:
        """A whole number from `low` to `high`, both included."""
        return low + int(self.uniform(1)[0] * (high - low + 1))


def require_at_least(option: str, value: int, least: int) -> None:
    if value < least:
        raise InputError(f"instance.{option} is {value}. Give a whole number of {least} or more.")


def require_within(option: str, value: float, low: float, high: float) -> None:
    if not low <= value <= high:
        raise InputError(f"instance.{option} is {value}. Give a number from {low} to {high}.")


def require_size(agents: int, arms: int, least_agents: int = 1, least_arms: int = 1) -> None:
    require_at_least("agents", agents, least_agents)
    require_at_least("arms", arms, least_arms)
    check_shape(agents, arms, "The instance")
