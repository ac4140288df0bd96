"""Confidence sequences for a mean, from the count, sum and sum of squares of its rewards.

For rewards x_t in [0, 1] with conditional means μ_t and a fixed r > 0, the product of
(1 + r x_t) / (1 + r μ_t) is a martingale: the capital of Waudby-Smith and Ramdas (2024), with the
bet λ = r / (1 + r μ). By Ville's inequality it ever reaches exp(level) with a chance of at most
exp(−level). By Jensen's, the means may be replaced by their average, so they need not be equal.
The chance of error is shared equally among a grid of r, and the best bound is taken.
"""

import math

import numpy as np

BETS = 2.0 ** np.arange(-12, 12)  # r


def level_for(error: np.ndarray | float) -> np.ndarray:
    """The logarithm of the capital at which both bounds together err with this chance."""
    return math.log(2 * len(BETS)) - np.log(error)


def bounds_in_unit_range(
    counts: np.ndarray, sums: np.ndarray, squares: np.ndarray, level: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Where `squares` is NaN, the rewards are taken to vary as much as they can."""
    squares = np.where(np.isnan(squares), sums, squares)
    mirrored = counts - sums, counts - 2 * sums + squares
    return _lower(counts, sums, squares, level), 1 - _lower(counts, *mirrored, level)


def sub_gaussian_bounds(
    counts: np.ndarray, sums: np.ndarray, sigma: float, level: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The same for unbounded rewards, where the martingale is exp(r S_t / σ − t r² / 2)."""
    heard, radius = np.maximum(counts, 1), np.full(counts.shape, np.inf)
    for bet in BETS:
        radius = np.minimum(radius, level / (bet * heard) + bet / 2)
    radius = np.where(counts > 0, sigma * radius, np.inf)
    return sums / heard - radius, sums / heard + radius


def _lower(
    counts: np.ndarray, sums: np.ndarray, squares: np.ndarray, level: np.ndarray
) -> np.ndarray:
    """Among rewards with these sums, Σ ln(1 + r x) is least if each is 0 or Σx² / Σx, since its
    third derivative is positive. For coins, and for rewards that never vary, that is exact."""
    heard, sums = np.maximum(counts, 1), np.maximum(sums, 1e-100)
    size = np.clip(squares / sums, sums / heard, 1)
    share, cost = sums / size / heard, level / heard
    lower = np.zeros(counts.shape)
    for bet in BETS:
        lower = np.maximum(lower, np.expm1(share * np.log1p(bet * size) - cost) / bet)
    return lower
