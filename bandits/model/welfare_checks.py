"""Refuses a welfare function that cannot be maximised on an instance."""

from dataclasses import replace
from typing import Any

import numpy as np

from bandits.base.errors import InputError
from bandits.base.working_copies import lists_to_arrays, working_copy
from bandits.compiler.functions import in_plain_form, is_compiled
from bandits.model.instance import Instance
from bandits.model.welfare import Gini, Weighted, Welfare, built_in_form

_TRIED = 40  # distributions, each of which is held against all the others


def checked_welfare(welfare: Any, instance: Instance) -> Welfare:
    """The welfare to use: weights that are not given are the instance's."""
    if isinstance(welfare, Weighted) and welfare.weights is None and instance.weights is not None:
        welfare = replace(welfare, weights=tuple(instance.weights))
    require_welfare(welfare, instance.agents)
    if instance.means.min() < welfare.lowest:
        raise InputError(
            f"{type(welfare).__name__} welfare needs means of {welfare.lowest:g} or more, and "
            f"{instance.name} has {instance.means.min():g}. Shift the means with "
            "instance.normalise=minmax, or choose another welfare."
        )
    for phase in map(instance.phase, range(instance.phases)):
        welfare.check_instance(phase)
        if built_in_form(welfare) is None:
            _require_concave(welfare, phase.by_pair)
    return welfare


def require_welfare(welfare: Any, agents: int) -> None:
    """What can be checked without the means."""
    if isinstance(welfare, type):
        raise InputError(f"welfare is the class {welfare.__name__}. Pass {welfare.__name__}().")
    if not isinstance(welfare, Welfare):
        raise InputError(
            f"welfare is {welfare!r}, which is no Welfare. Pass one such as Min() or PMean(0.5), "
            "or subclass Welfare with value(self, utilities) and supergradient(self, utilities)."
        )
    for method in "value", "supergradient":
        if getattr(type(welfare), method) is getattr(Welfare, method):
            raise InputError(
                f"{type(welfare).__name__} has no {method}(self, utilities). Add that method."
            )
    if built_in_form(welfare) in (Weighted, Gini):
        welfare.weights_for(agents)  # type: ignore[attr-defined]


def own_copy(welfare: Welfare) -> Welfare:
    """One that shares nothing with the user's object, and is ready for its compiled methods."""
    own = working_copy(welfare)
    if is_compiled(type(welfare).value) or is_compiled(type(welfare).supergradient):
        lists_to_arrays(own)
    return own


def plain_value(welfare: Welfare, utilities: np.ndarray) -> float:
    """W(u), from code that may return anything and write to its argument."""
    with np.errstate(all="ignore"):
        value = welfare.value(utilities.copy())
    if np.ndim(value) != 0 or np.asarray(value).dtype.kind not in "biuf":
        raise InputError(f"{type(welfare).__name__}.value returned {value!r}. Return one number.")
    return float(value)


def plain_supergradient(welfare: Welfare, utilities: np.ndarray) -> np.ndarray:
    with np.errstate(all="ignore"):
        gradient = np.asarray(welfare.supergradient(utilities.copy()))
    if gradient.shape != utilities.shape or gradient.dtype.kind not in "biuf":
        raise InputError(
            f"{type(welfare).__name__}.supergradient must return an array of {utilities.size} "
            "numbers, one for each agent."
        )
    return gradient.astype(np.float64)


def _require_concave(welfare: Welfare, means: np.ndarray) -> None:
    """On what the agents can get, no tangent plane may pass below the function."""
    name, rng, arms = type(welfare).__name__, np.random.default_rng(0), means.shape[1]
    mixes = 0.999 * rng.dirichlet(np.full(arms, min(0.5, 2 / arms)), _TRIED) + 0.001 / arms
    mixes[1::2] = 0.99 * mixes[::2] + 0.01 * mixes[1::2]  # near pairs show a wrong slope
    points = np.maximum(mixes @ means.T, welfare.lowest + 1e-9)
    own = own_copy(welfare)
    with in_plain_form():
        values = np.array([plain_value(own, point) for point in points])
        slopes = np.array([plain_supergradient(own, point) for point in points])
    if not (finite := np.isfinite(values) & np.isfinite(slopes).all(axis=1)).all():
        raise InputError(
            f"{name}'s value or supergradient is not finite at {_shown(points[finite.argmin()])}. "
            "Make both finite there. If its domain begins at 0, set lowest = 0.0 in its class."
        )
    tangents = values[:, None] + slopes @ points.T - (slopes * points).sum(axis=1)[:, None]
    rounding = 1e-9 * (np.abs(values).max() + np.abs(slopes) @ np.abs(points).T)
    if (excess := values - tangents - rounding).max() > 0:
        at, other = np.unravel_index(excess.argmax(), excess.shape)
        raise InputError(
            f"{name} is not concave, or its supergradient is wrong: its value at "
            f"{_shown(points[other])} is {values[other]:.8g}, above the {tangents[at, other]:.8g} "
            f"of its tangent from {_shown(points[at])}. Only a concave welfare can be maximised "
            "here. Correct it, or measure it as a metric."
        )
    if (falling := slopes < -1e-12 * np.abs(slopes).max()).any():
        at, agent = np.argwhere(falling)[0]
        raise InputError(
            f"{name} falls as agent {agent + 1} gets more, at {_shown(points[at])}. Upper "
            "confidence bounds would then not be optimistic. Make it non-decreasing."
        )


def _shown(utilities: np.ndarray) -> str:
    return f"u = {np.array2string(utilities, precision=4, threshold=6, separator=', ')}"
