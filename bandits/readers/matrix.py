"""A user's matrix as it was read, and the step from that to an instance."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from bandits.base.errors import InputError
from bandits.model.instance import Instance
from bandits.readers.description import ReadInstance

Normalise = Literal["max", "minmax", "agent_max", "agent_minmax"]
ROUNDING = 2.5e-7  # two steps of a 32-bit float at 1


@dataclass
class Matrix:
    means: np.ndarray  # NaN where a value is missing
    agent_names: Sequence[str] | None = None
    arm_names: Sequence[str] | None = None
    guarantee: ArrayLike | None = None
    notes: list[str] = field(default_factory=list)
    columns: Sequence[str | int] | None = None  # how `skip_columns` names each, if not by number
    rescaling: str | None = None  # the advice for means outside [0, 1], if not to normalise

    def instance(
        self, name: str, guarantee: ArrayLike | None, normalise: Normalise | None = None
    ) -> Instance:
        """`guarantee`, unless None, replaces the matrix's own."""
        means, notes = self.means, self.notes
        if guarantee is not None and self.guarantee is not None:
            notes = [*notes, "guarantee= replaces the guarantees given with the matrix"]
        if any(arm.lower() == "floor" for arm in self.arm_names or ()):
            notes = [*notes, "the column 'floor' is read as an arm; floors are set with floor="]
        if means.size and np.isfinite(means).all():  # else Instance names the fault
            low, high = means.min(), means.max()
            if normalise:
                notes = [*notes, f"rescaled by {normalise} from {low:g} to {high:g}"]
                means = _normalised(means, normalise)
            elif 0 < max(-low, high - 1) <= ROUNDING * min(high, 1):
                notes = [*notes, "brought rounding errors back into [0, 1]"]
                means = means.clip(0, 1)
        instance = ReadInstance(
            means,
            self.guarantee if guarantee is None else guarantee,
            name=name,
            agent_names=self.agent_names,
            arm_names=self.arm_names,
        )
        instance.notes, instance.rescaling = tuple(notes), self.rescaling
        return instance


def _normalised(means: np.ndarray, how: Normalise) -> np.ndarray:
    axis = 1 if how.startswith("agent") else None
    if how.endswith("minmax"):
        means = means - means.min(axis=axis, keepdims=True)
    elif means.min() < 0:
        raise InputError(
            f"instance.normalise={how} cannot bring the negative mean {means.min():g} into [0, 1]. "
            f"Use instance.normalise={how.replace('max', 'minmax')}."
        )
    top = means.max(axis=axis, keepdims=True)
    return means / np.where(top == 0, 1, top)
