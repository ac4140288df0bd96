"""The phases and contexts of an instance: their checks, and the rounds at which phases begin."""

import math
from typing import Any

import numpy as np

from bandits.base.errors import InputError


def first_rounds(starts: Any, horizon: int) -> list[int]:
    """⌊start · T⌋ for each phase, counted from 0. A short horizon may leave a phase no round."""
    return [min(math.floor(start * horizon * (1 + 1e-14)), horizon - 1) for start in starts]


def layered_means(means: Any, changing: bool, contextual: bool) -> np.ndarray:
    """As an array (phases, contexts, agents, arms)."""
    axes = ["phase"] * changing + ["context"] * contextual
    wanted = " × ".join([f"{axis}s" for axis in axes] + ["agents", "arms"])
    try:
        array = np.array(means, np.float64, order="C")
    except (TypeError, ValueError):
        raise InputError(f"{_odd_layer(means, axes)} Give numbers, as {wanted}.") from None
    if array.ndim != len(axes) + 2 or not array.size:
        raise InputError(
            f"The means have shape {array.shape}. Give an array of {wanted}: a matrix for each "
            f"{' and '.join(axes)}."
        )
    return array.reshape(len(array) if changing else 1, -1, *array.shape[-2:])


def checked_starts(starts: Any, phases: int) -> np.ndarray:
    """The first phase's 0 may be left out."""
    given = _listed("starts", starts)
    given = np.append(0.0, given) if len(given) == phases - 1 and given[:1].all() else given
    if len(given) != phases:
        raise InputError(
            f"instance.starts has {len(given)} entries, but the means have {phases} phases. Give "
            "the share of the horizon at which each phase begins, from 0."
        )
    if given[0] != 0:
        raise InputError(f"Phase 1 starts at {given[0]:g}. Begin instance.starts with 0.")
    for phase in range(1, phases):
        if not given[phase - 1] < given[phase] < 1:
            raise InputError(
                f"Phase {phase + 1} starts at {given[phase]:g}, and phase {phase} at "
                f"{given[phase - 1]:g}. instance.starts are shares of the horizon: give them in "
                "rising order, and below 1."
            )
    return given


def checked_shares(shares: Any, contexts: int | None = None) -> np.ndarray:
    given = _listed("shares", shares)
    contexts = contexts or max(len(given), 1)
    if len(given) != contexts:
        raise InputError(
            f"instance.shares has {len(given)} entries, but the means have {contexts} contexts. "
            "Give the chance of each context."
        )
    if not (valid := (given > 0) & (given <= 1)).all():
        raise InputError(
            f"The share of context {valid.argmin() + 1} is {given[valid.argmin()]:g}. Give a "
            "chance above 0 and at most 1, or leave that context out."
        )
    if abs((total := math.fsum(given)) - 1) > 1e-6:
        rest = 1 - (total - given[-1])
        mend = f"Give context {contexts} the rest, {rest:.7g}, or divide" if rest > 0 else "Divide"
        raise InputError(
            f"The shares of the {contexts} contexts add up to {total:.7g}, not 1. {mend} each "
            "share by their sum."
        )
    return given if abs(total - 1) < 1e-14 else given / total


def _listed(key: str, values: Any) -> np.ndarray:
    try:
        if (array := np.array(values, np.float64, ndmin=1)).ndim == 1:
            return array + 0.0
    except (TypeError, ValueError):
        pass
    raise InputError(f"instance.{key} is {values!r}. Give a list of numbers.")


def _odd_layer(means: Any, axes: list[str]) -> str:
    first = None
    for at, layer in enumerate(means if isinstance(means, list | tuple) else ()):
        try:
            shape = " × ".join(map(str, np.array(layer, np.float64).shape)) or "one number"
        except (TypeError, ValueError):
            return f"The means of {axes[0]} {at + 1} are not rows of numbers, all of one length."
        if shape != (first := first or shape):
            return f"The means of {axes[0]} {at + 1} are {shape}, and those of {axes[0]} 1 {first}."
    return "The means are not an array of numbers."
