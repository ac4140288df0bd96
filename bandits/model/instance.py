"""A problem to solve: mean rewards, and what each agent is guaranteed."""

import copy
import hashlib
from collections.abc import Sequence
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from bandits.base.errors import InputError


class Instance:
    """Means A (agents × arms) and guarantees C: agent i is owed C_i · max_j A_ij a round.

    `guarantee` is one number or one for each agent; the default is 1/min(n, m), which
    Theorem 1 shows can always be met when no mean is negative.

    `floor`, in place of `guarantee`, owes each agent an amount whatever its best mean is. The
    guarantees are then 0, so that nothing reveals the shares that the floors amount to.

    `weights` says how many people each agent stands for. Only `Weighted()` welfare uses it.
    """

    weights: np.ndarray | None = None

    def __init__(
        self,
        means: ArrayLike,
        guarantee: ArrayLike | None = None,
        *,
        floor: ArrayLike | None = None,
        name: str = "instance",
        agent_names: Sequence[str] | None = None,
        arm_names: Sequence[str] | None = None,
        weights: ArrayLike | None = None,
    ) -> None:
        self.name = name
        self.agent_names = None if agent_names is None else tuple(agent_names)
        self.arm_names = None if arm_names is None else tuple(arm_names)
        self.means = _numbers(means, "The means must be rows of numbers, all of one length.")
        self._check_means()
        self.means.flags.writeable = False
        self.guarantee, self.floor = self._checked_terms(guarantee, floor)
        if weights is not None:
            self.weights = self._for_each_agent("weights", weights)

    @property
    def agents(self) -> int:
        return self.means.shape[0]

    @property
    def arms(self) -> int:
        return self.means.shape[1]

    @cached_property
    def owed(self) -> np.ndarray:
        """C_i · A*_i, or the floor: the expected reward that each agent is owed in each round."""
        return self.guarantee * self.means.max(axis=1) if self.floor is None else self.floor

    @property
    def terms(self) -> tuple[str, float | list[float]]:
        """`guarantee` or `floor`, whichever is in force, and its value: one number if all agree."""
        key, values = ("guarantee", self.guarantee) if self.floor is None else ("floor", self.floor)
        return key, float(values[0]) if values.min() == values.max() else values.tolist()

    @cached_property
    def digest(self) -> str:
        """A hash of the numbers. Names are left out: they change no result."""
        content = hashlib.sha256(f"{self.agents}x{self.arms}".encode())
        content.update(self.means.data)
        content.update(self.guarantee.data)
        if self.floor is not None:
            content.update(self.floor.data)
        return content.hexdigest()

    def with_terms(
        self, guarantee: ArrayLike | None = None, floor: ArrayLike | None = None
    ) -> "Instance":
        """The same means under another guarantee or floor. With neither, the instance itself."""
        if guarantee is None and floor is None:
            return self
        other = copy.copy(self)
        for derived in "owed", "digest":
            vars(other).pop(derived, None)
        other.guarantee, other.floor = self._checked_terms(guarantee, floor)
        return other

    def aiming_at(self, aim: ArrayLike | None) -> "Instance":
        """The same, with each guarantee or floor raised to `aim` where it is lower."""
        if aim is None:
            return self
        wanted, shares = self._for_each_agent("aim", aim), self.floor is None
        if not ((wanted >= 0) & (wanted <= 1) if shares else np.isfinite(wanted)).all():
            kind = "a guarantee, from 0 to 1" if shares else "a finite floor"
            raise InputError(f"aim is {aim}. It is what the policy is told: give {kind}.")
        if self.floor is None:
            return self.with_terms(np.maximum(self.guarantee, wanted))
        return self.with_terms(floor=np.maximum(self.floor, wanted))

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

    def _checked_terms(
        self, guarantee: ArrayLike | None, floor: ArrayLike | None
    ) -> tuple[np.ndarray, np.ndarray | None]:
        if floor is None:
            default = 1 / min(self.means.shape)
            return self._checked_guarantee(default if guarantee is None else guarantee), None
        if guarantee is not None:
            raise InputError(
                "guarantee and floor are both set. Keep one: guarantee is a share of an agent's "
                "best mean, and floor is an amount."
            )
        amounts = self._for_each_agent("floor", floor)
        if not np.isfinite(amounts).all():
            i = int(np.isfinite(amounts).argmin())
            raise InputError(
                f"The floor of {self.agent_name(i)} is {amounts[i]}. "
                "A floor is the mean reward owed in each round: give a finite number."
            )
        return self._checked_guarantee(0), amounts

    def _checked_guarantee(self, guarantee: ArrayLike) -> np.ndarray:
        shares = self._for_each_agent("guarantee", guarantee)
        outside = ~((shares >= 0) & (shares <= 1))
        if outside.any():
            i = int(outside.argmax())
            raise InputError(
                f"The guarantee of {self.agent_name(i)} is {shares[i]}. "
                "A guarantee is a share of the agent's best mean: give a number from 0 to 1."
            )
        return shares

    def _for_each_agent(self, key: str, given: ArrayLike) -> np.ndarray:
        values = _numbers(given, f"{key} must be a number or a list of numbers.")
        if values.ndim == 0:
            values = np.full(self.agents, values)
        if values.shape != (self.agents,):
            raise InputError(
                f"{key} has {values.size} entries, but {self.name} has {self.agents} agents. "
                "Give one number, or a flat list with one for each agent."
            )
        values.flags.writeable = False
        return values


def _numbers(values: ArrayLike, complaint: str) -> np.ndarray:
    try:
        return np.array(values, dtype=np.float64, order="C")
    except (TypeError, ValueError) as error:
        raise InputError(complaint) from error
