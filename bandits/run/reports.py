"""The rewards that a `Learner` is told, as an array."""

import math
from typing import Any

import numpy as np

from bandits.base.errors import InputError

OUT_OF_RANGE = "A reward is outside [0, 1]. Rescale it, or pass rewards=Gaussian(σ)."


def checked_report(
    rewards: Any, agents: int, bounded: bool, silence: bool, asked: np.ndarray | None
) -> tuple[np.ndarray, np.ndarray | None]:
    """A reward for each agent, with 0 for none, and who gave one: None if all did.

    Only the rewards of those who are `asked` count, and the last agents may be left out if they
    are not. With `silence`, any reward may be missing.
    """
    try:
        got = _with_nans(rewards)
    except (TypeError, ValueError):
        raise InputError(_complaint(agents)) from None
    if asked is not None and got.ndim == 1 and len(got) < agents and not asked[len(got) :].any():
        got = np.append(got, np.zeros(agents - len(got)))
    if got.shape != (agents,):
        raise InputError(_complaint(agents))
    heard = asked
    if asked is not None:
        got[~asked] = 0.0
    if math.isnan(got.item(got.argmax())):  # the highest is NaN if any is
        missing = np.isnan(got)
        if not silence:
            raise InputError(
                f"The reward of agent {missing.argmax() + 1} is masked or missing. "
                f"{_complaint(agents)} If agents may be silent, make the Learner with "
                "response=0.5, or any chance below 1. Or leave the round unreported: decide() and "
                "draw() allow that."
            )
        got[missing], heard = 0.0, ~missing if asked is None else asked & ~missing
    least, most = got.item(got.argmin()), got.item(got.argmax())
    if math.isinf(least) or math.isinf(most):
        raise InputError(_complaint(agents))
    if bounded and (least < 0 or most > 1):
        raise InputError(OUT_OF_RANGE)
    return got, heard


def _complaint(agents: int) -> str:
    return f"Report {agents} finite rewards, one for each agent."


def _with_nans(rewards: Any) -> np.ndarray:
    """In place of what is masked, None or pandas' NA."""
    if type(rewards) is np.ndarray and rewards.dtype.kind in "biuf":
        return np.array(rewards, np.float64, ndmin=1)
    if np.ma.is_masked(rewards):
        return np.array(np.ma.asarray(rewards, np.float64).filled(np.nan), ndmin=1)
    listed = rewards if isinstance(rewards, list | tuple) else np.array(rewards, object, ndmin=1)
    absent = (value is np.ma.masked or type(value).__name__ == "NAType" for value in listed)
    return np.array([None if a else v for a, v in zip(absent, listed, strict=True)], np.float64)
