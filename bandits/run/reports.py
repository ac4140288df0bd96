"""The rewards that a `Learner` is told, as an array."""

from typing import Any

import numpy as np

from bandits.base.errors import InputError
from bandits.model.seen import Seen


def checked_report(rewards: Any, seen: Seen) -> np.ndarray:
    """A reward for each agent. It is NaN for one who is silent, if `seen` expects that."""
    complaint = f"Report {seen.agents} finite rewards, one for each agent."
    try:
        got = _with_nans(rewards)
    except (TypeError, ValueError):
        raise InputError(complaint) from None
    heard = got
    if not np.isfinite(got).all():
        missing = np.isnan(got)
        if missing.any() and not seen.has_silence:
            raise InputError(
                f"The reward of agent {missing.argmax() + 1} is masked or missing. {complaint} If "
                "agents may be silent, make the Learner with response=0.5, or any chance below 1. "
                "Or leave the round unreported: draw() allows that."
            )
        if np.isinf(heard := np.where(missing, 0.0, got)).any():
            raise InputError(complaint)
    if got.shape != (seen.agents,):
        raise InputError(complaint)
    if seen.bounded and (heard.min() < 0 or heard.max() > 1):
        raise InputError("A reward is outside [0, 1]. Rescale it, or pass rewards=Gaussian(σ).")
    return got


def _with_nans(rewards: Any) -> np.ndarray:
    """In place of what is masked, None or pandas' NA."""
    if type(rewards) is np.ndarray and rewards.dtype.kind in "biuf":
        return np.array(rewards, np.float64, ndmin=1)
    if np.ma.is_masked(rewards):
        return np.array(np.ma.asarray(rewards, np.float64).filled(np.nan), ndmin=1)
    listed = rewards if isinstance(rewards, list | tuple) else np.array(rewards, object, ndmin=1)
    absent = (value is np.ma.masked or type(value).__name__ == "NAType" for value in listed)
    return np.array([None if a else v for a, v in zip(absent, listed, strict=True)], np.float64)
