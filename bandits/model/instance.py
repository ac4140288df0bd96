"""A problem to solve: mean rewards, and what each agent is guaranteed."""

import copy
import hashlib
from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from bandits.base.errors import InputError
from bandits.model import layers


class Instance:
    """The mean rewards of n agents on m arms, and what each agent is owed.

    Agent i gets a reward with mean A_ij when arm j is pulled. In each round it is owed the share
    C_i of its best mean, or else a fixed amount, its floor::

        owed_i = C_i · max_j A_ij    or    owed_i = floor_i

    `read_instance` makes an instance from a file, a DataFrame or a name. Agents, arms, phases and
    contexts are counted from 0. The arguments' arrays are copied, and kept read-only.

    Args:
        means: A, as agents × arms. With `shares` an axis of contexts comes before those, and with
            `starts` an axis of phases comes first of all. Such an axis of length 1 is dropped.
        guarantee: C, from 0 to 1, as one number or one for each agent. The default is 1/min(n, m),
            which can always be met if no mean is negative.
        floor: In place of `guarantee`, the amount owed in each round, as one number or one for each
            agent. A policy is told the amount, and never the share that it implies.
        name: What messages and reports call the instance.
        agent_names: A name for each agent.
        arm_names: A name for each arm.
        weights: How many people each agent stands for. Only `Weighted()` welfare uses it.
        starts: For means that change, the share of the horizon at which each phase begins. The
            shares rise from 0, which may be left out, and stay below 1.
        shares: For contexts, the probability of each in a round. They add up to 1.
        phase_names: A name for each phase.
        context_names: A name for each context.

    Attributes:
        means: A, of shape (n, m) after any axes of phases and contexts.
        guarantee: C, of shape (n,). It is all 0 where there are floors.
        floor: The floors, of shape (n,), or None.
        name: The instance's name.
        agent_names: A tuple of n names, or None.
        arm_names: A tuple of m names, or None.
        weights: The weights, of shape (n,), or None.
        starts: The phases' starts, of shape (phases,), or None if the means do not change.
        shares: The contexts' probabilities, of shape (contexts,), or None if there are none.
        phase_names: A tuple with a name for each phase, or None.
        context_names: A tuple with a name for each context, or None.

    Raises:
        InputError: If the means are not finite numbers of the right shape, if both `guarantee` and
            `floor` are given, or if another argument has the wrong length or is out of range.
            Whether the guarantees can be met is decided later, by `solve`.
    """

    weights: np.ndarray | None = None
    starts: np.ndarray | None = None
    shares: np.ndarray | None = None
    phase_names: tuple[str, ...] | None = None
    context_names: tuple[str, ...] | None = None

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
        starts: ArrayLike | None = None,
        shares: ArrayLike | None = None,
        phase_names: Sequence[str] | None = None,
        context_names: Sequence[str] | None = None,
    ) -> None:
        self.name = name
        self.agent_names = None if agent_names is None else tuple(agent_names)
        self.arm_names = None if arm_names is None else tuple(arm_names)
        if starts is not None or shares is not None:
            means = self._set_layers(means, starts, shares, phase_names, context_names)
        self.means = _numbers(means, "The means must be rows of numbers, all of one length.")
        self._check_means()
        self.means.flags.writeable = False
        self.guarantee, self.floor = self._checked_terms(guarantee, floor)
        if weights is not None:
            self.weights = self._for_each_agent("weights", weights)

    @property
    def agents(self) -> int:
        """The number of agents, n."""
        return self.means.shape[-2]

    @property
    def arms(self) -> int:
        """The number of arms, m."""
        return self.means.shape[-1]

    @property
    def phases(self) -> int:
        """The number of phases, which is 1 if the means do not change."""
        return 1 if self.starts is None else len(self.starts)

    @property
    def contexts(self) -> int:
        """The number of contexts, which is 1 if there are none."""
        return 1 if self.shares is None else len(self.shares)

    @property
    def chances(self) -> np.ndarray:
        """`shares`, or a single 1 where there are no contexts."""
        return np.ones(1) if self.shares is None else self.shares

    @property
    def table(self) -> np.ndarray:
        """The means with every axis, of shape (phases, contexts, n, m)."""
        return self.means.reshape(self.phases, self.contexts, self.agents, self.arms)

    @property
    def by_pair(self) -> np.ndarray:
        """The means with a column s·m + j for context s and arm j, after any axis of phases.

        Times a distribution over those pairs, it gives what each agent gets.
        """
        if self.shares is None:
            return self.means
        return np.moveaxis(self.means, -3, -2).reshape(*self.means.shape[:-3], self.agents, -1)

    @property
    def best(self) -> np.ndarray:
        """The most that each agent could get in a round, of shape (n,) after any axis of phases.

        With contexts, it is the expected value of the agent's best mean in the round's context.
        """
        best = self.means.max(axis=-1)
        return best if self.shares is None else (best * self.shares[:, None]).sum(axis=-2)

    @cached_property
    def owed(self) -> np.ndarray:
        """The expected reward that each agent is owed in a round, in the shape of `best`."""
        if self.floor is None:
            return self.guarantee * self.best
        return self.floor if self.starts is None else np.tile(self.floor, (self.phases, 1))

    def phase(self, number: int) -> "Instance":
        """Takes out one phase.

        Args:
            number: The phase, from 0.

        Returns:
            An instance whose means do not change. It is this one if there are no phases.

        Raises:
            IndexError: If there are phases, and none has this number.
        """
        if self.starts is None:
            return self
        name = f"{self.name}, {self.phase_name(number)}"
        return self._part(self.means[number], name, "starts", "phase_names")

    def context(self, number: int) -> "Instance":
        """Takes out one context.

        Args:
            number: The context, from 0.

        Returns:
            An instance in which that context is the only one. It is this one if there are no
            contexts.

        Raises:
            IndexError: If there are contexts, and none has this number.
        """
        if self.shares is None:
            return self
        name = f"{self.name}, {self.context_name(number)}"
        return self._part(self.means[..., number, :, :], name, "shares", "context_names")

    def pooled(self) -> "Instance":
        """Averages the means over the contexts, by their probabilities.

        Returns:
            The instance as it looks to a policy that does not see contexts.
        """
        if self.shares is None:
            return self
        means = (self.means * self.shares[:, None, None]).sum(axis=-3)
        return self._part(means, self.name, "shares", "context_names")

    def first_rounds(self, horizon: int) -> list[int]:
        """Finds the round in which each phase begins.

        Args:
            horizon: The number of rounds, T.

        Returns:
            ⌊start · T⌋ for each phase, with rounds counted from 0.
        """
        return [0] if self.starts is None else layers.first_rounds(self.starts, horizon)

    @property
    def terms(self) -> tuple[str, float | list[float]]:
        """A pair of `"guarantee"` or `"floor"`, whichever is in force, and its value.

        The value is one number if all agents have the same, and otherwise a list.
        """
        key, values = ("guarantee", self.guarantee) if self.floor is None else ("floor", self.floor)
        return key, float(values[0]) if values.min() == values.max() else values.tolist()

    @cached_property
    def digest(self) -> str:
        """A hash of the means, terms, starts and shares. Names and weights are left out."""
        content = hashlib.sha256(f"{self.agents}x{self.arms}".encode())
        content.update(self.means.data)
        content.update(self.guarantee.data)
        if self.floor is not None:
            content.update(self.floor.data)
        for mark, values in (b"starts", self.starts), (b"shares", self.shares):
            if values is not None:
                content.update(mark + len(values).to_bytes(8) + values.tobytes())
        return content.hexdigest()

    def with_terms(
        self, guarantee: ArrayLike | None = None, floor: ArrayLike | None = None
    ) -> "Instance":
        """Puts the same means under another guarantee or floor.

        Args:
            guarantee: The new guarantee, as in `Instance`.
            floor: The new floor, in place of a guarantee.

        Returns:
            A new instance, or this one if neither argument is given.

        Raises:
            InputError: If both are given, or one has the wrong length or is out of range.
        """
        if guarantee is None and floor is None:
            return self
        other = copy.copy(self)
        for derived in "owed", "digest":
            vars(other).pop(derived, None)
        other.guarantee, other.floor = self._checked_terms(guarantee, floor)
        return other

    def aiming_at(self, aim: ArrayLike | None) -> "Instance":
        """Raises each guarantee or floor to `aim`, where it is lower.

        Args:
            aim: One number, one for each agent, or None.

        Returns:
            A new instance, or this one if `aim` is None.

        Raises:
            InputError: If `aim` has the wrong length, or is no valid guarantee or floor.
        """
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

    def phase_name(self, phase: int) -> str:
        return self.phase_names[phase] if self.phase_names else f"phase {phase + 1}"

    def context_name(self, context: int) -> str:
        return self.context_names[context] if self.context_names else f"context {context + 1}"

    def place_of(self, entry: np.ndarray) -> str:
        # An index of `table` in words, as "row 1, column 2 of NAME, phase 3".
        phase, context, i, j = map(int, entry)
        within = [self.phase_name(phase)] * (self.phases > 1)
        within += [self.context_name(context)] * (self.contexts > 1)
        return ", ".join([f"row {i + 1}", f"column {j + 1} of {self.name}", *within])

    def __repr__(self) -> str:
        axes = (self.phases, "phases"), (self.contexts, "contexts")
        before = "".join(f"{count} {what} × " for count, what in axes if count > 1)
        return f"<Instance {self.name}: {before}{self.agents} agents × {self.arms} arms>"

    def _set_layers(self, means: Any, starts: Any, shares: Any, *names: Any) -> np.ndarray:
        table = layers.layered_means(means, starts is not None, shares is not None)
        phases, contexts = table.shape[:2]
        starts = layers.checked_starts([0] if starts is None else starts, phases)
        shares = layers.checked_shares([1] if shares is None else shares, contexts)
        phase_names, context_names = (None if each is None else tuple(each) for each in names)
        starts.flags.writeable = shares.flags.writeable = False
        if phases > 1:
            self.starts, self.phase_names = starts, phase_names
        if contexts > 1:
            self.shares, self.context_names = shares, context_names
        return table.reshape(
            *(count for count in (phases, contexts) if count > 1), *table.shape[2:]
        )

    def _part(self, means: np.ndarray, name: str, *dropped: str) -> "Instance":
        part = copy.copy(self)
        for key in "owed", "digest", *dropped:
            vars(part).pop(key, None)
        part.means, part.name = np.ascontiguousarray(means), name
        part.means.flags.writeable = False
        return part

    def _check_means(self) -> None:
        if self.means.ndim != 2 + (self.phases > 1) + (self.contexts > 1) or self.means.size == 0:
            layered = " For phases give starts too, and for contexts shares."
            raise InputError(
                f"The means have shape {self.means.shape}. Give a matrix with a row for each "
                f"agent and a column for each arm.{layered * (self.means.ndim > 2)}"
            )
        for names, count, what in (
            (self.agent_names, self.agents, "agent"),
            (self.arm_names, self.arms, "arm"),
            (self.phase_names, self.phases, "phase"),
            (self.context_names, self.contexts, "context"),
        ):
            if names is not None and len(names) != count:
                raise InputError(f"{len(names)} {what} names for {count} {what}s. Give one each.")
        if not np.isfinite(self.means).all():
            entry = np.argwhere(~np.isfinite(self.table))[0]
            raise InputError(
                f"The mean in {self.place_of(entry)} is {self.table[*entry]}. "
                "Replace it with a finite number."
            )

    def _checked_terms(
        self, guarantee: ArrayLike | None, floor: ArrayLike | None
    ) -> tuple[np.ndarray, np.ndarray | None]:
        if floor is None:
            default = 1 / min(self.agents, self.arms)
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
