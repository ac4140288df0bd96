"""Distributions over arms: checking one, and drawing from it."""

import numpy as np

from bandits.compiler.decorators import kernel

SUM_TOLERANCE = 1e-6  # lets through a distribution computed in single precision


@kernel
def is_distribution(pi: np.ndarray, arms: int) -> bool:
    total, least = 0.0, 0.0
    for j in range(pi.size):
        total += pi[j]
        least = min(least, pi[j])
    return pi.size == arms and least >= -1e-12 and abs(total - 1) <= SUM_TOLERANCE  # not NaN


@kernel
def draw_arm(pi: np.ndarray, u: float) -> int:
    """The arm at quantile u in [0, 1). Rounding never yields an arm of probability 0."""
    arm, below = 0, 0.0
    for j in range(pi.size):
        arm = j if (pi[j] > 0) & (below <= u) else arm
        below += pi[j]
    return arm
