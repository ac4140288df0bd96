"""Confidence sequences for a mean, from the count, sum and sum of squares of its rewards.

For rewards x_t in [0, 1] with conditional means μ_t and a fixed r > 0, the product of
(1 + r x_t) / (1 + r μ_t) is a martingale: the capital of Waudby-Smith and Ramdas (2024), with the
bet λ = r / (1 + r μ). By Ville's inequality it ever reaches exp(level) with a chance of at most
exp(−level). By Jensen's, the means may be replaced by their average, so they need not be equal.
The average capital over a grid of r is a martingale too, and is the one that is used.
"""

import math

import numpy as np

BETS = 2.0 ** np.arange(-12, 12)  # r
_STEPS = 3  # of Newton's method; each gives a bound that holds
_AT_ONCE = 2**12  # means


def level_for(error: np.ndarray | float) -> np.ndarray:
    """The logarithm of the capital at which both bounds together err with this chance."""
    return math.log(2) - np.log(error)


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
    """The same for unbounded rewards, where the martingale is exp(r S_t / σ − t r² / 2).

    Here the bets share the chance of error, and the best one counts.
    """
    heard, radius = np.maximum(counts, 1), np.full(counts.shape, np.inf)
    for bet in BETS:
        radius = np.minimum(radius, (level + math.log(len(BETS))) / (bet * heard) + bet / 2)
    radius = np.where(counts > 0, sigma * radius, np.inf)
    return sums / heard - radius, sums / heard + radius


def _lower(*tables: np.ndarray) -> np.ndarray:
    rows = np.stack(np.broadcast_arrays(*tables)).reshape(len(tables), -1)
    parts = (_lower_of(*rows[:, at : at + _AT_ONCE]) for at in range(0, rows.shape[1], _AT_ONCE))
    return np.concatenate(list(parts)).reshape(tables[0].shape)


def _lower_of(
    counts: np.ndarray, sums: np.ndarray, squares: np.ndarray, level: np.ndarray
) -> np.ndarray:
    """Among rewards with these sums, Σ ln(1 + r x) is least if each is 0 or Σx² / Σx, since its
    third derivative is positive. For coins, and for rewards that never vary, that is exact."""
    heard, sums, bets = np.maximum(counts, 1), np.maximum(sums, 1e-100), BETS[:, None]
    size = np.clip(squares / sums, sums / heard, 1)
    won = sums / size * np.log1p(bets * size) - level - math.log(len(BETS))
    lower = np.maximum((np.expm1(won / heard) / bets).max(axis=0), 0)  # by the best bet alone
    for _ in range(_STEPS):  # the capital's logarithm is convex, so no step passes the root
        capitals = np.exp(won - heard * np.log1p(bets * lower))
        total = np.maximum(capitals.sum(axis=0), 1)
        slope = heard * (capitals * bets / (1 + bets * lower)).sum(axis=0)
        lower += total * np.log(total) / np.maximum(slope, 1e-100)
    return lower
