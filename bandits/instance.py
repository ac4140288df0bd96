"""A problem to solve: mean rewards, and the share that each agent is guaranteed."""

import hashlib
from collections.abc import Sequence
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from bandits.errors import InputError


class Instance:
    """Means A (agents × arms) and guarantees C: agent i is owed C_i · max_j A_ij a round.

    `guarantee` is one number or one for each agent; the default is 1/min(n, m), which
    Theorem 1 shows can always be met when no mean is negative.
    """

    def __init__(
        self,
        means: ArrayLike,
        guarantee: ArrayLike | None = None,
        *,
        name: str = "instance",
        agent_names: Sequence[str] | None = None,
        arm_names: Sequence[str] | None = None,
    ) -> None:
        self.name = name
        self.agent_names = None if agent_names is None else tuple(agent_names)
        self.arm_names = None if arm_names is None else tuple(arm_names)
        self.means = _numbers(means, "The means must be rows of numbers, all of one length.")
        self._check_means()
        self.guarantee = self._checked_guarantee(guarantee)
        self.means.flags.writeable = self.guarantee.flags.writeable = False

    @property
    def agents(self) -> int:
        return self.means.shape[0]

    @property
    def arms(self) -> int:
        return self.means.shape[1]

    @cached_property
    def owed(self) -> np.ndarray:
        """C_i · A*_i: the expected reward that each agent is owed in each round."""
        return self.guarantee * self.means.max(axis=1)

    @cached_property
    def digest(self) -> str:
        """A hash of the numbers. Names are left out: they change no result."""
        content = hashlib.sha256(f"{self.agents}x{self.arms}".encode())
        content.update(self.means.data)
        content.update(self.guarantee.data)
        return content.hexdigest()

    def agent_name(self, agent: int) -> str:
        return self.agent_names[agent] if self.agent_names else f"agent {agent + 1}"

    def arm_name(self, arm: int) -> str:
        return self.arm_names[arm] if self.arm_names else f"arm {arm + 1}"

    def __repr__(self) -> str:
        return f"<Instance {self.name}: {self.agents} agents × {self.arms} arms>"

    def _check_means(self) -> None:
        if self.means.ndim != 2 or self.means.size == 0:
            raise InputError(
                f"The means have shape {self.means.shape}. "
                "Give a matrix with a row for each agent and a column for each arm."
            )
        for names, count, what in (
            (self.agent_names, self.agents, "agent"),
            (self.arm_names, self.arms, "arm"),
        ):
            if names is not None and len(names) != count:
                raise InputError(f"{len(names)} {what} names for {count} {what}s. Give one each.")
        if not np.isfinite(self.means).all():
            i, j = np.argwhere(~np.isfinite(self.means))[0]
            raise InputError(
                f"The mean in row {i + 1}, column {j + 1} of {self.name} is {self.means[i, j]}. "
                "Replace it with a finite number."
            )

    def _checked_guarantee(self, guarantee: ArrayLike | None) -> np.ndarray:
        if guarantee is None:
            guarantee = 1 / min(self.means.shape)
        shares = _numbers(guarantee, "guarantee must be a number or a list of numbers.")
        if shares.ndim == 0:
            shares = np.full(self.agents, shares)
        if shares.shape != (self.agents,):
            raise InputError(
                f"guarantee has {shares.size} entries, but {self.name} has {self.agents} agents. "
                "Give one number, or a flat list with one for each agent."
            )
        outside = ~((shares >= 0) & (shares <= 1))
        if outside.any():
            i = int(outside.argmax())
            raise InputError(
                f"The guarantee of {self.agent_name(i)} is {shares[i]}. "
                "A guarantee is a share of the agent's best mean: give a number from 0 to 1."
            )
        return shares


def _numbers(values: ArrayLike, complaint: str) -> np.ndarray:
    try:
        return np.array(values, dtype=np.float64, order="C")
    except (TypeError, ValueError) as error:
        raise InputError(complaint) from error
