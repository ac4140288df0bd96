"""Means over seeds, and how far they can be trusted.

Distributions come from `scipy.special`: `scipy.stats` would add a second to every run's start.
"""

from collections.abc import Callable, Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy import special

from bandits.model.trace import Trace
from orchestrator.results.summaries import Curve, Summary, least_of

LEVEL = 0.95
FEWEST_SEEDS = 5  # for a verdict or a bootstrap interval
_RESAMPLES = 2000
_BLOCKS = 1000  # more seeds than this are resampled in as many blocks, to bound the memory


class Estimate(NamedTuple):
    """A value and its interval, whose ends are NaN when it has none."""

    value: float
    low: float = np.nan
    high: float = np.nan

    def within(self, least: float, most: float = np.inf) -> "Estimate":
        """With its interval cut to a range. A value that rounding has put outside stays in it."""
        ends = np.clip([self.low, self.high], min(least, self.value), max(most, self.value))
        return Estimate(self.value, *ends.tolist())


class Spread(NamedTuple):
    median: float
    p95: float
    worst: float  # the highest
    worst_seed: int


def summarise(trace: Trace) -> Summary:
    """Reduces a cell's seeds to mean curves with Student's t intervals, and final values."""
    curves = trace.curves()
    finals = {name: values[:, -1].copy() for name, values in curves.items()}
    return Summary(
        rounds=trace.rounds,
        seeds=trace.seeds,
        curves={name: _curve(name, values) for name, values in curves.items()},
        finals=finals | {"infeasible_rounds": trace.infeasible_rounds},
        arm_shares=trace.arm_shares.mean(axis=0),
        final_arm_shares=trace.arm_shares[:, -1].copy(),
        seconds=float(trace.seconds.mean()),
        reported=tuple(trace.reported),
        pulls=trace.pulls,
        plans=trace.plans,
    )


def standard_error(values: np.ndarray) -> np.ndarray:
    """Of the mean along the first axis: NaN for one seed, and exactly 0 for equal seeds."""
    if len(values) < 2:
        return np.full(values.shape[1:], np.nan)
    with np.errstate(invalid="ignore"):  # a Nash regret can be infinite
        return (values - values[0]).std(axis=0, ddof=1) / np.sqrt(len(values))


def estimate(values: np.ndarray) -> Estimate:
    """The mean over seeds, with Student's t interval."""
    return Estimate(*map(float, _interval(values)))


def spread(seeds: np.ndarray, values: np.ndarray) -> Spread:
    """The percentile is a value that some seed had, so it stays true beside an infinite one."""
    worst = int(values.argmax())
    p95 = np.quantile(values, 0.95, method="inverted_cdf")
    return Spread(float(np.median(values)), float(p95), float(values[worst]), int(seeds[worst]))


def unseen_chance(count: int) -> float:
    """The chance of an outcome that `count` seeds all miss one time in twenty."""
    return 1 - (1 - LEVEL) ** (1 / count)


def stretched(values: np.ndarray, count: int) -> np.ndarray:
    """A cell's seeds as `count` values, at least as many, with the same mean and standard error.

    Cells with unequal numbers of seeds can then be summed seed by seed: every seed counts, and
    so does the luck that a seed shares between cells.
    """
    mean = values.mean()
    if len(values) == count or not np.isfinite(mean):
        return np.resize(values, count)
    scale = np.sqrt(count * (count - 1) / (len(values) * (len(values) - 1)))
    return mean + np.pad(scale * (values - mean), (0, count - len(values)))


def paired_tests(differences: np.ndarray, family: int) -> list[tuple[Estimate, float]]:
    """For each column of seeds × metrics, the mean with its interval, and a t-test's p-value.

    Both carry Bonferroni's correction, so that `family` such intervals hold at once at 95%.
    """
    count, mean, error = len(differences), differences.mean(axis=0), standard_error(differences)
    reach = _t_quantile(count, family) * error
    with np.errstate(divide="ignore", invalid="ignore"):
        tail = special.stdtr(count - 1, -np.abs(np.where(mean == 0, 0, mean / error)))
    found = np.column_stack([mean, mean - reach, mean + reach, np.minimum(1, 2 * family * tail)])
    return [(Estimate(*row[:3]), row[3]) for row in found.tolist()]


def seeds_needed(values: np.ndarray) -> int:
    """Cochran's rule: a t interval is close to its level from 25 × skewness² seeds on.

    A skewness within two standard errors of a normal sample's asks for nothing.
    """
    if not standard_error(values) > 0:
        return 0
    centred = values - values.mean()
    centred /= np.abs(centred).max()
    squared = (centred**3).mean() ** 2 / (centred**2).mean() ** 3
    return int(np.ceil(25 * squared)) if squared > 4 * 6 / len(values) else 0


def growth_exponent(
    horizons: Sequence[int],
    seeds: Sequence[np.ndarray],
    regrets: Sequence[np.ndarray],
    over_instances: Callable[..., np.ndarray] = np.sum,
) -> Estimate:
    """The slope of log regret against log horizon, with a bootstrap interval over seeds.

    `regrets[h]` has a row for each instance and a column for each of `seeds[h]`; several such
    tables, stacked, are added. The regret is the sum, or else `over_instances`, of the rows'
    means, of which a negative one counts as 0. A seed is drawn for all horizons at once, since
    its runs share their luck. The percentiles are widened as Student's t widens a normal
    interval, or they would cover too seldom with few seeds.
    """
    every = np.unique(np.concatenate(seeds))
    weights = _resamples(min(len(every), _BLOCKS))
    x = np.log(horizons) - np.log(horizons).mean()
    slopes = np.zeros(len(weights))
    with np.errstate(divide="ignore", invalid="ignore"):
        for position, own, regret in zip(x / (x @ x), seeds, regrets, strict=True):
            rows = regret.reshape(-1, len(own))
            sums = np.zeros((weights.shape[1], 1 + len(rows)))  # of 1, and of each row
            block = np.searchsorted(every, own) % _BLOCKS
            np.add.at(sums, block, np.column_stack([np.ones(len(own)), rows.T]))
            drawn = weights @ sums
            each = np.maximum(drawn[:, 1:], 0).reshape(len(drawn), -1, regret.shape[-2]).sum(axis=1)
            slopes += position * np.log(over_instances(each, axis=1) / drawn[:, 0])
    slopes[~np.isfinite(slopes)] = np.nan
    count = min(map(len, seeds))
    if count < FEWEST_SEEDS or np.isnan(slopes[0]):
        return Estimate(float(slopes[0]))
    tail = special.ndtr(-np.sqrt(count / (count - 1)) * _t_quantile(count))
    # A resample with no slope counts against both ends.
    low = np.quantile(np.nan_to_num(slopes[1:], nan=-np.inf), tail, method="lower")
    high = np.quantile(np.nan_to_num(slopes[1:], nan=np.inf), 1 - tail, method="higher")
    if not np.isfinite([low, high]).all():
        return Estimate(float(slopes[0]))
    return Estimate(float(slopes[0]), float(low), float(high))


@lru_cache(maxsize=2)
def _resamples(count: int) -> np.ndarray:
    """How often each of `count` things is drawn, a row a resample. Row 0 is the sample itself."""
    draws = np.random.default_rng(0).multinomial(count, np.full(count, 1 / count), _RESAMPLES)
    return np.vstack([np.ones(count), draws])


def _t_quantile(count: int, family: int = 1) -> float:
    return float(-special.stdtrit(count - 1, (1 - LEVEL) / 2 / family))


def _curve(metric: str, values: np.ndarray) -> Curve:
    mean, low, high = _interval(values)
    return Curve(mean, np.maximum(low, np.minimum(least_of(metric), mean)), high)


def _interval(values: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    mean = values.mean(axis=0)
    reach = _t_quantile(len(values)) * standard_error(values)
    return mean, mean - reach, mean + reach
